-- How far a model's curve lies from a simulated one: the paper's cost and relative error.
local list = require "isinglass.base.list"
local statistics = require "isinglass.core.statistics"

local score = {}

local MOST_BANDS, SAMPLES_PER_BAND = 10, 5

---Splits first..last into bands whose widths grow in proportion to r.
---@param first integer
---@param last integer
---@param count integer
---@return {[1]: integer, [2]: integer}[]
local function split(first, last, count)
    local bands, start = {}, first
    for i = 1, count do
        local stop = math.floor(first * ((last + 1) / first) ^ (i / count) + 0.5) - 1
        if stop >= start then
            bands[#bands + 1], start = { start, stop }, stop + 1
        end
    end
    return bands
end

---@param values number[]
---@param band {[1]: integer, [2]: integer}
---@return number
local function band_sum(values, band)
    local sum = 0
    for r = band[1], band[2] do
        sum = sum + values[r]
    end
    return sum
end

---The Cholesky factor of the covariance between the bands' sums, or nil if that is singular.
---@param covariance number[][]
---@param bands table[]
---@return number[][]?
local function factor_bands(covariance, bands)
    local sums = list.map(bands, function(band)
        return list.map(bands, function(other)
            local sum = 0
            for r = band[1], band[2] do
                sum = sum + band_sum(covariance[r], other)
            end
            return sum
        end)
    end)
    return statistics.cholesky(sums)
end

---The inverse of a covariance from n samples is too large by (n − 1)/(n − p − 2) for p values,
---and wild as p nears n. So residuals are summed over a few bands, and that factor is divided out.
---@param residuals number[]
---@param factor number[][]
---@param bands table[]
---@param samples integer
---@return number
local function banded_cost(residuals, factor, bands, samples)
    local sums = list.map(bands, function(band) return band_sum(residuals, band) end)
    local white = statistics.whiten(factor, sums)
    return list.dot(white, white) / #bands * (samples - #bands - 2) / (samples - 1)
end

---@class isinglass.Score
---@field cost number with the covariance, or NaN if that is singular; about 1 for an exact model
---@field diagonal_cost number the mean square of the residuals over their errors
---@field error_percent number the rms of the residuals over the model

---Makes a function that scores a model's C, given by r, over the distances first to last.
---@param curve {C: number[], error: number[], covariance: number[][]}
---@param samples integer
---@param first integer
---@param last integer
---@return fun(model: number[]): isinglass.Score
---@return integer bands how many the cost uses
function score.against(curve, samples, first, last)
    local bands = split(first, last, math.min(MOST_BANDS, samples // SAMPLES_PER_BAND))
    local factor = #bands > 0 and factor_bands(curve.covariance, bands) or nil
    return function(model)
        local residuals, weighted, relative, count = {}, 0, 0, last - first + 1
        for r = first, last do
            residuals[r] = curve.C[r] - model[r]
            weighted = weighted + (residuals[r] / curve.error[r]) ^ 2
            relative = relative + (residuals[r] / model[r]) ^ 2
        end
        return {
            cost = factor and banded_cost(residuals, factor, bands, samples) or 0 / 0,
            diagonal_cost = weighted / count,
            error_percent = 100 * math.sqrt(relative / count),
        }
    end,
        #bands
end

return score
