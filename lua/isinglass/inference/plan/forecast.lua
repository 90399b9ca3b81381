-- What the fit would make of one planned experiment. Its data are the fit's own model without
-- noise, so that the fit's own repeats give the errors and the odds of the verdict.
local Repeats = require "isinglass.fit.repeats"
local Study = require "isinglass.inference.study"
local check = require "isinglass.base.check"
local estimates = require "isinglass.inference.estimates"
local expected = require "isinglass.observables.images.expected"
local input = require "isinglass.observables.input"
local instrument = require "isinglass.inference.instrument"
local list = require "isinglass.base.list"
local observables = require "isinglass.observables"
local rivals = require "isinglass.inference.rivals"
local verdict = require "isinglass.inference.verdict"

local forecast = {}

local ROUGH_REPEATS, TESTS_OF_ISING = 512, 3

---@class isinglass.Experiment: isinglass.Camera
---@field temperatures number[] in the user's unit
---@field vesicles integer
---@field field "ising"|"gaussian"

---@class isinglass.Foreseen
---@field study isinglass.Study
---@field truth isinglass.Solution
---@field full? isinglass.Foreseen what the fit falls back on, where `study` has an ideal instrument

---@class isinglass.Guess
---@field mapping isinglass.Mapping
---@field parameters table<string, number>
---@field conditions table<string, number> besides T
---@field unit isinglass.Unit
---@field membrane fun(T: number): isinglass.Membrane
---@field rings table
---@field fit_options table

---@param guess isinglass.Guess
---@param experiment isinglass.Experiment
---@return isinglass.Study
local function study_of(guess, experiment)
    local measurements = list.map(experiment.temperatures, function(T)
        local stack = expected.measurement(guess.membrane(T), experiment, guess.rings)
        return list.merge(
            stack,
            { file = "the planned stack", conditions = list.merge(guess.conditions, { T = T }) }
        )
    end)
    local rows = input.table_of(
        { measurements = measurements, condition_units = { T = guess.unit.symbol } },
        {}
    )
    local study = Study.new(
        observables.load(rows, guess.fit_options, guess.mapping),
        guess.mapping,
        guess.fit_options
    )
    local changes = {}
    for name, declared in pairs(study.declared) do
        local prior = study.owners[name] and declared.prior
        -- Each vesicle brings its own stacks, and with them their priors.
        changes[name] = prior
            and {
                prior = { mean = prior.mean, sigma = prior.sigma / math.sqrt(experiment.vesicles) },
            }
    end
    return study:redeclare(changes)
end

---The guessed membrane, and an instrument as the fit expects it.
---@param study isinglass.Study
---@param guess isinglass.Guess
---@param experiment isinglass.Experiment
---@return table<string, number>
local function true_values(study, guess, experiment)
    local values = {}
    for name, declared in pairs(study.declared) do
        values[name] = guess.parameters[name] and study:inside(name, guess.parameters[name])
            or study:alias_of(name) == "noise" and expected.floor(experiment)
            or (study.data.refinements or {})[study:alias_of(name)] and 0
            or name == "blur" and experiment.blur
            or tonumber(declared.fixed)
            or declared.start
    end
    return values
end

---n vesicles tell as much of their mean Tc as one with 1/n of the noise.
---@param guess isinglass.Guess
---@param experiment isinglass.Experiment
---@return isinglass.Foreseen
function forecast.new(guess, experiment)
    local study = study_of(guess, experiment)
    local values, curves = true_values(study, guess, experiment), study.data.curves
    local problem = study:problem(study:ising(), values)
    local fitted = study:fitted { problem = problem, x = problem.start }
    for i, curve in ipairs(curves) do
        curve.y = study.data.predict(fitted[i].sample, curve.x, fitted[i].p, curve)
        curve.spectrum.S = list.map(curve.y, function(y) return math.exp(y) end)
        curve.spectrum.S_auto, curve.gaussian = curve.spectrum.S, experiment.field == "gaussian"
    end
    study = study:with {
        noise = list.map(study.data.noise(curves, fitted), function(own, i)
            local covariance = list.map(own.covariance, function(row)
                return list.map(row, function(value) return value / experiment.vesicles end)
            end)
            return { x = curves[i].x, y = curves[i].y, covariance = covariance }
        end),
    }
    local function foreseen(own)
        local exact = own:problem(own:ising(), values)
        return { study = own, truth = exact:solve(exact.start, 0.01, { hasty = true }) }
    end
    local ideal = instrument.ideal(study)
    return list.merge(foreseen(ideal or study), { full = ideal and foreseen(study) })
end

---@param study isinglass.Study
---@param solution isinglass.Solution
---@param profiled? boolean
---@return number error of Tc, in kelvin
local function error_in(study, solution, profiled)
    local repeats = Repeats.new(solution, list.merge(study.repeats, { count = ROUGH_REPEATS }))
    local interval = profiled and repeats:interval("Tc", Repeats.ONE_SIGMA)
        or repeats:quick_intervals({ "Tc" })[1]
    return estimates.error_of(solution.problem:values(solution.x).Tc, interval)
end

---@param self isinglass.Foreseen
---@param profiled? boolean as the fit does it, rather than in the linearised model
---@return number
function forecast.error(self, profiled) return error_in(self.study, self.truth, profiled) end

---The part of that error which is not common to all vesicles, and so stays in a difference.
---@param self isinglass.Foreseen
---@return number
function forecast.own_error(self)
    local values, held = self.truth.problem:values(self.truth.x), {}
    for name in pairs(self.study.declared) do
        local own = self.study.owners[name] or name == "Tc" or name == "amplitude"
        held[name] = not own and { fixed = values[name], prior = false } or nil
    end
    local study = self.study:redeclare(held)
    local problem = study:problem(study:ising(), values)
    return error_in(study, { problem = problem, x = problem.start, chi2 = 0 })
end

---The chi2 of one model in each repeat, when another is true. All share their random numbers.
---@param study isinglass.Study
---@param fitted isinglass.Solution
---@param truth isinglass.Solution
---@param held? integer[]
---@return number[]
local function chi2_when(study, fitted, truth, held)
    local problem, repeats = fitted.problem, study.repeats
    local misfit = problem:misfit(fitted.x, truth)
    return problem:simulate(fitted.x, held, repeats.count, repeats.seed, true, misfit).chi2
end

---The value that a draw must pass to exclude a rival.
---@param draws number[]
---@return number
local function threshold_of(draws)
    local sorted = list.join(draws)
    table.sort(sorted)
    return sorted[#sorted + 2 - math.ceil(verdict.EXCLUSION * (#sorted + 1))]
end

---@param a number[]
---@param b number[]
---@return number[]
local function difference(a, b)
    return list.map(a, function(value, i) return value - b[i] end)
end

---The chance of `consistent`: the Ising form passes its tests, and each rival fails one of its two.
---@param self isinglass.Foreseen
---@return number chance
---@return string? hardest the rival that survives most often
function forecast.chance(self)
    local study, truth = self.study, self.truth
    local ising, survived, hardest, most = Repeats.test(truth, study.repeats).chi2, {}, nil, 0
    local all, short = rivals.of(study)
    for _, rival in ipairs(all) do
        -- The Ising fit's chi2 sets the tolerance, and would be about this with noise.
        local fitted =
            rivals.fit(study, list.merge(truth, { chi2 = truth.problem.points }), rival, short)
        if not fitted then
            return 0, rival.title
        end
        local own, count = Repeats.test(fitted, study.repeats).chi2, 0
        local misfit, ratio =
            threshold_of(own), threshold_of(difference(own, chi2_when(study, truth, fitted)))
        -- A rival presses on its bounds, and past them it could imitate the Ising form.
        local held = fitted.problem:at_bounds(fitted.x)
        for i, chi2 in ipairs(chi2_when(study, fitted, truth, held)) do
            if chi2 <= misfit and chi2 - ising[i] <= ratio then
                survived[i], count = true, count + 1
            end
        end
        hardest, most = count > most and rival.title or hardest, math.max(count, most)
    end
    return (1 - TESTS_OF_ISING * verdict.LEVEL) * (1 - #check.sorted_keys(survived) / #ising),
        hardest
end

return forecast
