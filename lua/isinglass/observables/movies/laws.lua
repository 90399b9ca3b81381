-- Power laws through a movie's rates: diffusion, and one with a free exponent.
local list = require "isinglass.base.list"

local laws = {}

local FEWEST_FOR_EXPONENT = 3

---@class isinglass.RateLaws
---@field k_min number the wavenumbers of the first and last rate that were fitted
---@field k_max number
---@field rings integer
---@field diffusion isinglass.Estimate D, in rate = D k²
---@field chi2 number of that law, with the rates' own errors
---@field dof integer
---@field exponent? isinglass.Estimate z, in rate = pivot_rate (k/pivot_k)^z
---@field pivot_k? number where the errors of those two are independent
---@field pivot_rate? isinglass.Estimate

---@class isinglass.RatePoint
---@field x number ln k
---@field y number ln(rate/k²)
---@field error number
---@field next_correlation number
---@field shared number the change of y that an unknown exposure could make

---A weighted line, or a constant, as the share of each point in its level and in its slope.
---@param points isinglass.RatePoint[]
---@param sloped boolean
---@return {level: number[], slope: number[], centre: number, chi2: number, dof: integer}
local function fit_line(points, sloped)
    local function each(value) return list.map(points, value) end
    local weights = each(function(point) return 1 / point.error ^ 2 end)
    local total, y = list.mean(weights) * #points, each(function(point) return point.y end)
    local level = each(function(_, i) return weights[i] / total end)
    local centre = list.dot(level, each(function(point) return point.x end))
    local spread = list.dot(weights, each(function(point) return (point.x - centre) ^ 2 end))
    local slope = each(
        function(point, i) return sloped and weights[i] * (point.x - centre) / spread or 0 end
    )
    local a, b = list.dot(level, y), list.dot(slope, y)
    local squares = each(function(point) return (point.y - a - b * (point.x - centre)) ^ 2 end)
    return {
        level = level,
        slope = slope,
        centre = centre,
        chi2 = list.dot(weights, squares),
        dof = #points - (sloped and 2 or 1),
    }
end

---Where the line does not fit, the error grows as the root of χ² for each degree of freedom.
---@param points isinglass.RatePoint[]
---@param line table
---@param part "level"|"slope"
---@return number value
---@return number error
local function combine(points, line, part)
    local shares, value, variance, shared = line[part], 0, 0, 0
    for i, point in ipairs(points) do
        local own = shares[i] * point.error
        local next = points[i + 1] and shares[i + 1] * points[i + 1].error or 0
        value, shared = value + shares[i] * point.y, shared + shares[i] * point.shared
        variance = variance + own ^ 2 + 2 * own * next * point.next_correlation
    end
    local misfit = line.dof > 0 and math.max(line.chi2 / line.dof, 1) or 1
    return value, math.sqrt(variance * misfit + shared ^ 2)
end

---@param found isinglass.Relaxation
---@param k_min number
---@param k_max number
---@param length_unit string
---@return isinglass.RateLaws?
function laws.fit(found, k_min, k_max, length_unit)
    local points = list.map(
        found.k,
        function(k, i)
            return k >= k_min
                    and k <= k_max
                    and {
                        x = math.log(k),
                        y = math.log(found.rate[i] / k ^ 2),
                        error = found.rate_error[i] / found.rate[i],
                        next_correlation = found.next_correlation[i],
                        shared = found.exposure_slope and found.exposure_slope[i] or 0,
                    }
                or nil
        end
    )
    if #points == 0 then
        return nil
    end
    -- Decays that are not exponential mislead all rings alike, and averaging does not mend that.
    local floor = found.departure > 0
            and list.range(list.map(points, function(point) return point.error end))
        or 0
    local function level(line, factor, unit)
        local value, error = combine(points, line, "level")
        value = math.exp(value) * factor
        return { value = value, error = value * math.max(error, floor), unit = unit }
    end
    local constant = fit_line(points, false)
    local result = {
        k_min = math.exp(points[1].x),
        k_max = math.exp(points[#points].x),
        rings = #points,
        diffusion = level(constant, 1, length_unit .. "²/" .. found.time_unit),
        chi2 = constant.chi2,
        dof = constant.dof,
    }
    if #points >= FEWEST_FOR_EXPONENT then
        local line = fit_line(points, true)
        local slope, error = combine(points, line, "slope")
        result.exponent = { value = 2 + slope, error = error, unit = "" }
        result.pivot_k = math.exp(line.centre)
        result.pivot_rate = level(line, result.pivot_k ^ 2, "1/" .. found.time_unit)
    end
    return result
end

return laws
