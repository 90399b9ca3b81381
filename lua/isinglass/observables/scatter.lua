-- Errors for data that have none, from their scatter about a first fit.
local list = require "isinglass.base.list"

local scatter = {}

local POWERS = { 0, 0.25, 0.5, 0.75, 1 } -- of the value, to which its error is proportional
local EVIDENCE = 3.84 -- in -2 ln L: the 5% point of chi2 with one degree of freedom

---@param curve isinglass.Curve
---@return boolean
function scatter.is_needed(curve)
    local noise = curve.sigma or curve.covariance or curve.replicates
    return not noise
end

---@param value number
---@param power number
---@return number
local function size(value, power) return (math.abs(value) + 1e-150) ^ power end

---The likeliest law sigma ∝ |y|^power, if the data prefer it to the usual one. It is judged by the
---differences of neighbouring residuals, from which a poorly weighted first fit's misfit drops out.
---@param y number[]
---@param fit number[]
---@param usual number
---@return number power
---@return number? factor the squared one of that law, if it is not the usual one
local function likeliest_power(y, fit, usual)
    local function cost(power) -- -2 ln L, at the best common factor
        local squares, logs, count = 0, 0, #y // 2
        for i = 2, #y, 2 do
            local variance = size(fit[i], power) ^ 2 + size(fit[i - 1], power) ^ 2
            squares = squares + (y[i] - fit[i] - y[i - 1] + fit[i - 1]) ^ 2 / variance
            logs = logs + math.log(variance)
        end
        return count * math.log(squares / count) + logs, squares / count
    end
    local best, least, factor = usual, cost(usual) - EVIDENCE, nil
    for _, power in ipairs(POWERS) do
        if cost(power) < least then
            best, least, factor = power, cost(power)
        end
    end
    return best, factor
end

---@param data isinglass.Data
---@param curves isinglass.Curve[]
---@param fitted {y: number[]}[]
---@return {sigma: number[]}[]
local function errors(data, curves, fitted)
    local y, fit = {}, {}
    for i, curve in ipairs(curves) do
        table.move(curve.y, 1, #curve.y, #y + 1, y)
        table.move(fitted[i].y, 1, #curve.y, #fit + 1, fit)
    end
    local power, factor = data.relative and 1 or 0, nil
    if data.noise_varies then
        power, factor = likeliest_power(y, fit, power)
    end
    local squares, largest = 0, 0
    for i, value in ipairs(fit) do
        squares = squares + ((y[i] - value) / size(value, power)) ^ 2
        largest = math.max(largest, math.abs(y[i]) / size(value, power))
    end
    local rms = math.max(math.sqrt(factor or squares / #y), 1e-12 * largest, 1e-150)
    return list.map(fitted, function(each)
        return { sigma = list.map(each.y, function(value) return rms * size(value, power) end) }
    end)
end

---Gives the data rough errors for the first fit, and a `noise` for the second.
---@param data isinglass.Data
function scatter.take_errors(data)
    local own_noise = data.noise
    data.errors_unknown = true
    -- Where the law is still open, the first fit takes the middle one.
    local power = data.relative and 1 or data.noise_varies and 0.5
    local largest = 0
    for _, curve in ipairs(data.curves) do
        local least, most = list.range(curve.y)
        largest, power = math.max(largest, most, -least), (least > 0 or data.relative) and power
    end
    for _, curve in ipairs(power and data.curves or {}) do
        local positive = list.range(curve.y) > 0
        curve.sigma = list.map(
            curve.y,
            function(y) return size(positive and y or largest, power) end
        )
    end
    function data.noise(curves, fitted)
        local noise = errors(data, curves, fitted)
        local with_errors = list.map(
            curves,
            function(curve, i) return list.merge(curve, noise[i]) end
        )
        return own_noise and own_noise(with_errors, fitted) or noise
    end
end

return scatter
