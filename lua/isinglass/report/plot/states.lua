-- The states that an analysis found: their lengths, and their places in the phase diagram.
local check = require "isinglass.base.check"
local curves = require "isinglass.report.plot.curves"
local lines = require "isinglass.report.plot.lines"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local theory = require "isinglass.core.theory"
local units = require "isinglass.base.units"

local states = {}

local LOG_RANGE = 20
local SAME_TC = 0.02 -- of the distance to the farthest curve, since corrections bend t a little

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function states.lengths(analysis)
    local along, live, series = curves.along(analysis), lines.live(analysis), {}
    local families = along and curves.families(analysis, along) or {}
    local wide = false
    for number, family in ipairs(families) do
        local own = list.map(family, function(i)
            local curve = analysis.curves[i]
            return check.is_finite(curve.xi.value) and not curve.domains and curve or nil
        end)
        local points = {
            x = list.map(own, function(curve) return curve.conditions[along] end),
            y = list.map(own, function(curve) return curve.xi.value end),
            error = list.map(own, function(curve) return curve.xi.error end),
            colour = panels.colour(number, #families),
            label = family.label ~= "" and family.label or nil,
        }
        local least, most = list.range(points.y)
        wide = wide or most > LOG_RANGE * least
        local model = live
            and lines.along(live, family[1], along, function(sample) return sample.xi end)
        series[#series + 1] = own[2]
            and list.merge(
                lines.through(points.x, points.y, model),
                { style = "line", colour = points.colour }
            )
        series[#series + 1] = own[1] and points
    end
    return series[1]
        and {
            title = "Correlation length of the fit",
            x_label = curves.axis(analysis, along),
            y_label = panels.axis("ξ", analysis.units.length),
            y_log = wide,
            series = series,
        }
end

---The one Tc from which every curve's measured T gives its t, if there is one.
---@param analysis isinglass.Analysis
---@param unit isinglass.Unit
---@return number? kelvin
local function common_Tc(analysis, unit)
    local farthest = 0
    local implied = list.map(analysis.curves, function(curve)
        local T = curve.conditions.T and units.to_base(unit, curve.conditions.T)
        farthest = math.max(farthest, math.abs((T or 0) * curve.t))
        return T and T * (1 - curve.t)
    end)
    local least, most = list.range(implied)
    return implied[1] and most - least <= SAME_TC * farthest and list.mean(implied) or nil
end

---Where the curves share no Tc, as with several doses or specimens, the axis is t.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel
function states.plane(analysis)
    local unit = units.find(analysis.units.temperature) or { scale = 1, zero = 0 }
    local Tc = common_Tc(analysis, unit)
    if not Tc then
        local panel = panels.phase_plane(analysis.curves, "M", function(t) return t end)
        return list.merge(
            panel,
            { title = "The (t, M) plane", x_label = "t, the reduced temperature" }
        )
    end
    local on_lattice = not unit.symbol and math.abs(Tc - theory.Tc) < 0.01
    local panel = panels.phase_plane(
        analysis.curves,
        "M",
        function(t) return units.from_base(unit, Tc / (1 - t)) end,
        unit.symbol or on_lattice and "J" or ""
    )
    panel.series[#panel.series].x = list.map(
        analysis.curves,
        function(curve) return curve.conditions.T end
    )
    return panel
end

return states
