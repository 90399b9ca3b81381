-- A membrane fit's parameters and curves, with errors, in the units of the user's data.
local Mapping = require "isinglass.membrane.mapping"
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local minima = require "isinglass.inference.minima"
local result = require "isinglass.fit.result"
local statistics = require "isinglass.core.statistics"
local units = require "isinglass.base.units"

local estimates = {}

-- Of a profile's half-width. With M near 0 the intervals are lopsided, and all of it, taken to
-- both sides, holds the truth 80% of the time.
local LOPSIDED_SHARE = 0.9

---@param study isinglass.Study
---@param name string
---@param declared_unit? string
---@return string
local function unit_of(study, name, declared_unit)
    if study:is_temperature(name) then
        return study.data.temperature_unit.symbol
    elseif Mapping.kind_of(name, { unit = declared_unit }) == "length" then
        return study.data.length_unit or ""
    end
    return declared_unit or ""
end

---@param study isinglass.Study
---@param name string
---@param profile isinglass.Profile
---@return {low: number, high: number, one_sided: boolean}
local function interval_outside(study, name, profile)
    return {
        low = study:outside(name, profile.low),
        high = study:outside(name, profile.high),
        one_sided = profile.one_sided,
    }
end

---The scatter of the resampled fits is the error, unless the profile is wider. That happens near
---a bound, where the fits pile up, and along a flat valley.
---@param estimate isinglass.Estimate from the covariance
---@param resampled? {error: number}
---@param profile isinglass.Profile
---@return number
local function error_of(estimate, resampled, profile)
    local error = resampled and resampled.error or estimate.error
    if not profile.one_sided then
        return math.max(error, LOPSIDED_SHARE * (profile.high - profile.low) / 2)
    end
    local longer_side = math.max(profile.high - estimate.value, estimate.value - profile.low)
    return math.max(error, longer_side, math.min(estimate.error, 2 * longer_side))
end

---A parameter's profile interval, stretched over the other minima that reach into it.
---@param fit isinglass.Fit
---@param name string
---@param level? number
---@return isinglass.Profile
local function profile_of(fit, name, level)
    local profile = fit:profile(name, { level = level })
    local free = list.find(
        result.state_of(fit).problem.free,
        function(each) return each.name == name end
    )
    for _, other in ipairs(minima.alternatives(fit)) do
        local room, estimate =
            statistics.half_width(profile.level) ^ 2 - other.excess, other.fit.parameters[name]
        if room > 0 then
            local reach = estimate.error < math.huge and math.sqrt(room) * estimate.error or 0
            local least = free.coordinate == "plain" and free.min or math.max(free.min, 0)
            profile.low = math.min(profile.low, math.max(estimate.value - reach, least))
            profile.high = math.max(profile.high, math.min(estimate.value + reach, free.max))
        end
    end
    return profile
end

---@alias isinglass.Intervals {narrow: isinglass.Profile, wide: isinglass.Profile}

---The 68% and 95% intervals of the parameters that are worth them.
---@param study isinglass.Study
---@param fit isinglass.Fit
---@param may_stop? boolean give nothing once a profile has found a better fit
---@return table<string, isinglass.Intervals>?
function estimates.intervals(study, fit, may_stop)
    local state, intervals = result.state_of(fit), {}
    for _, name in ipairs(fit.converged and state.problem.names or {}) do
        if not (study.data.incidental or {})[name] then
            intervals[name] = { narrow = profile_of(fit, name), wide = profile_of(fit, name, 0.95) }
        end
        if may_stop and state.better then
            return nil
        end
    end
    return intervals
end

---@param study isinglass.Study
---@param fit isinglass.Fit
---@param intervals table<string, isinglass.Intervals>
---@param resampled? isinglass.Samples
---@return table<string, table>
function estimates.parameters(study, fit, intervals, resampled)
    local found = {}
    for _, name in ipairs(check.sorted_keys(fit.parameters)) do
        local estimate = list.merge(fit.parameters[name])
        if intervals[name] then
            local profile, wide = intervals[name].narrow, intervals[name].wide
            estimate.error = estimate.error < math.huge
                    and error_of(estimate, resampled and resampled.parameters[name], profile)
                or math.huge
            -- A profile may level off far out, and no value that it allows is beyond four errors.
            if not wide.one_sided then
                local longer_side = math.max(wide.high - estimate.value, estimate.value - wide.low)
                estimate.error = math.max(estimate.error, longer_side / 4)
            end
            -- A root falls ever faster towards zero, which two small errors would seem to exclude.
            if study:declarations()[name].squared then
                estimate.error = math.max(estimate.error, (estimate.value - wide.low) / 2)
            end
            estimate.interval = interval_outside(study, name, profile)
            estimate.interval_95 = interval_outside(study, name, wide)
        end
        local given = study.options.fix and study.options.fix[name]
        estimate.value = study:is_temperature(name) and given or study:outside(name, estimate.value)
        estimate.error = estimate.error * study:error_factor(name)
        estimate.unit, found[name] = unit_of(study, name, estimate.unit), estimate
    end
    return found
end

---@param study isinglass.Study
---@param conditions table<string, number>
---@return table<string, number>
local function conditions_outside(study, conditions)
    local shown, unit =
        setmetatable(list.merge(conditions), json.object), study.data.temperature_unit
    if shown.T and unit then
        -- Rounded, to undo the trip through kelvin.
        shown.T = tonumber(("%.10f"):format(units.from_base(unit, shown.T)))
    end
    return shown
end

---Each curve's data, fit and state.
---@param study isinglass.Study
---@param fit isinglass.Fit
---@return table[]
function estimates.curves(study, fit)
    local sets, values = result.state_of(fit).problem.sets, fit:values()
    return list.map(study.data.curves, function(curve, i)
        local set, membrane = sets[i], study:membrane(curve.conditions, values)
        if curve.shown then
            set = list.merge(curve.shown, {
                weighted = true,
                curve = function(x, p)
                    local sample = study:membrane(curve.conditions, p)
                    return sample and curve.shown.predict(sample, p)
                        or list.map(x, function() return 0 / 0 end)
                end,
            })
        end
        local function band(predict)
            return fit.converged and fit:band(predict) or { value = predict(values) }
        end
        local fitted = band(function(p) return set.curve(set.x, p) end)
        local xi = band(function(p)
            local nearby = study:membrane(curve.conditions, p)
            return nearby and nearby.xi or 0 / 0
        end)
        return {
            conditions = conditions_outside(study, curve.conditions),
            x = set.x,
            y = set.y,
            error = set.weighted and not study.data.errors_unknown and set.sigma or nil,
            fit = fitted.value,
            fit_error = fitted.error,
            replicates = curve.replicates and #curve.replicates,
            xi = {
                value = xi.value,
                error = xi.error or math.huge,
                unit = study.data.length_unit or "",
            },
            t = membrane.t,
            M = membrane.M,
            h = membrane.point.h,
            R = membrane.point.R,
            theta = membrane.point.theta,
            coexistence = membrane.point.coexistence,
            spacing = membrane.spacing,
            amplitude = membrane.amplitude,
            offset = curve.offset_name and values[curve.offset_name],
        }
    end)
end

return estimates
