-- The result of `isinglass fret` or `isinglass nmr`.
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "readings" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing) return (thing.probes or thing.motion) ~= nil end

---@param result table
---@return isinglass.PlotPanel
function figure.panels.readings(result)
    local values = list.map(result.series, function(entry) return entry.E or entry.rate end)
    return panels.against_conditions(result.series, values, result.probes and "E" or "rate [1/s]")
end

return figure
