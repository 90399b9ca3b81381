-- From a table to a membrane's parameters, their errors and the verdict.
local Mapping = require "isinglass.mapping"
local Study = require "isinglass.analysis.study"
local Table = require "isinglass.table"
local check = require "isinglass.check"
local estimates = require "isinglass.analysis.estimates"
local list = require "isinglass.list"
local result = require "isinglass.fit.result"
local runtime = require "isinglass.core.runtime"
local source = require "isinglass.analysis.source"
local starts = require "isinglass.analysis.starts"
local summary = require "isinglass.analysis.summary"
local verdict = require "isinglass.analysis.verdict"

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

local Analysis = { __name = "isinglass.Analysis", __tostring = summary.text }
Analysis.__index = Analysis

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

---@param study isinglass.Study
---@param declared table<string, isinglass.ParameterOptions>
local function refuse_one_temperature(study, declared)
    local range = starts.ranges(study.data.curves).T
    local function is_open(name)
        return declared[name] and not declared[name].fixed and not declared[name].prior
    end
    if range and range.min == range.max and is_open("Tc") and is_open("xi0") then
        check.fail(
            "the data have one temperature only, which cannot tell Tc from xi0: "
                .. "add temperatures, or give --fix Tc=VALUE or --fix xi0=VALUE"
        )
    end
end

---Fits the data as they now stand: from scratch the first time, and from the last fit after.
---@param study isinglass.Study
---@return fun(): isinglass.Fit
local function refitter(study)
    local last
    return function()
        local declared = study:declarations()
        refuse_one_temperature(study, declared)
        local candidates = starts.candidates(study, declared)
        local problem = study:problem(study:ising(), declared)
        if problem.points + problem.priors <= #problem.names then
            check.fail("too few points: %d, for %d free parameters", problem.points, #problem.names)
        end
        for _, curve in ipairs(study.data.curves) do
            study.mapping:checked_map(curve.conditions, problem:values(problem.start))
        end
        local count =
            check.integer(study.options.starts or math.max(#candidates // 8, 3), "starts", 1, 1000)
        local chosen =
            starts.best(study, problem, candidates, last and math.max(count // 3, 1) or count)
        if last then
            table.insert(chosen, 1, problem:coordinates(last:values()))
        elseif next(study.options.start or {}) then
            table.insert(chosen, problem.start)
        end
        last = result.solve(problem, chosen, {
            seed = study.options.seed,
            quiet = true,
            max_iterations = 300,
            widen_below = study.data.errors_unknown and math.huge or verdict.POOR_FIT,
        })
        last.p_value = not study.data.errors_unknown and last.p_value or nil
        return last
    end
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
local function warn_of_troubles(study, fit, found)
    result.warn_of_troubles(fit)
    if result.state_of(fit).has_better_fit then
        runtime.warn(require("isinglass.fit.profile").BETTER_FIT)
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
                    ("at %s, %s"):format(summary.curve_label(found, found.curves[i]), trouble)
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
        return input
    end
    check.type(input, "the table's file", "string")
    return require("isinglass.measurement.record").table_of_result(input)
        or Table.read(input, options)
end

---@param study isinglass.Study
---@return isinglass.Analysis
function analysis.of_study(study)
    local data, options, refit = study.data, study.options, refitter(study)
    local fit = data.refine and data.refine(data, refit) or refit()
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
        parameters = estimates.parameters(study, fit, resampled),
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
    return analysis.of_study(Study.new(data, mapping, options))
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
