-- The figure of both sides of Tc.
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local sides = {}

local STEPS = 60

---xi0/|t| from a curve towards Tc. t is linear in T to well within a line's width.
---@param from table the curve that is furthest from Tc
---@param Tc number
---@param nearest number the share of the way from Tc at which to stop
---@param xi0 number
---@return isinglass.PlotSeries
local function law(from, Tc, nearest, xi0)
    local series = { x = {}, y = {}, style = "line", colour = 8 }
    for i, share in ipairs(list.geometric(nearest, 1, STEPS)) do
        series.x[i] = Tc + share * (from.conditions.T - Tc)
        series.y[i] = xi0 / math.abs(share * from.t)
    end
    return series
end

---@param curves table[]
---@param key string
---@param label string
---@param colour integer
---@return isinglass.PlotSeries?
local function points(curves, key, label, colour)
    local series = { x = {}, y = {}, error = {}, label = label, colour = colour, style = "points" }
    for i, curve in ipairs(curves) do
        local error = tonumber(curve[key].error)
        series.x[i], series.y[i] = curve.conditions.T, curve[key].value
        series.error[i] = error and error < math.huge and error or 0
    end
    return curves[1] and series
end

---The measured k_B T/λ below Tc, the fitted ξ above it, and the law that they share.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel? panel nil without two-phase stacks
function sides.panel(analysis)
    local below, above = {}, {}
    for _, curve in ipairs(analysis.curves) do
        table.insert(curve.domains and below or above, curve)
    end
    if not (below[1] and below[1].conditions.T) then
        return nil
    end
    local series = list.join(
        { points(below, "capillary_length", "kT/λ, measured", 1) },
        { points(above, "xi", "ξ, fitted", 2) }
    )
    local Tc, xi0 = analysis.parameters.Tc, analysis.parameters.xi0
    for i, side in ipairs(Tc and xi0 and { below, above } or {}) do
        table.sort(side, function(a, b) return math.abs(a.t) > math.abs(b.t) end)
        local line = side[1] and law(side[1], Tc.value, 0.7 * side[#side].t / side[1].t, xi0.value)
        series[#series + 1] = line and list.merge(line, { label = i == 1 and "ξ₀/|t|" or nil })
    end
    return {
        title = "Both sides of Tc",
        x_label = panels.axis("T", analysis.units.temperature),
        y_label = panels.axis("length", analysis.units.length),
        y_log = true,
        series = series,
    }
end

return sides
