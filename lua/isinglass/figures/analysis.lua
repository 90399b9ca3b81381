-- A membrane's analysis, live or read back from its JSON.
local list = require "isinglass.list"
local panels = require "isinglass.plot.panels"
local summary = require "isinglass.analysis.summary"
local units = require "isinglass.units"

local figure =
    { usual = { "fit", "residuals", "collapse", "spectrum", "profile", "plane" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing) return thing.curves ~= nil and thing.sloppiness ~= nil end

---@param analysis isinglass.Analysis
---@return boolean
local function spans_decades(analysis)
    local least, most = list.range(analysis.curves[1].x)
    return least > 0 and most > 8 * least
end

---Curves of one point each, as FRET gives, are drawn as one series against temperature.
---@param analysis isinglass.Analysis
---@return table[] curves
---@return string x_label
local function curves_of(analysis)
    if #analysis.curves[1].x > 1 or not analysis.curves[1].conditions.T then
        return analysis.curves, panels.axis(analysis.axes.x, analysis.axes.x_unit)
    end
    local joined, order = {}, {}
    for _, curve in ipairs(analysis.curves) do
        local others = list.merge(curve.conditions)
        others.T = nil
        local key = summary.curve_label(analysis, { conditions = others })
        if not joined[key] then
            joined[key] = { conditions = others, x = {} }
            order[#order + 1] = joined[key]
        end
        table.insert(joined[key].x, curve.conditions.T)
        for _, name in ipairs { "y", "error", "fit", "fit_error" } do
            joined[key][name] = curve[name]
                and list.join(joined[key][name] or {}, { curve[name][1] })
        end
    end
    return order, panels.axis("T", analysis.units.temperature)
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel
function figure.panels.fit(analysis)
    local curves, x_label = curves_of(analysis)
    return {
        title = analysis.verdict and "2D Ising: " .. analysis.verdict or "Data and fit",
        x_label = x_label,
        x_log = spans_decades(analysis),
        y_label = panels.axis(analysis.axes.y, analysis.axes.y_unit),
        series = panels.fitted(
            curves,
            function(curve) return summary.curve_label(analysis, curve) end
        ),
    }
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel
function figure.panels.residuals(analysis)
    local curves, x_label = curves_of(analysis)
    return panels.residuals(curves, x_label, spans_decades(analysis))
end

---Curves at one theta fall together. Off the critical composition, theta changes with T.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.collapse(analysis)
    if analysis.data.kind ~= "correlations" then
        return nil
    end
    local scaled = list.map(analysis.curves, function(curve)
        local xi, kept =
            tonumber(curve.xi.value) or 1, { x = {}, y = {}, fit = {}, error = curve.error and {} }
        for i, r in ipairs(curve.x) do
            local factor = (r / curve.spacing) ^ 0.25 / curve.amplitude
            if r < 4 * xi then
                table.insert(kept.x, r / xi)
                table.insert(kept.y, (curve.y[i] - curve.offset) * factor)
                table.insert(kept.fit, (curve.fit[i] - curve.offset) * factor)
                table.insert(kept.error or {}, curve.error and curve.error[i] * factor or 0)
            end
        end
        kept.theta = curve.theta
        return kept
    end)
    return {
        title = "Scaling collapse",
        x_label = "r / ξ",
        y_log = true,
        y_label = ("r^(1/4) %s, in lattice units"):format(analysis.axes.y),
        series = panels.fitted(
            scaled,
            function(curve) return ("θ = %.2f"):format(curve.theta) end
        ),
    }
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.spectrum(analysis) return panels.spectrum(analysis.sloppiness) end

---Of the first free parameter. It needs the live fit.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.profile(analysis)
    local name = list.find(
        summary.parameter_order(analysis),
        function(each)
            return not analysis.parameters[each].fixed and analysis.parameters[each].determined
        end
    )
    if not (getmetatable(analysis) and analysis.converged and name) then
        return nil
    end
    local parts = require("isinglass.analysis").parts_of(analysis)
    return panels.profile(
        parts.fit:profile(name, { points = 30 }),
        panels.axis(name, analysis.parameters[name].unit),
        function(value) return parts.study:outside(name, value) end
    )
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel
function figure.panels.plane(analysis)
    local unit, Tc = units.find(analysis.units.temperature), analysis.parameters.Tc
    if not (unit and Tc) then
        return panels.phase_plane(analysis.curves, "M")
    end
    return panels.phase_plane(
        analysis.curves,
        "M",
        function(t) return units.from_base(unit, units.to_base(unit, Tc.value) / (1 - t)) end,
        unit.symbol
    )
end

return figure
