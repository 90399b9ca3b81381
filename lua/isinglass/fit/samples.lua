-- Clouds of parameter sets, from a bootstrap or a posterior ensemble, and their bands.
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local prediction = require "isinglass.fit.prediction"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

local samples = {}

local KEPT_SAMPLES = 20000
local GOOD_R_HAT, GOOD_EFFECTIVE_SAMPLES = 1.05, 400

local Samples = { __name = "isinglass.Samples" }
Samples.__index = Samples

local hidden = setmetatable({}, { __mode = "k" })

---@param sorted number[]
---@param share number
---@return number
local function quantile(sorted, share)
    local position = math.min(math.max(share * (#sorted + 1), 1), #sorted)
    local below = math.floor(position)
    local above = math.min(below + 1, #sorted)
    return sorted[below] + (position - below) * (sorted[above] - sorted[below])
end

---@param values number[]
---@param level any
---@return {value: number, error: number, low: number, high: number} summary value is the median
local function summarise(values, level)
    local mean, tail = list.mean(values), (1 - prediction.level(level)) / 2
    if not check.is_finite(mean) then
        return { value = 0 / 0, error = math.huge, low = -math.huge, high = math.huge }
    end
    local deviations = list.map(values, function(value) return value - mean end)
    table.sort(values)
    return {
        value = quantile(values, 0.5),
        low = quantile(values, tail),
        high = quantile(values, 1 - tail),
        error = math.sqrt(list.dot(deviations, deviations) / (#values - 1)),
    }
end

---Refits leave a degenerate direction where it was, so their scatter along it means nothing.
---@param summary table
---@param lower number
---@param upper number
local function mark_undetermined(summary, lower, upper)
    summary.error, summary.low, summary.high = math.huge, lower, upper
end

---@param predict fun(p: table<string, number>): number|number[]
---@param options? {level?: number}
---@return isinglass.Band
function Samples:band(predict, options)
    local level = check.options(options, "band", { "level" }).level
    local state, points = hidden[check.self(self, Samples)].state, hidden[self].points
    local evaluate = prediction.as_list(state.problem, predict)
    local central, single = evaluate(state.solution.x)
    local drawn = list.map(points, function(x) return (evaluate(x)) end)
    local gradients = self.method == "bootstrap"
        and state.solution.rank < #state.solution.x
        and prediction.gradients(state, evaluate)
    return prediction.band(
        list.map(central, function(_, i)
            local summary = summarise(list.map(drawn, function(values) return values[i] end), level)
            if gradients and prediction.is_undetermined(state, gradients[i]) then
                mark_undetermined(summary, -math.huge, math.huge)
            end
            return summary
        end),
        single
    )
end

---@param name string
---@return number[]
function Samples:values(name)
    local problem = hidden[check.self(self, Samples)].state.problem
    return list.map(hidden[self].points, function(x) return problem:values(x)[name] end)
end

---@return string
function Samples:__tostring()
    return ("%s of %d samples%s\n%s"):format(
        self.method,
        self.count,
        self.converged and "" or ", NOT CONVERGED",
        format.parameters(self.parameters)
    )
end

---@param state isinglass.FitState
---@param points number[][]
---@param fields table
---@param level any
---@return isinglass.Samples
local function new_samples(state, points, fields, level)
    local self = setmetatable(fields, Samples)
    hidden[self] = { state = state, points = points }
    self.count, self.level, self.parameters = #points, prediction.level(level), {}
    for j, parameter in ipairs(state.problem.free) do
        local summary = summarise(
            list.map(points, function(x) return parameters.to_value(parameter, x[j]) end),
            level
        )
        if self.method == "bootstrap" and state.solution.undetermined[j] == 1 then
            mark_undetermined(summary, parameter.min, parameter.max)
        end
        summary.unit, self.parameters[parameter.name] = parameter.unit, summary
    end
    return self
end

---@param state isinglass.FitState
---@param options {samples?: integer, seed?: integer, level?: number}
---@return isinglass.Samples
function samples.bootstrap(state, options)
    provenance.method("bootstrap")
    local count = check.integer(options.samples or 500, "samples", 20, 1000000)
    local request =
        state.problem:refit_request(state.solution, state.solution.x, math.sqrt(state.variance))
    request.seed, request.noise_scale = provenance.seed(options.seed or 1), request.unit_error
    local points, failed = {}, 0
    for sample = 1, count do
        request.sample = sample
        local refit = state.problem:run("solve", request)
        -- One that did not converge is kept: it has wandered far, and dropping it would hide that.
        points[sample] = refit and refit.x or state.solution.x
        failed = failed + (refit and refit.converged and 0 or 1)
        runtime.progress("bootstrap", sample / count)
    end
    local converged = failed <= count / 20
    if not converged and not state.quiet then
        runtime.warn(
            ("%d of %d bootstrap fits did not converge: the errors may be too small"):format(
                failed,
                count
            )
        )
    end
    return new_samples(
        state,
        points,
        { method = "bootstrap", failed = failed, converged = converged },
        options.level
    )
end

---@param state isinglass.FitState
local function check_has_posterior(state)
    local problem = state.problem
    if not problem.whitened then
        check.fail(
            "an ensemble needs a likelihood, so sigma or a covariance that can be inverted: "
                .. "for replicates and assumed correlations, use bootstrap"
        )
    elseif #problem.free == 0 then
        check.fail("an ensemble needs a free parameter")
    end
    for j, parameter in ipairs(problem.free) do
        if
            state.solution.undetermined[j] == 1
            and parameter.upper - parameter.lower == math.huge
        then
            check.fail(
                "the data do not determine %s, so its posterior has no limit: "
                    .. "give it a prior or two bounds",
                parameter.name
            )
        end
    end
end

---@param state isinglass.FitState
---@param options {walkers?: integer, steps?: integer, burn_in?: integer, seed?: integer}
---@return isinglass.Samples
function samples.ensemble(state, options)
    provenance.method("ensemble")
    check_has_posterior(state)
    local p = #state.problem.free
    local walkers =
        check.integer(options.walkers or math.max(4 * p, 16), "walkers", 2 * p + 2, 2000)
    local steps = check.integer(options.steps or 1000 + 300 * p, "steps", 20, 100000000)
    local run = state.problem:run("ensemble", {
        x = state.solution.x,
        difference_steps = state.solution.model_noise > 0 and state.solution.difference_steps
            or nil,
        model_noise = state.solution.model_noise,
        walkers = walkers,
        steps = steps,
        burn_in = options.burn_in or steps // 2,
        temperature = state.variance,
        stride = math.max(steps * walkers // KEPT_SAMPLES, 1),
        seed = provenance.seed(options.seed or 1),
    })
    local self = new_samples(
        state,
        run.points,
        { method = "ensemble", acceptance = run.acceptance, walkers = walkers, steps = steps },
        options.level
    )
    local unsettled = list.map(state.problem.names, function(name, j)
        local summary = self.parameters[name]
        summary.r_hat, summary.effective_samples = run[j].r_hat, run[j].effective_samples
        local settled = summary.r_hat < GOOD_R_HAT
            and summary.effective_samples > GOOD_EFFECTIVE_SAMPLES
        return not settled and name or nil
    end)
    self.converged = #unsettled == 0
    if not self.converged and not state.quiet then
        runtime.warn(
            ("the ensemble has not converged for %s: give it more steps, or priors"):format(
                format.series(unsettled)
            )
        )
    end
    return self
end

return samples
