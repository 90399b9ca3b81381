-- What a user should know of a finished fit, besides its numbers.
local estimates = require "isinglass.inference.estimates"
local format = require "isinglass.base.format"
local labels = require "isinglass.inference.labels"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local warnings = {}

local LOOSE_M = 0.33 -- the 95% interval: over such a range the model is far from linear

---@param text string
---@param ... any
local function warn(text, ...) runtime.warn(text:format(...)) end

---@param membrane isinglass.Membrane
---@return string?
local function distance_from_scaling(membrane)
    local text = "the fitted state is far outside the scaling region (R = %.2g)"
    return membrane.point.outside_scaling_region and text:format(membrane.point.R) or nil
end

---One error cannot describe a profile that levels off on one side.
---@param found isinglass.Analysis
local function warn_of_long_tail(found)
    local Tc, M = found.parameters.Tc, (found.parameters.M or {}).interval_95
    local wide = Tc and Tc.interval_95
    if wide and estimates.is_lopsided(Tc.value, Tc.interval, wide) then
        warn(
            "Tc's 95%% interval, from %.6g to %.6g, is lopsided: quote the intervals",
            wide.low,
            wide.high
        )
    end
    if wide and M and M.high - M.low > LOOSE_M then
        warn("the data hardly bound M, so the 68%% intervals are rough: quote the 95%% ones, or \z
            give --fix M=VALUE")
    end
end

---Names another minimum that is within the 95% intervals, yet is another answer.
---@param found isinglass.Analysis
---@param minima isinglass.Minima
---@param repeats isinglass.Repeats
---@param other isinglass.Solution
local function warn_of_alternative(found, minima, repeats, other)
    local values, rise = other.problem:values(other.x), other.chi2 - minima.best.chi2
    local differing = list.map(labels.parameter_order(found), function(name)
        local own = found.parameters[name]
        if not (own.interval and other.problem.position[name]) then
            return nil
        end
        local value = minima.study:outside(name, values[name])
        local near = repeats:quick_intervals({ name })[1]
        return math.abs(values[name] - minima.study:inside(name, own.value)) > near.high - near.low
                and rise < 4 * repeats:unit_rise(name)
                and ("%s = %.5g"):format(name, value)
            or nil
    end)
    if #differing > 0 then
        local text = "another solution fits about as well (chi2 = %.1f against %.1f), with %s"
        warn(text, other.chi2, minima.best.chi2, table.concat(differing, ", "))
    end
    return #differing > 0
end

---@param found isinglass.Analysis
---@param minima isinglass.Minima
---@param repeats isinglass.Repeats
---@param unplaced boolean the data cannot give Tc
function warnings.give(found, minima, repeats, unplaced)
    local study = minima.study
    warn_of_long_tail(found)
    if unplaced then
        warn(
            "the data have one temperature only, which gives xi but cannot tell Tc from xi0: "
                .. "add temperatures, or give --fix Tc=VALUE or --fix xi0=VALUE"
        )
    elseif #found.sloppiness.degenerate > 0 and found.converged then
        warn(
            "an exact degeneracy: the data do not determine %s",
            format.series(found.sloppiness.degenerate)
        )
    end
    if minima.best.failure then
        warn("the fit did not converge: %s", minima.best.failure)
    elseif repeats.better then
        warn("a profile found a lower chi2 than the fit did: try more starts")
    end
    list.find(
        minima.others,
        function(other) return warn_of_alternative(found, minima, repeats, other) end
    )
    if found.p_value and found.error_scale > 1 then
        warn(
            "the fit is poor, so its errors are widened %.2g times; "
                .. "they cannot allow for a wrong model",
            found.error_scale
        )
    end
    local fitted = study:fitted(minima.best)
    for _, find_trouble in ipairs { distance_from_scaling, study.data.trouble } do
        for i, each in ipairs(fitted) do
            local trouble = find_trouble(each.sample, each.p, study.data.curves[i])
            if trouble then
                warn("at %s, %s", labels.curve_label(found, found.curves[i]), trouble)
                break
            end
        end
    end
end

return warnings
