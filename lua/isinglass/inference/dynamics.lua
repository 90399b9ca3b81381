-- The fit of a law of dynamics to the rates of movies. It follows the fit of the statics, which it
-- leaves as it is, so that a wrong law cannot harm them.
local Joint = require "isinglass.fit.joint"
local Repeats = require "isinglass.fit.repeats"
local check = require "isinglass.base.check"
local estimates = require "isinglass.inference.estimates"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local runtime = require "isinglass.core.runtime"
local search = require "isinglass.inference.search"
local starts = require "isinglass.inference.starts"

local dynamics = {}

-- All the measured rates may be off together by this share, as `make validate ONLY=dynamics` and
-- shared noise levels allow.
local RATE_BIAS = 0.02
local STREAMS = 1 << 16 -- past those of the spectra

---ln of a curve's rates, as the law gives them and as an unknown exposure would shift them.
---@param law isinglass.Law
---@param rates table
---@param membrane? isinglass.Membrane
---@param p table<string, number>
---@param conditions table<string, number>
---@return number[]?
local function log_rates(law, rates, membrane, p, conditions)
    return membrane
        and list.map(
            law.rate(membrane, rates.x, p, conditions),
            function(rate, i)
                return math.log(rate)
                    + p["rate bias"]
                    - (rates.slope and 2 * (p.exposure_share - 0.5) * rates.slope[i] or 0)
            end
        )
end

---@param study isinglass.Study with the law's parameters
---@param set_of fun(curve: integer, rates: table): isinglass.JointSet
---@return isinglass.JointSet[]
local function sets_of(study, set_of)
    return list.map(study.data.curves, function(_, i)
        local rates = study.data.dynamics.curves[i]
        return rates and set_of(i, rates)
    end)
end

---@param rates table
---@param i integer
---@param scale number
---@return isinglass.Observed
local function observe(rates, i, scale)
    return Joint.observe(
        list.merge(
            rates,
            { sigma = list.map(rates.sigma, function(sigma) return scale * sigma end) }
        ),
        STREAMS + i
    )
end

---The law alone, on the membrane as it was fitted.
---@param study isinglass.Study
---@param ising isinglass.Solution
---@param declared table<string, isinglass.ParameterOptions>
---@return isinglass.Repeats?
local function fit_law(study, ising, declared)
    local law, fitted, curves = study.data.dynamics.law, study:fitted(ising), study.data.curves
    local tries = parameters.candidates(declared, {}, starts.ranges(study), {})
    local own = study:for_fitter(declared, tries[1])
    own["rate bias"] = { fixed = 0 }
    own.exposure_share = study.declared.exposure_share and { fixed = fitted[1].p.exposure_share }
    local problem = Joint.new(
        sets_of(study, function(i, rates)
            law:checked_rate(fitted[i].sample, rates.x, tries[1], curves[i].conditions)
            return {
                observed = observe(rates, i, 1),
                predict = function(p)
                    return log_rates(law, rates, fitted[i].sample, p, curves[i].conditions)
                end,
            }
        end),
        own,
        {}
    )
    local best
    for _, values in ipairs(tries) do
        local found = problem:solve(problem:coordinates(values), 1e-4)
        best = found and not (best and best.chi2 <= found.chi2) and found or best
    end
    return best and Repeats.test(best, study.repeats)
end

---The slope of ln rate against ln k.
---@param rates table
---@param scale number of the errors
---@return {value: number, error: number}?
local function exponent_of(rates, scale)
    local weights = list.map(rates.sigma, function(sigma) return sigma ^ -2 end)
    local x = list.map(rates.x, function(k) return math.log(k) end)
    local centre = list.dot(weights, x) / list.mean(weights) / #x
    local levers = list.map(x, function(each, i) return weights[i] * (each - centre) end)
    local spread = list.dot(levers, x)
    return #x > 2
            and { value = list.dot(levers, rates.y) / spread, error = scale / math.sqrt(spread) }
        or nil
end

---The errors come from a fit of the spectra and the rates together, so that they hold those of the
---membrane too. If the law fits poorly, the rates' errors first grow to their scatter about it.
---@param found isinglass.Analysis gets the law's parameters, and each curve's rates
---@param minima isinglass.Minima
---@param level number of the test of fit
function dynamics.add(found, minima, level)
    local study, law = minima.study, minima.study.data.dynamics.law
    local test = fit_law(study, minima.best, study.law_declared)
    if not test then
        return runtime.warn(("the law %s gives no finite rates for this membrane"):format(law.name))
    end
    local poor = test.p_value < level
    local scale = poor and math.sqrt(test.solution.chi2 / test.expected_chi2) or 1
    local bias = {
        ["rate bias"] = { start = 0, scale = RATE_BIAS, prior = { mean = 0, sigma = RATE_BIAS } },
    }
    local whole = study:with { declared = list.merge(study.declared, study.law_declared, bias) }
    local problem = whole:problem(
        whole:ising(),
        list.merge(search.values(minima.best), search.values(test.solution)),
        sets_of(study, function(i, rates)
            local conditions = study.data.curves[i].conditions
            return {
                curve = i,
                observed = observe(rates, i, scale),
                predict = function(p)
                    return log_rates(law, rates, study:membrane(conditions, p), p, conditions)
                end,
            }
        end)
    )
    local best = search.descend(problem, problem.start, 1e-8)
    local repeats, intervals = Repeats.new(best, study.repeats), {}
    for _, name in ipairs(check.sorted_keys(law.parameters)) do
        intervals[name] = problem.position[name]
                and not best.failure
                and {
                    narrow = repeats:interval(name, Repeats.ONE_SIGMA),
                    wide = repeats:interval(name, 0.95),
                }
            or nil
    end
    local all = estimates.parameters(whole, best, intervals, {})
    for name in pairs(law.parameters) do
        found.parameters[name] = all[name]
    end
    for i, fitted in ipairs(study:fitted(best)) do
        local rates, curve = study.data.dynamics.curves[i], found.curves[i]
        local function exp(values)
            return list.map(values, function(value) return math.exp(value) end)
        end
        curve.dynamic_exponent = rates and exponent_of(rates, scale)
        curve.dynamics = rates
            and {
                k = rates.x,
                rate = exp(rates.y),
                rate_error = list.map(
                    exp(rates.y),
                    function(rate, j) return rate * rates.sigma[j] end
                ),
                fit = exp(
                    log_rates(law, rates, fitted.sample, fitted.p, study.data.curves[i].conditions)
                ),
            }
    end
    found.dynamics = {
        law = law.name,
        chi2 = test.solution.chi2,
        expected_chi2 = test.expected_chi2,
        p_value = test.p_value,
        error_scale = scale,
    }
    if poor then
        runtime.warn(
            ("the law %s misses the measured rates (p = %.2g), so its errors are widened %.2g \z
             times. The verdict does not rest on it"):format(
                law.name,
                test.p_value,
                scale
            )
        )
    end
end

return dynamics
