-- What follows from a finished fit: quantities that are no parameters, and the price of unknowns.
local Repeats = require "isinglass.fit.repeats"
local check = require "isinglass.base.check"
local estimates = require "isinglass.inference.estimates"
local runtime = require "isinglass.core.runtime"
local search = require "isinglass.inference.search"

local derived = {}

local ROUGH_REPEATS = 512

---@param found isinglass.Analysis gets them among its parameters
---@param study isinglass.Study
---@param repeats isinglass.Repeats
function derived.add(found, study, repeats)
    for _, name in ipairs(check.sorted_keys(study.data.derived or {})) do
        local quantity = study.data.derived[name]
        local function interval(level)
            local band = repeats:bands(
                { { predict = function(p) return { quantity.value(p) } end } },
                level
            )[1]
            return { low = band.low[1], high = band.high[1], one_sided = false }, band.value[1]
        end
        local narrow, value = interval()
        local error = estimates.error_of(value, narrow)
        found.parameters[name] = {
            value = value,
            error = error,
            unit = quantity.unit,
            fixed = false,
            at_bound = false,
            determined = error < math.huge,
            interval = narrow,
            interval_95 = interval(0.95),
        }
    end
end

---Says what the observable had to allow for, and what the error of Tc would be without that.
---@param found isinglass.Analysis
---@param minima isinglass.Minima
function derived.price_unknowns(found, minima)
    local study, values, Tc = minima.study, search.values(minima.best), found.parameters.Tc
    local function linear_error(changes)
        local problem = study:redeclare(changes)
        problem = problem:problem(problem:ising(), values)
        local solution = { problem = problem, x = problem.start, chi2 = minima.best.chi2 }
        local interval = Repeats.new(solution, { count = ROUGH_REPEATS, seed = study.options.seed })
            :quick_intervals({ "Tc" })[1]
        return interval.high - interval.low
    end
    local placed = Tc and Tc.interval and Tc.error < math.huge
    local whole = placed and #(study.data.unknowns or {}) > 0 and linear_error {}
    for _, unknown in ipairs(study.data.unknowns or {}) do
        local known = {}
        for _, name in ipairs(unknown.parameters) do
            known[name] = { fixed = values[name], prior = false }
        end
        local ratio = whole and linear_error(known) / whole
        local gain = check.is_finite(ratio)
            and (
                ratio < 0.9 and ("%.2g rather than %.2g"):format(Tc.error * ratio, Tc.error)
                or "the same"
            )
        runtime.warn(
            gain
                    and ("%s. %s, the error of Tc would be about %s"):format(
                        unknown.text,
                        unknown.remedy,
                        gain
                    )
                or unknown.text
        )
    end
end

return derived
