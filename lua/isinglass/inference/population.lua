-- Means and differences over specimens, in a random-effects model: a specimen's value scatters by
-- its own error and by the population's spread. docs/studies.md states the method.
local list = require "isinglass.base.list"
local statistics = require "isinglass.core.statistics"

local population = {}

local ONE_SIGMA = require("isinglass.fit.repeats").ONE_SIGMA
local HALVINGS = 40

---A specimen's value, or a linear combination of several.
---@class isinglass.Draw
---@field value number
---@field variance number were the shared parameters known
---@field gradient number[] how it follows those
---@field dof? number of the variance, where that comes from a scatter

---@param draws isinglass.Draw[] independent ones
---@param weights number[]
---@return isinglass.Draw
function population.combine(draws, weights)
    local sum, doubt = { value = 0, variance = 0, gradient = {} }, 0
    for i, draw in ipairs(draws) do
        local variance = weights[i] ^ 2 * draw.variance
        sum.value, sum.variance = sum.value + weights[i] * draw.value, sum.variance + variance
        doubt = doubt + (draw.dof and variance ^ 2 / draw.dof or 0)
        for s, slope in ipairs(draw.gradient) do
            sum.gradient[s] = (sum.gradient[s] or 0) + weights[i] * slope
        end
    end
    -- Welch and Satterthwaite's rule.
    sum.dof = doubt > 0 and doubt < math.huge and sum.variance ^ 2 / doubt or nil
    return sum
end

---Weighted least squares.
---@param draws isinglass.Draw[]
---@param design number[][] a row for each draw
---@param spread number
---@return {weights: number[][], misfit: number}? fit with the weights that give each coefficient
local function regress(draws, design, spread)
    local precisions = list.map(draws, function(draw) return 1 / (draw.variance + spread ^ 2) end)
    local weighted = list.map(design, function(row, i)
        return list.map(row, function(x) return x * precisions[i] end)
    end)
    local inverse = population.inverse(statistics.product(weighted, design))
    if not inverse then
        return nil
    end
    local values = list.map(draws, function(draw) return draw.value end)
    local weights = list.map(inverse, function(column)
        return list.map(weighted, function(row) return list.dot(row, column) end)
    end)
    local coefficients, misfit =
        list.map(weights, function(row) return list.dot(row, values) end), 0
    for i, row in ipairs(design) do
        misfit = misfit + precisions[i] * (values[i] - list.dot(row, coefficients)) ^ 2
    end
    return { weights = weights, misfit = misfit }
end

---@param matrix number[][] symmetric
---@return number[][]? inverse nil unless it is positive definite
function population.inverse(matrix)
    local factor = statistics.cholesky(matrix)
    local columns = factor
        and list.map(matrix, function(row, j)
            return statistics.whiten(
                factor,
                list.map(row, function(_, k) return k == j and 1 or 0 end)
            )
        end)
    return columns
            and list.map(columns, function(a)
                return list.map(columns, function(b) return list.dot(a, b) end)
            end)
        or nil
end

---The least spread at which a misfit is small enough.
---@param draws isinglass.Draw[]
---@param design number[][]
---@param is_small fun(misfit: number): boolean
---@return number
local function least_spread(draws, design, is_small)
    local function suffices(spread)
        local fit = regress(draws, design, spread)
        return not fit or is_small(fit.misfit)
    end
    if suffices(0) then
        return 0.0
    end
    local least, most = list.range(list.map(draws, function(draw) return draw.value end))
    local low, high = 0, most - least + math.sqrt(draws[1].variance)
    while not suffices(high) do
        low, high = high, 2 * high
    end
    for _ = 1, HALVINGS do
        local middle = (low + high) / 2
        low, high = table.unpack(suffices(middle) and { low, middle } or { middle, high })
    end
    return high
end

---The spread makes the misfit equal to its degrees of freedom (Paule and Mandel's rule).
---@param draws isinglass.Draw[]
---@param design number[][] a row for each draw
---@return isinglass.Draw[]? coefficients nil if the design does not determine them
---@return number? spread
function population.fit(draws, design)
    local dof = #draws - #design[1]
    local spread = dof > 0
            and least_spread(draws, design, function(misfit) return misfit <= dof end)
        or 0.0
    local fit = dof >= 0 and regress(draws, design, spread)
    if not fit then
        return nil
    end
    local scattered = list.map(
        draws,
        function(draw) return list.merge(draw, { variance = draw.variance + spread ^ 2 }) end
    )
    return list.map(fit.weights, function(weights)
        local coefficient = population.combine(scattered, weights)
        coefficient.variance, coefficient.dof =
            dof > 0 and coefficient.variance or math.huge, dof > 0 and dof or nil
        return coefficient
    end),
        spread
end

---As `fit`, where one specimen gives several draws. The variances are then the jackknife's, which
---leaves out each specimen in turn.
---@param draws {value: number, variance: number, gradient: number[], specimen: string}[]
---@param design number[][]
---@return isinglass.Draw[]?
function population.fit_repeated(draws, design)
    local coefficients, spread = population.fit(draws, design)
    local specimens, seen = {}, {}
    for _, draw in ipairs(draws) do
        specimens[#specimens + 1], seen[draw.specimen] =
            not seen[draw.specimen] and draw.specimen or nil, true
    end
    if not coefficients or #specimens == #draws then
        return coefficients
    end
    local count, squares = #specimens, list.map(coefficients, function() return 0 end)
    for _, specimen in ipairs(specimens) do
        local function others(items)
            return list.map(
                items,
                function(item, i) return draws[i].specimen ~= specimen and item or nil end
            )
        end
        local rest = others(draws)
        local fit = #rest >= #design[1] and regress(rest, others(design), spread)
        for j, whole in ipairs(coefficients) do
            squares[j] = squares[j]
                + (
                    fit and (population.combine(rest, fit.weights[j]).value - whole.value) ^ 2
                    or math.huge
                )
        end
    end
    local measured = regress(draws, design, 0)
    for j, each in ipairs(coefficients) do
        local least = measured and population.combine(draws, measured.weights[j]).variance or 0
        each.variance, each.dof =
            math.max(squares[j] * (count - 1) / count, least), count > 1 and count - 1 or nil
    end
    return coefficients
end

---@param draws isinglass.Draw[]
---@return number[][] design of their mean
function population.constant(draws)
    return list.map(draws, function() return { 1 } end)
end

---@param draws isinglass.Draw[] at least one
---@return isinglass.Draw
function population.mean(draws) return population.fit(draws, population.constant(draws))[1] end

---The spread, with the interval in which the misfit is within the central 68% of a chi2's range.
---@param draws isinglass.Draw[]
---@param design number[][]
---@return {value: number, low: number, high: number}? spread nil if the draws are too few
function population.spread(draws, design)
    local dof = #draws > 0 and #draws - #design[1] or 0
    local function where_tail_is(tail)
        return least_spread(
            draws,
            design,
            function(misfit) return statistics.chi2_tail(misfit, dof) >= tail end
        )
    end
    local value = dof > 0 and select(2, population.fit(draws, design))
    if not value then
        return nil
    end
    local low, high = where_tail_is((1 - ONE_SIGMA) / 2), where_tail_is((1 + ONE_SIGMA) / 2)
    -- Draws that agree better than their errors leave that interval empty, and show only this much.
    local resolved = list.range(list.map(draws, function(draw) return math.sqrt(draw.variance) end))
        * (2 / dof) ^ 0.25
    return { value = value, low = low, high = value > 0 and high or math.max(high, resolved) }
end

---The draws' standard deviation, linearised, for its gradient.
---@param draws isinglass.Draw[] at least two
---@return isinglass.Draw
function population.scatter(draws)
    local mean = population.mean(draws).value
    local deviations = list.map(draws, function(draw) return draw.value - mean end)
    local norm = math.sqrt(list.dot(deviations, deviations) * (#draws - 1))
    return population.combine(
        draws,
        list.map(deviations, function(each) return norm > 0 and each / norm or 0 end)
    )
end

---The draw that lies farthest from what the others predict, and the chance of so large a distance
---for one draw, by Student's distribution with the others' spread.
---@param draws isinglass.Draw[]
---@param design number[][]
---@return integer? farthest
---@return number? p_value
function population.farthest(draws, design)
    local coefficients, spread = population.fit(draws, design)
    if not coefficients or #draws - #design[1] < 2 then
        return nil
    end
    local values, farthest, most =
        list.map(coefficients, function(each) return each.value end), nil, -1
    for i, draw in ipairs(draws) do
        local distance = (draw.value - list.dot(design[i], values)) ^ 2
            / (draw.variance + spread ^ 2)
        farthest, most = distance > most and i or farthest, math.max(most, distance)
    end
    -- A coefficient that only this draw has is its distance from the others' fit.
    local extended = list.map(
        design,
        function(row, i) return list.join(row, { i == farthest and 1 or 0 }) end
    )
    local distance = (population.fit(draws, extended) or {})[#extended[1]]
    return distance and farthest,
        distance and statistics.student_tail(
            distance.value / math.sqrt(distance.variance),
            distance.dof
        )
end

---A draw as an estimate. Its error is half the 68% interval of Student's distribution.
---@param draw isinglass.Draw
---@param shared_error number what the shared parameters add
---@return table estimate
function population.estimate(draw, shared_error)
    local variance = draw.variance + shared_error ^ 2
    if variance == math.huge or variance ~= variance then
        return { value = draw.value, error = math.huge, determined = false }
    end
    local dof = draw.dof and math.min(draw.dof * (variance / draw.variance) ^ 2, 1e6)
    local function interval(level)
        local reach = statistics.half_width(level, dof) * math.sqrt(variance)
        return { low = draw.value - reach, high = draw.value + reach, one_sided = false }, reach
    end
    local narrow, error = interval(ONE_SIGMA)
    return {
        value = draw.value,
        error = error,
        determined = true,
        standard_error = math.sqrt(variance),
        dof = dof,
        interval = narrow,
        interval_95 = (interval(0.95)),
    }
end

return population
