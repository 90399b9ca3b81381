-- Whether the stacks with two phases tell of the same critical point as those with one.
local Repeats = require "isinglass.fit.repeats"
local estimates = require "isinglass.inference.estimates"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local search = require "isinglass.inference.search"

local sides = {}

---@param curves isinglass.Curve[]
---@param two_phases? true
---@return number[] temperatures
local function temperatures_of(curves, two_phases)
    return list.map(
        curves,
        function(curve)
            return curve.two_phases == two_phases and rawget(curve.conditions, "T") or nil
        end
    )
end

---@param values number[]
---@return boolean
local function varies(values)
    local least, most = list.range(values)
    return least < most
end

---Frees the two-phase side's Tc, xi0 and contrast, and finds the chance of so large a gain.
---@param found isinglass.Analysis gets `sides`
---@param minima isinglass.Minima
---@param test isinglass.Repeats of the joint fit
---@param level number
function sides.compare(found, minima, test, level)
    local study = minima.study
    local below, above =
        temperatures_of(study.data.curves, true), temperatures_of(study.data.curves)
    if #below == 0 or #above == 0 or minima.best.failure then
        return
    end
    local free = { fixed = false, start = 0 }
    local apart = search.again(
        study:redeclare {
            side_length = free,
            side_shift = varies(below) and varies(above) and free or nil,
            side_contrast = list.find(
                study.data.curves,
                function(curve) return curve.has_contrast end
            ) and free,
        },
        minima
    )
    if not apart then
        return
    end
    local problem, values = apart.best.problem, search.values(apart.best)
    local repeats = Repeats.new(apart.best, study.repeats)
    local function estimate(name, convert, slope)
        local value = values[name]
        return problem.position[name]
            and {
                value = convert(value),
                error = slope(value)
                    * estimates.error_of(value, repeats:quick_intervals({ name })[1]),
            }
    end
    local unit = study.data.temperature_unit
    local degrees = list.mean(below) / (unit and unit.scale or 1)
    local p_value =
        test:p_value_against(apart.best, problem:coordinates(search.values(minima.best)))
    found.sides = {
        agree = p_value >= level,
        p_value = p_value,
        Tc_difference = estimate(
            "side_shift",
            function(x) return x * degrees end,
            function() return degrees end
        ),
        xi0_ratio = estimate("side_length", math.exp, math.exp),
        contrast_ratio = estimate("side_contrast", math.exp, math.exp),
    }
    if not found.sides.agree then
        runtime.warn(
            ("the two sides of Tc do not agree (p = %.2g): fit each by itself too"):format(p_value)
        )
    end
end

---Each side shows its own exponents: eta above Tc, beta below it, and nu on both.
---@param freed table the fit in which they are free
---@return string[] found as in "nu = 1.02 ± 0.05"
---@return string[] exact Ising's values of the same
function sides.exponents(freed)
    local found, exact = {}, {}
    for _, each in ipairs { { "eta", "1/4" }, { "nu", "1" }, { "beta", "1/8" } } do
        local own = freed[each[1]]
        found[#found + 1] = own and each[1] .. " = " .. format.measured(own.value, own.error)
        exact[#exact + 1] = own and each[2]
    end
    return found, exact
end

return sides
