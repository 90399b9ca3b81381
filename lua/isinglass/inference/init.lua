-- From a table to a membrane's parameters, their errors and the verdict.
local Mapping = require "isinglass.membrane.mapping"
local Study = require "isinglass.inference.study"
local Table = require "isinglass.io.table"
local check = require "isinglass.base.check"
local estimates = require "isinglass.inference.estimates"
local list = require "isinglass.base.list"
local minima = require "isinglass.inference.minima"
local result = require "isinglass.fit.result"
local runtime = require "isinglass.core.runtime"
local source = require "isinglass.observables"
local labels = require "isinglass.inference.labels"
local verdict = require "isinglass.inference.verdict"

local analysis = {}

local OPTIONS = {
    "mapping",
    "model",
    "terms",
    "fix",
    "free",
    "start",
    "prior",
    "resamples",
    "starts",
    "seed",
    "verdict",
    "temperature_unit",
    "length_unit",
    "delimiter",
    "decimal",
    "columns",
}

local MOST_RESTARTS = 3

local Analysis = { __name = "isinglass.Analysis" }
Analysis.__index = Analysis
analysis.Analysis = Analysis

local hidden = setmetatable({}, { __mode = "k" })

---@return string[]
function analysis.option_names()
    local names, sources = list.join(OPTIONS), source.all()
    for _, name in ipairs(check.sorted_keys(sources)) do
        names = list.join(names, sources[name].options)
    end
    local seen = {}
    return list.map(names, function(name)
        local first = not seen[name]
        seen[name] = true
        return first and name or nil
    end)
end

---@param membrane isinglass.Membrane
---@return string?
local function distance_from_scaling(membrane)
    local text = "the fitted state is far outside the scaling region (R = %.2g)"
    return membrane.point.outside_scaling_region and text:format(membrane.point.R) or nil
end

---@param study isinglass.Study
---@param fit isinglass.Fit
---@param found isinglass.Analysis
---@param other isinglass.Fit
local function warn_of_alternative(study, fit, found, other)
    local differing = list.map(labels.parameter_order(found), function(name)
        local own, value = fit.parameters[name], other.parameters[name].value
        return found.parameters[name].interval
                and math.abs(value - own.value) > 2 * own.error
                and ("%s = %.5g"):format(name, study:outside(name, value))
            or nil
    end)
    if #differing > 0 then
        runtime.warn(
            ("another solution fits about as well (chi2 = %.1f against %.1f), with %s"):format(
                other.chi2,
                fit.chi2,
                table.concat(differing, ", ")
            )
        )
    end
end

---@param study isinglass.Study
---@param fit isinglass.Fit
---@param found isinglass.Analysis
local function warn_of_troubles(study, fit, found)
    result.warn_of_troubles(fit)
    if result.state_of(fit).better then
        runtime.warn(require("isinglass.fit.profile").BETTER_FIT)
    end
    for _, other in ipairs(minima.alternatives(fit)) do
        warn_of_alternative(study, fit, found, other.fit)
    end
    if fit.p_value and fit.error_scale > 1 then
        runtime.warn(
            (
                "the fit is poor, so its errors are widened %.2g times; they cannot allow "
                .. "for a wrong model"
            ):format(fit.error_scale)
        )
    end
    for _, find_trouble in ipairs { distance_from_scaling, study.data.trouble } do
        for i, curve in ipairs(study.data.curves) do
            local trouble = find_trouble(study:membrane(curve.conditions, fit:values()))
            if trouble then
                runtime.warn(
                    ("at %s, %s"):format(labels.curve_label(found, found.curves[i]), trouble)
                )
                break
            end
        end
    end
end

---@param input string|isinglass.Table
---@param options table
---@return isinglass.Table
function analysis.table_of(input, options)
    if getmetatable(input) == Table then
        return options.columns and input:choose(options.columns) or input
    end
    check.type(input, "the table's file", "string")
    return require("isinglass.observables.measurement.record").table_of_result(input)
        or Table.read(input, options)
end

---A profile may come upon a better fit, from which the search then goes on.
---@param study isinglass.Study
---@return isinglass.Fit
---@return table<string, isinglass.Intervals>
local function fit_with_intervals(study)
    local data, refit = study.data, minima.fitter(study)
    local fit = minima.confirm(study, data.refine and data.refine(data, refit) or refit())
    for _ = 1, MOST_RESTARTS do
        local intervals = estimates.intervals(study, fit, true)
        if intervals then
            return fit, intervals
        end
        fit = minima.retry(study, fit, { result.state_of(fit).better.x })
    end
    return fit, estimates.intervals(study, fit)
end

---@param study isinglass.Study
---@return isinglass.Analysis
local function analyse(study)
    local data, options = study.data, study.options
    local fit, intervals = fit_with_intervals(study)
    local resamples = options.resamples or data.resamples or data.curves[1].replicates and 250 or 0
    local resampled = resamples ~= 0
            and fit.converged
            and fit:bootstrap { samples = resamples, seed = options.seed }
        or nil
    if resampled and not resampled.converged then
        runtime.warn(
            ("%d of %d resampled fits did not converge: the data barely hold the fit"):format(
                resampled.failed,
                resampled.count
            )
        )
    end
    local found = setmetatable({
        model = study.model.name,
        mapping = study.mapping.name,
        terms = study.terms.names,
        converged = fit.converged,
        chi2 = fit.chi2,
        dof = fit.dof,
        points = fit.points,
        p_value = fit.p_value,
        error_scale = fit.error_scale,
        correlation = fit.correlation,
        sloppiness = fit.sloppiness,
        axes = data.axes,
        parameters = estimates.parameters(study, fit, intervals, resampled),
        curves = estimates.curves(study, fit),
        data = list.merge(
            data.details,
            { kind = data.kind, resamples = resampled and resampled.count }
        ),
        units = {
            length = data.length_unit or "",
            temperature = data.temperature_unit and data.temperature_unit.symbol or "",
        },
    }, Analysis)
    if options.verdict ~= false then
        found.comparison = verdict.compare(study, fit)
        found.verdict, found.reason =
            verdict.decide(fit, found.comparison, found.data.noise == "assumed correlation")
    end
    hidden[found] = { study = study, fit = fit, resampled = resampled }
    warn_of_troubles(study, fit, found)
    return found
end

---@param input string|isinglass.Table
---@param options any
---@return isinglass.Analysis
function analysis.run(input, options)
    options = check.options(options, "ising.analyse", analysis.option_names())
    local mapping = Mapping.load(options.mapping)
    local data = source.load(analysis.table_of(input, options), options, mapping)
    return analyse(Study.new(data, mapping, options))
end

---@param input string|isinglass.Table
---@param options any
---@return isinglass.Analysis
function analysis.corrections(input, options)
    options = check.options(options, "ising.corrections", analysis.option_names())
    local data = analysis.table_of(input, options)
    return analysis.run(data, require("isinglass.inference.corrections").options(data, options))
end

---@param self any
---@return {study: isinglass.Study, fit: isinglass.Fit, resampled?: isinglass.Samples}
function analysis.parts_of(self)
    return hidden[self] or check.fail("expected an analysis (a method is called with a colon)")
end

---@return isinglass.Fit
function Analysis:fit() return analysis.parts_of(self).fit end

---@param conditions table<string, number>
---@param r? number|number[]
---@return {xi: isinglass.Band, G?: isinglass.Band}
function Analysis:predict(conditions, r)
    local parts = analysis.parts_of(self)
    local study, errors = parts.study, parts.resampled or parts.fit
    conditions = list.merge(check.options(conditions, "the conditions", study.mapping.conditions))
    for name, value in pairs(conditions) do
        local unit = name == "T" and study.data.temperature_unit
        conditions[name] = check.number(value, name) * (unit and unit.scale or 1)
            + (unit and unit.zero or 0)
    end
    conditions = study.mapping:complete(conditions)
    local function band(pick)
        local function predict(p)
            return pick(study:membrane(conditions, p) or check.fail("%s", study.last_refusal))
        end
        return list.merge(errors:band(predict), { value = predict(parts.fit:values()) })
    end
    return {
        xi = band(function(membrane) return membrane.xi end),
        G = r and band(function(membrane) return membrane:G(r) end),
    }
end

---@return isinglass.OutputColumn[]
function Analysis:columns()
    check.self(self, Analysis)
    local columns = {}
    local function add(name, unit, pick)
        local values = {}
        for _, curve in ipairs(self.curves) do
            for i in ipairs(curve.x) do
                values[#values + 1] = pick(curve, i)
            end
        end
        columns[#columns + 1] = #values > 0 and { name = name, unit = unit, values = values } or nil
    end
    for _, name in ipairs(check.sorted_keys(self.curves[1].conditions)) do
        add(
            name,
            name == "T" and self.units.temperature or nil,
            function(curve) return curve.conditions[name] end
        )
    end
    for _, each in ipairs {
        { self.axes.x, "x", self.axes.x_unit },
        { self.axes.y, "y", self.axes.y_unit },
        { "sigma", "error" },
        { "fit", "fit" },
        { "fit_error", "fit_error" },
    } do
        add(each[1], each[3], function(curve, i) return curve[each[2]] and curve[each[2]][i] end)
    end
    return columns
end

return analysis
