-- What `fit:profile` gives. Ask it for some `points`, to get a smooth curve.
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "profile" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing) return thing.delta_chi2 ~= nil end

---@param profile isinglass.Profile
---@return isinglass.PlotPanel
function figure.panels.profile(profile)
    return panels.profile(profile, panels.axis(profile.name, profile.unit))
end

return figure
