-- A finished fit: its estimates, and the ways to ask more of it.
local Problem = require "isinglass.fit.problem"
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local prediction = require "isinglass.fit.prediction"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local search = require "isinglass.fit.search"
local sloppiness = require "isinglass.fit.sloppiness"
local statistics = require "isinglass.core.statistics"

local result = {}

local OPTIONS = list.join(
    Problem.SET_KEYS,
    { "data", "paired", "parameters", "starts", "seed", "max_iterations", "quiet" }
)
local NULL_DRAWS = 2000

---What the methods need of a fit, kept out of its JSON.
---@class isinglass.FitState
---@field problem isinglass.Problem
---@field solution table
---@field dof integer
---@field variance number by which the data's own variances are multiplied
---@field sloppiness isinglass.Sloppiness
---@field seed integer|string
---@field quiet? boolean
---@field better? table a still deeper solution, which a profile came upon

local Fit = { __name = "isinglass.Fit" }
Fit.__index = Fit

local states = setmetatable({}, { __mode = "k" })

---@param fit any
---@return isinglass.FitState
local function state_of(fit)
    return states[fit] or check.fail("expected a fit (a method is called with a colon)")
end

---@param fit any
---@return isinglass.FitState
local function converged_state(fit)
    local state = state_of(fit)
    if not state.solution.converged then
        check.fail("the fit did not converge, so it has no intervals: %s", state.solution.reason)
    end
    return state
end

---The chi2 of repeats of the experiment, were the model true. A parameter at a bound counts as
---fixed, which errs towards accepting the model.
---@param state isinglass.FitState
---@return number[]
local function null_chi2(state)
    local problem, x = state.problem, state.solution.x
    local request = problem:pin(
        x,
        function(j) return x[j] == problem.lower[j] or x[j] == problem.upper[j] end
    )
    request.difference_steps = state.solution.difference_steps
    request.model_noise = state.solution.model_noise
    request.draws, request.seed = NULL_DRAWS, provenance.seed(state.seed)
    return problem:run("null_chi2", request)
end

---@param state isinglass.FitState
---@return {p_value?: number, expected_chi2?: number}
local function goodness_of_fit(state)
    local problem, chi2 = state.problem, state.solution.chi2
    if not problem.weighted or state.dof < 1 or not check.is_finite(chi2) then
        return {}
    elseif problem.whitened then
        return { p_value = statistics.chi2_tail(chi2, state.dof), expected_chi2 = state.dof + 0.0 }
    end
    local draws = null_chi2(state)
    return { p_value = list.tail(draws, chi2), expected_chi2 = list.mean(draws) }
end

---@param fit isinglass.Fit
---@param state isinglass.FitState
local function add_estimates(fit, state)
    local problem, solution = state.problem, state.solution
    local sigmas = {}
    for j, each in ipairs(problem.free) do
        local x, known = solution.x[j], solution.undetermined[j] == 0 and solution.converged
        sigmas[j] = known and math.sqrt(solution.covariance[j][j]) or math.huge
        sigmas[j] = sigmas[j] == sigmas[j] and sigmas[j] or math.huge
        fit.parameters[each.name] = {
            unit = each.unit,
            fixed = false,
            value = x == each.upper and each.max
                or x == each.lower and each.min > 0 and each.min
                or parameters.to_value(each, x),
            error = parameters.error_of_value(each, x, sigmas[j]),
            at_bound = x == each.lower or x == each.upper,
            determined = sigmas[j] < math.huge,
        }
    end
    for _, name in ipairs(state.sloppiness.undetermined) do
        fit.parameters[name].determined = false
    end
    for name, value in pairs(problem.fixed) do
        fit.parameters[name] = {
            value = value,
            error = 0.0,
            unit = problem.units[name],
            fixed = true,
            at_bound = false,
            determined = true,
        }
    end
    for i, a in ipairs(problem.names) do
        fit.covariance[a], fit.correlation[a] = {}, {}
        for j, b in ipairs(problem.names) do
            local product = sigmas[i] * sigmas[j]
            local correlation = i == j and 1.0
                or product == math.huge and 0 / 0
                or product > 0 and solution.covariance[i][j] / product
                or 0.0
            fit.correlation[a][b] = correlation
            fit.covariance[a][b] = correlation * fit.parameters[a].error * fit.parameters[b].error
        end
    end
end

---@param fit isinglass.Fit
local function warn_of_troubles(fit)
    local problem = state_of(fit).problem
    for i, set in ipairs(problem.sets) do
        local owner = #problem.sets > 1 and (" of data[%d]"):format(i) or ""
        if set.singular then
            runtime.warn(
                (
                    "the covariance%s %s, so only its diagonal weighs the points; its "
                    .. "correlations still enter the errors"
                ):format(
                    owner,
                    set.most_negative < -1e-4
                            and "is not positive definite (negative eigenvalues count as zero)"
                        or "is near singular, or from too few samples to be inverted"
                )
            )
        end
    end
    if not fit.converged then
        runtime.warn("the fit did not converge: " .. fit.reason)
    elseif #fit.sloppiness.degenerate > 0 then
        runtime.warn(
            ("an exact degeneracy: the data do not determine %s"):format(
                format.series(fit.sloppiness.degenerate)
            )
        )
    end
end

---@param state isinglass.FitState
---@param factor number
local function scale_variance(state, factor)
    state.variance = state.variance * factor
    for _, row in ipairs(state.solution.covariance) do
        for j, value in ipairs(row) do
            row[j] = value * factor
        end
    end
end

---@class isinglass.SolveOptions
---@field seed? integer|string
---@field quiet? boolean
---@field max_iterations? integer

---Fits a problem that is already built.
---@param problem isinglass.Problem
---@param starts number[][]
---@param options isinglass.SolveOptions
---@return isinglass.Fit
local function solve(problem, starts, options)
    provenance.method("fit")
    local solution, minima = search.best(problem, starts, options)
    local state = {
        problem = problem,
        solution = solution,
        variance = 1,
        quiet = options.quiet,
        dof = problem.points + problem.priors - solution.rank,
        seed = options.seed or 1,
    }
    local fit = setmetatable(
        list.merge(goodness_of_fit(state), {
            converged = solution.converged,
            reason = solution.reason,
            chi2 = solution.chi2,
            dof = state.dof,
            points = problem.points,
            iterations = solution.iterations,
            evaluations = solution.evaluations,
            undefined_evaluations = solution.undefined_evaluations,
            minima = minima,
            parameters = {},
            covariance = setmetatable({}, json.object),
            correlation = setmetatable({}, json.object),
        }),
        Fit
    )
    if not problem.weighted then
        scale_variance(state, state.dof > 0 and solution.chi2 / state.dof or math.huge)
    end
    fit.error_scale = math.sqrt(state.variance)
    state.sloppiness = sloppiness.analyse(problem, solution, state.variance)
    states[fit], fit.sloppiness = state, state.sloppiness
    add_estimates(fit, state)
    if not options.quiet then
        warn_of_troubles(fit)
    end
    return fit
end

---@param options any
---@return isinglass.Fit
function result.fit(options)
    options = check.options(options, "ising.fit", OPTIONS)
    local plain, further = parameters.with_plain_starts(options.parameters, options.x)
    local problem = Problem.new(list.merge(options, { parameters = plain }))
    local starts = list.join(
        search.starts(problem, options),
        list.map(further, function(values) return problem:coordinates(values) end)
    )
    return solve(problem, starts, options)
end

---Each data set, with its model's values and their errors.
---@param fit isinglass.Fit
---@return {x: any[], y: number[], error?: number[], fit: number[], fit_error?: number[]}[]
function result.curves(fit)
    return list.map(state_of(fit).problem.sets, function(set)
        local function predict(p) return Problem.predict(set, set.x, p) end
        local band = fit.converged and fit:band(predict) or { value = predict(fit:values()) }
        return {
            x = set.x,
            y = set.y,
            error = set.weighted and set.sigma or nil,
            fit = band.value,
            fit_error = band.error,
        }
    end)
end

---@return table<string, number>
function Fit:values()
    local state = state_of(self)
    return state.problem:values(state.solution.x)
end

---@param x any one x, or a list of them
---@param set? integer
---@return number|number[]
function Fit:predict(x, set)
    local sets = state_of(self).problem.sets
    set = sets[check.integer(set or 1, "the data set", 1, #sets)]
    local many = type(x) == "table" and (type(set.x[1]) ~= "table" or type(x[1]) == "table")
    local values = Problem.predict(set, many and x or { x }, self:values())
    return many and values or values[1]
end

---@param predict fun(p: table<string, number>): number|number[]
---@param options? {level?: number, method?: "covariance"|"profile"}
---@return isinglass.Band
function Fit:band(predict, options)
    options = check.options(options, "fit:band", { "level", "method" })
    local method =
        check.choice(options.method or "covariance", "method", { "covariance", "profile" })
    local band = method == "profile" and require("isinglass.fit.profile").band
        or prediction.linear_band
    return band(converged_state(self), predict, options.level)
end

---@param name string
---@param options? {level?: number, points?: integer}
---@return isinglass.Profile
function Fit:profile(name, options)
    options = check.options(options, "fit:profile", { "level", "points" })
    return require("isinglass.fit.profile").parameter(converged_state(self), name, options)
end

---@param options? table
---@return isinglass.Samples
function Fit:bootstrap(options)
    options = check.options(options, "fit:bootstrap", { "samples", "seed", "level" })
    return require("isinglass.fit.samples").bootstrap(converged_state(self), options)
end

---@param options? table
---@return isinglass.Samples
function Fit:ensemble(options)
    options =
        check.options(options, "fit:ensemble", { "walkers", "steps", "burn_in", "seed", "level" })
    return require("isinglass.fit.samples").ensemble(converged_state(self), options)
end

---@return string
function Fit:__tostring()
    return ("fit%s: chi2 = %.6g, with %d degrees of freedom%s\n%s"):format(
        self.converged and "" or " that DID NOT CONVERGE (" .. self.reason .. ")",
        self.chi2,
        self.dof,
        self.p_value and (", p = %.2g"):format(self.p_value) or "",
        format.parameters(self.parameters)
    )
end

return result
