-- The result of `isinglass predict` under several conditions.
local labels = require "isinglass.inference.labels"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "G", "xi" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing)
    return (thing.mapping and thing.r and thing.series) ~= nil and not thing.point
end

---@param result table
---@return isinglass.PlotPanel
function figure.panels.G(result)
    local series = list.map(
        result.series,
        function(each, i)
            return {
                x = result.r,
                y = each.G,
                style = result.r[2] and "line" or "points",
                colour = panels.colour(i, #result.series),
                label = labels.curve_label(result, each),
            }
        end
    )
    return { series = series, x_label = "r [nm]", y_label = "G" }
end

---@param result table
---@return isinglass.PlotPanel
function figure.panels.xi(result)
    local lengths = list.map(result.series, function(each) return each.xi end)
    return panels.against_conditions(result.series, lengths, "ξ [nm]", result.units.temperature)
end

return figure
