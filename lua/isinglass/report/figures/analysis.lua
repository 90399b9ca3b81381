-- A membrane's analysis, live or read back from its JSON.
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local labels = require "isinglass.inference.labels"
local units = require "isinglass.base.units"

local figure =
    { usual = { "fit", "residuals", "collapse", "spectrum", "profile", "plane" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing) return thing.curves ~= nil and thing.sloppiness ~= nil end

---Curves at one x each, as FRET and NMR give, are joined into series against a condition.
---@param analysis isinglass.Analysis
---@return table[] curves
---@return string x_label
---@return boolean? x_log
local function curves_of(analysis)
    local along = panels.varied_condition(analysis.curves)
    local spread = list.find(
        analysis.curves,
        function(curve) return curve.x[1] ~= curve.x[#curve.x] end
    )
    if spread or not along then
        local least, most = list.range(analysis.curves[1].x)
        local x_label = panels.axis(analysis.axes.x, analysis.axes.x_unit)
        return analysis.curves, x_label, least > 0 and most > 8 * least
    end
    local joined, order = {}, {}
    for _, curve in ipairs(analysis.curves) do
        local others = list.merge(curve.conditions)
        others[along] = nil
        local key = labels.curve_label(analysis, { conditions = others })
        if not joined[key] then
            joined[key] = { conditions = others, x = {} }
            order[#order + 1] = joined[key]
        end
        local x = list.map(curve.x, function() return curve.conditions[along] end)
        for _, name in ipairs { "x", "y", "error", "fit", "fit_error" } do
            joined[key][name] = curve[name]
                and list.join(joined[key][name] or {}, name == "x" and x or curve[name])
        end
    end
    return order, panels.axis(along, along == "T" and analysis.units.temperature or nil)
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel
function figure.panels.fit(analysis)
    local curves, x_label, x_log = curves_of(analysis)
    return {
        title = analysis.verdict and "2D Ising: " .. analysis.verdict or "Data and fit",
        x_label = x_label,
        x_log = x_log,
        y_label = panels.axis(analysis.axes.y, analysis.axes.y_unit),
        series = panels.fitted(
            curves,
            function(curve) return labels.curve_label(analysis, curve) end
        ),
    }
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel
function figure.panels.residuals(analysis) return panels.residuals(curves_of(analysis)) end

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
        labels.parameter_order(analysis),
        function(each)
            return not analysis.parameters[each].fixed and analysis.parameters[each].determined
        end
    )
    local profile = analysis.converged
        and name
        and require("isinglass.inference.analysis").profile(analysis, name)
    return profile and panels.profile(profile, panels.axis(name, analysis.parameters[name].unit))
        or nil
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
