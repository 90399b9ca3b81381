-- Predictions, which are functions of the parameters, and their bands.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local sloppiness = require "isinglass.fit.sloppiness"
local statistics = require "isinglass.core.statistics"

local prediction = {}

local ONE_SIGMA = 0.6826894921370859

---@param level any
---@return number
function prediction.level(level)
    if level ~= nil and not (check.number(level, "level") > 0 and level < 1) then
        check.fail("level must be between 0 and 1, as in 0.95, not %g", level)
    end
    return level or ONE_SIGMA
end

---The half-width of an interval, in errors. Student's, if the noise was taken from the scatter.
---@param state isinglass.FitState
---@param level any
---@return number
function prediction.half_width(state, level)
    return statistics.half_width(
        prediction.level(level),
        not state.problem.weighted and state.dof or nil
    )
end

---A prediction as a function from coordinates to a list, whatever form it returns.
---@param problem isinglass.Problem
---@param predict any
---@return fun(x: number[]): number[], boolean
function prediction.as_list(problem, predict)
    check.type(predict, "the prediction", "function")
    return function(x)
        local value = predict(problem:values(x))
        if type(value) ~= "number" and (type(value) ~= "table" or type(value[1]) ~= "number") then
            check.fail("the prediction must give a number or a list of numbers")
        end
        return type(value) == "number" and { value } or value, type(value) == "number"
    end
end

---Gathers one summary for each predicted number into a band of the prediction's own form.
---@param summaries {value: number, error: number, low: number, high: number}[]
---@param single boolean
---@return isinglass.Band
function prediction.band(summaries, single)
    local band = {}
    for _, key in ipairs { "value", "error", "low", "high" } do
        band[key] = single and summaries[1][key]
            or list.map(summaries, function(each) return each[key] end)
    end
    return band
end

---The gradient of each predicted number.
---@param state isinglass.FitState
---@param evaluate fun(x: number[]): number[]
---@return number[][]
function prediction.gradients(state, evaluate)
    local problem, solution = state.problem, state.solution
    local gradients = list.map(evaluate(solution.x), function() return {} end)
    for j, parameter in ipairs(problem.free) do
        local x, norm = solution.x[j], solution.column_norm[j]
        local step = norm > 0 and 1e-3 * math.sqrt(state.variance) / norm or math.huge
        step = math.min(step, 1e-4 * math.max(sloppiness.scale(parameter, x), 1e-3 * step))
        step = step < math.huge and math.max(step, 1e-8 * math.abs(x), 1e-300)
            or 1e-4 * sloppiness.scale(parameter, x)
        if (solution.model_noise or 0) > 0 then -- a prediction is likely to share the model's noise
            step = math.max(step, solution.difference_steps[j])
        end
        local low, high = math.max(x - step, parameter.lower), math.min(x + step, parameter.upper)
        local below = evaluate(list.merge(solution.x, { [j] = low }))
        local above = evaluate(list.merge(solution.x, { [j] = high }))
        for i, gradient in ipairs(gradients) do
            gradient[j] = (above[i] - below[i]) / (high - low)
        end
    end
    return gradients
end

---Whether a prediction changes along a direction that the data do not see.
---@param state isinglass.FitState
---@param gradient number[]
---@return boolean
function prediction.is_undetermined(state, gradient)
    local report = state.sloppiness
    for k = state.solution.rank + 1, #gradient do
        local change, size = 0, 0
        for j, name in ipairs(state.problem.names) do
            if state.solution.undetermined[j] == 1 then
                local slope = gradient[j] * report.scales[name]
                change = change + slope * report.directions[k].vector[name]
                size = size + math.abs(slope)
            end
        end
        if math.abs(change) > 1e-5 * size then
            return true
        end
    end
    return false
end

---The band from the covariance.
---@param state isinglass.FitState
---@param predict any
---@param level any
---@return isinglass.Band
function prediction.linear_band(state, predict, level)
    local evaluate = prediction.as_list(state.problem, predict)
    local values, single = evaluate(state.solution.x)
    local width = prediction.half_width(state, level)
    return prediction.band(
        list.map(prediction.gradients(state, evaluate), function(gradient, i)
            local error = prediction.is_undetermined(state, gradient) and math.huge
                or math.sqrt(math.abs(list.quadratic_form(state.solution.covariance, gradient)))
            return {
                value = values[i],
                error = error,
                low = values[i] - width * error,
                high = values[i] + width * error,
            }
        end),
        single
    )
end

return prediction
