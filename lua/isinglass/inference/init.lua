-- From a table to a membrane's parameters, their errors and the verdict.
local Mapping = require "isinglass.membrane.mapping"
local Repeats = require "isinglass.fit.repeats"
local Study = require "isinglass.inference.study"
local analysis = require "isinglass.inference.analysis"
local check = require "isinglass.base.check"
local derived = require "isinglass.inference.derived"
local design = require "isinglass.inference.design"
local doses = require "isinglass.inference.doses"
local estimates = require "isinglass.inference.estimates"
local input = require "isinglass.observables.input"
local instrument = require "isinglass.inference.instrument"
local list = require "isinglass.base.list"
local observables = require "isinglass.observables"
local search = require "isinglass.inference.search"
local sides = require "isinglass.inference.sides"
local specimens = require "isinglass.inference.specimens"
local verdict = require "isinglass.inference.verdict"
local warnings = require "isinglass.inference.warnings"

local inference = {}

local OPTIONS = {
    "mapping",
    "model",
    "observable",
    "rivals",
    "terms",
    "corrections",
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
}

local MOST_RESTARTS = 3
local METHOD = "likelihood ratio, with its distribution from simulated repeats of the experiment"

---@return string[]
function inference.option_names()
    return list.join(OPTIONS, design.OPTIONS, input.OPTIONS, observables.option_names())
end

---The errors rest on the data's own, unless there are none or the fit is poor.
---@param minima isinglass.Minima
---@return isinglass.Repeats repeats for intervals
---@return isinglass.Repeats test of the fit
local function simulate(minima)
    local study = minima.study
    local repeats = Repeats.new(minima.best, study.repeats)
    local test = Repeats.test(minima.best, study.repeats, repeats)
    if study.data.errors_unknown or test.p_value < verdict.LEVEL then
        repeats:scale_to_scatter()
    end
    return repeats, test
end

---A poor fit may only have Tc on the wrong side of a curve, so the other starts are tried too. A
---profile may come upon a better fit, from which the search then goes on.
---@param study isinglass.Study
---@return isinglass.Minima
---@return isinglass.Repeats repeats
---@return isinglass.Repeats test
---@return table intervals
local function fit_with_intervals(study)
    local minima = instrument.fit(study)
    local repeats, test = simulate(minima)
    if
        #minima.spare > 0
        and (minima.best.failure or test.p_value < verdict.LEVEL or study.data.errors_unknown)
    then
        minima = search.again(minima.study, minima, minima.spare)
        repeats, test = simulate(minima)
    end
    for restart = 0, MOST_RESTARTS do
        local intervals = estimates.intervals(minima, repeats, restart < MOST_RESTARTS)
        if intervals then
            return minima, repeats, test, intervals
        end
        minima = search.again(minima.study, minima, { search.values(repeats.better) })
        repeats, test = simulate(minima)
    end
end

---At one temperature only the combinations xi, theta and the height can be found. So xi0 is held
---at a molecule's size, which loses nothing, and none of the mapping's parameters counts as known.
---@param study isinglass.Study
---@return boolean
local function cannot_place_Tc(study)
    local function is_open(name)
        local declared = study.declared[name]
        return study:varies(name) or declared ~= nil and not declared.fixed and not declared.prior
    end
    local met = {}
    for _, curve in ipairs(study.data.curves) do
        local owner, T = study:varies("Tc") and curve.member or "all", rawget(curve.conditions, "T")
        if not T or (met[owner] or T) ~= T then
            return false
        end
        met[owner] = T
    end
    return is_open("Tc") and is_open("xi0") and not study:varies("xi0")
end

---@param found isinglass.Analysis
---@param study isinglass.Study
local function disown_mapping(found, study)
    for name in pairs(study.mapping.parameters) do
        local each = found.parameters[name]
        if each and (name == "xi0" or not each.fixed) then
            each.error, each.fixed, each.determined = math.huge, false, false
            each.interval, each.interval_95 = nil, nil
        end
    end
end

---A derived quantity that rests on a specimen's own parameters has no one value.
---@param study isinglass.Study
---@param best isinglass.Solution
---@return isinglass.Study
local function with_common_derived(study, best)
    local common = {}
    for name, quantity in pairs(study.data.derived or {}) do
        common[name] = (not study.varied or pcall(quantity.value, search.values(best))) and quantity
            or nil
    end
    return study:with { data = list.merge(study.data, { derived = common }) }
end

---@param given isinglass.Study
---@return isinglass.Analysis
local function analyse(given)
    local unplaced = cannot_place_Tc(given)
    local minima, repeats, test, intervals =
        fit_with_intervals(unplaced and given:redeclare { xi0 = { fixed = 1 } } or given)
    local study, best = minima.study, minima.best
    local data, problem = study.data, best.problem
    local correlation, sloppiness, degenerate = repeats:shape()
    local undetermined = {}
    for _, name in ipairs(sloppiness.undetermined) do
        undetermined[name] = true
    end
    local dof = problem.points + problem.priors - #problem.free + degenerate
    local found = analysis.new({
        model = study.model.name,
        mapping = study.mapping.name,
        terms = study.leading and {} or study.terms.names,
        corrections = study.leading,
        method = { errors = METHOD, repeats = repeats.count, level = verdict.LEVEL },
        converged = not best.failure,
        chi2 = best.chi2,
        dof = dof,
        points = problem.points,
        p_value = not data.errors_unknown and dof > 0 and test.p_value or nil,
        error_scale = math.sqrt(repeats.variance),
        correlation = correlation,
        sloppiness = sloppiness,
        axes = data.axes,
        parameters = estimates.parameters(study, best, intervals, undetermined),
        curves = estimates.curves(study, repeats),
        data = list.merge(data.details, { kind = data.kind, resamples = repeats.count }),
        units = {
            length = data.length_unit or "",
            temperature = data.temperature_unit and data.temperature_unit.symbol or "",
        },
    }, study, repeats)
    if unplaced then
        disown_mapping(found, study)
    end
    -- An observable that cannot see lengths holds xi0 at an arbitrary value.
    local xi0 = (data.fixed or {}).xi0 and found.parameters.xi0
    if xi0 and xi0.fixed and not (study.options.fix or {}).xi0 then
        xi0.error, xi0.fixed, xi0.determined = math.huge, false, false
        for _, curve in ipairs(found.curves) do
            curve.xi.error = math.huge
        end
    end
    derived.add(found, with_common_derived(study, best), repeats)
    derived.price_unknowns(found, minima)
    if data.dynamics then
        require("isinglass.inference.dynamics").add(found, minima, verdict.LEVEL)
    end
    if study.options.verdict ~= false then
        found.verdict, found.reason, found.comparison = verdict.decide(minima, test, unplaced)
    end
    sides.compare(found, minima, test, verdict.LEVEL)
    warnings.give(found, minima, repeats, unplaced)
    if study.varied then
        specimens.add(found, study, repeats, unplaced)
    end
    return found
end

---@param given any
---@param options any
---@return isinglass.Analysis
function inference.run(given, options)
    options = check.options(options, "ising.analyse", inference.option_names())
    options = require "isinglass.observables.spins.options"(options)
    local mapping = Mapping.load(options.mapping)
    local study =
        Study.new(design.load(input.table_of(given, options), options, mapping), mapping, options)
    design.check_text(study)
    return analyse(doses.hold(study))
end

---@param given any
---@param options any
---@return isinglass.Analysis
function inference.corrections(given, options)
    options = check.options(options, "ising.corrections", inference.option_names())
    local data = input.table_of(given, options)
    return inference.run(data, require("isinglass.inference.corrections").options(data, options))
end

return inference
