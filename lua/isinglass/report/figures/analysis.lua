-- A membrane's analysis, live or read back from its JSON.
local check = require "isinglass.base.check"
local curves = require "isinglass.report.plot.curves"
local dirt = require "isinglass.report.plot.dirt"
local labels = require "isinglass.inference.labels"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local rates = require "isinglass.report.plot.rates"
local states = require "isinglass.report.plot.states"
local study = require "isinglass.report.plot.study"
local vesicle = require "isinglass.report.plot.vesicle"

local MOST_FRAMES, LOG_RANGE = 8, 30

local figure = {
    usual = {
        "fit",
        "residuals",
        "xi",
        "sides",
        "specimens",
        "groups",
        "dose",
        "rivals",
        "collapse",
        "spectrum",
        "profile",
        "plane",
        "rates",
        "exponent",
        "vesicle",
        "removed",
    },
    panels = {
        specimens = study.specimens,
        groups = study.groups,
        dose = study.dose,
        sides = require("isinglass.report.plot.sides").panel,
        xi = states.lengths,
        rivals = require("isinglass.report.plot.rivals").panels,
        rates = rates.against_k,
        exponent = rates.exponent,
    },
}

---@param analysis isinglass.Analysis
---@return boolean
local function places_Tc(analysis)
    return not analysis.parameters.Tc or check.is_finite(analysis.parameters.Tc.error)
end

---@param thing any
---@return boolean
function figure.recognises(thing) return thing.curves ~= nil and thing.sloppiness ~= nil end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.fit(analysis)
    local shown, x_label, x_log = curves.shown(analysis)
    if #shown == 0 then
        return nil
    end
    local least, most = math.huge, 0
    for _, curve in ipairs(shown) do
        least, most =
            list.range { least, list.range(curve.y) },
            math.max(most, select(2, list.range(curve.y)))
    end
    return {
        title = analysis.verdict and "2D Ising: " .. analysis.verdict or "Data and fit",
        x_label = x_label,
        x_log = x_log,
        y_log = analysis.data.kind ~= "correlations" and least > 0 and most > LOG_RANGE * least,
        y_label = panels.axis(analysis.axes.y, analysis.axes.y_unit),
        series = panels.fitted(shown),
    }
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.residuals(analysis)
    local shown, x_label, x_log = curves.shown(analysis)
    return shown[1] and panels.residuals(shown, x_label, x_log)
end

---Curves at one theta fall together. Off the critical composition, theta changes with T.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.collapse(analysis)
    if analysis.data.kind ~= "correlations" then
        return nil
    end
    local scaled = list.map(curves.styled(analysis), function(curve)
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
        kept.colour, kept.label = curve.colour, curve.label and ("θ = %.2f"):format(curve.theta)
        return kept.x[1] and kept
    end)
    return {
        title = "Scaling collapse",
        x_label = "r / ξ",
        y_log = true,
        y_label = ("r^(1/4) %s, in lattice units"):format(analysis.axes.y),
        series = panels.fitted(scaled),
    }
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.spectrum(analysis)
    return (places_Tc(analysis) or analysis.terms[1]) and panels.spectrum(analysis.sloppiness)
        or nil
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function figure.panels.plane(analysis)
    if places_Tc(analysis) then
        return states.plane(analysis)
    end
end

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

---A frame of each stack that has something to show. It needs the live fit.
---@param draw fun(stack: table): isinglass.PlotPanel?
---@return fun(analysis: isinglass.Analysis): isinglass.PlotPanel[]?
local function of_each_stack(draw)
    return function(analysis)
        local frames = list.map(
            analysis.data.stacks or {},
            function(stack) return draw(stack) or nil end
        )
        return frames[1] and list.first(frames, MOST_FRAMES)
    end
end

figure.panels.removed, figure.panels.vesicle =
    of_each_stack(dirt.panel), of_each_stack(vesicle.panel)

return figure
