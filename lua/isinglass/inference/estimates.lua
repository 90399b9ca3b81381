-- A membrane fit's parameters and curves, with errors, in the units of the user's data.
local Repeats = require "isinglass.fit.repeats"
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local units = require "isinglass.base.units"

local estimates = {}

local MOST_PROFILED_CURVES = 20 -- past this, profiling each one's parameters would take too long

---@param value number
---@param interval {low: number, high: number}
---@return number
local function longer_side(value, interval)
    return math.max(interval.high - value, value - interval.low)
end

---Half the 68% interval, or its longer side if it meets a bound.
---@param value number
---@param interval {low: number, high: number, one_sided?: boolean}
---@return number
function estimates.error_of(value, interval)
    local error = interval.one_sided and longer_side(value, interval)
        or (interval.high - interval.low) / 2
    return error == error and error or math.huge
end

---Whether a profile levels off, so that three errors would not reach the 95% interval's end.
---@param value number
---@param narrow isinglass.Interval
---@param wide isinglass.Interval
---@return boolean
function estimates.is_lopsided(value, narrow, wide)
    return longer_side(value, wide) > 3 * estimates.error_of(value, narrow)
end

---Whether a parameter is of so little interest that it gets an error, but no profile.
---@param study isinglass.Study
---@param name string
---@return boolean
function estimates.is_incidental(study, name)
    return (study.data.incidental or {})[study:alias_of(name)]
        or study.leading and study.terms.parameters[name] ~= nil
        or study.owners[name] ~= nil and study:alias_of(name) == "amplitude"
        or study.owners[name] ~= nil and #study.data.curves > MOST_PROFILED_CURVES
end

---@alias isinglass.Interval {low: number, high: number, one_sided: boolean}

---The 68% interval of each parameter, and for all but the incidental ones the 95% interval too.
---@param minima isinglass.Minima
---@param repeats isinglass.Repeats
---@param may_stop? boolean give nothing once a profile has found a better fit
---@return table<string, {narrow: isinglass.Interval, wide?: isinglass.Interval}>?
function estimates.intervals(minima, repeats, may_stop)
    local intervals, incidental = {}, {}
    for _, name in ipairs(minima.best.failure and {} or minima.best.problem.names) do
        if estimates.is_incidental(minima.study, name) then
            incidental[#incidental + 1] = name
        else
            intervals[name] = { narrow = repeats:interval(name, Repeats.ONE_SIGMA, minima.others) }
            intervals[name].wide = repeats:interval(name, 0.95)
        end
        if may_stop and repeats.better then
            return nil
        end
    end
    for i, interval in ipairs(repeats:quick_intervals(incidental)) do
        intervals[incidental[i]] = { narrow = interval }
    end
    return intervals
end

---@param study isinglass.Study
---@param solution isinglass.Solution
---@param intervals table
---@param undetermined table<string, boolean> those whose errors exceed their scales
---@return table<string, table>
function estimates.parameters(study, solution, intervals, undetermined)
    local problem, found = solution.problem, {}
    for name, value in pairs(problem:values(solution.x)) do
        local j, own, unit = problem.position[name], intervals[name] or {}, study:unit_of(name)
        local function outside(interval)
            return list.merge(interval, {
                low = study:outside(name, interval.low),
                high = study:outside(name, interval.high),
            })
        end
        local error = not j and 0.0
            or own.narrow and estimates.error_of(value, own.narrow)
            or math.huge
        if
            own.wide
            and not own.wide.one_sided
            and estimates.is_lopsided(value, own.narrow, own.wide)
        then
            error = longer_side(value, own.wide) / 3
        end
        local x = solution.x[j]
        local given = study:kind_of(name) == "temperature" and (study.options.fix or {})[name]
        found[name] = (
            j
            or study:varies(study:alias_of(name))
            or not estimates.is_incidental(study, name)
        )
                and {
                    value = given or study:outside(name, value),
                    error = error / unit.scale,
                    unit = unit.symbol,
                    fixed = not j,
                    incidental = estimates.is_incidental(study, name) or nil,
                    at_bound = j ~= nil and (x == problem.lower[j] or x == problem.upper[j]),
                    determined = error < math.huge and not undetermined[name],
                    interval = own.wide and outside(own.narrow),
                    interval_95 = own.wide and outside(own.wide),
                }
            or nil
    end
    return found
end

---A prediction of ln xi, and then of the values of `more`.
---@param study isinglass.Study
---@param conditions table<string, number>
---@param more fun(membrane: isinglass.Membrane, p: table): number[]
---@return fun(p: table<string, number>): number[]?
function estimates.predictor(study, conditions, more)
    local base
    return function(p)
        local membrane = study:membrane(conditions, p, base)
        base = base or membrane
        return membrane and list.join({ math.log(membrane.xi) }, more(membrane, p))
    end
end

---@param band {value: number[], low: number[], high: number[]} of such a prediction
---@return isinglass.Band xi
---@return isinglass.Band rest
function estimates.split(band)
    local xi, rest = {}, {}
    for key, values in pairs(band) do
        xi[key], rest[key] = math.exp(values[1]), table.move(values, 2, #values, 1, {})
    end
    xi.error = estimates.error_of(xi.value, xi)
    rest.error = list.map(
        rest.value,
        function(value, i)
            return estimates.error_of(value, { low = rest.low[i], high = rest.high[i] })
        end
    )
    return xi, rest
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
---@param repeats isinglass.Repeats
---@return table[]
function estimates.curves(study, repeats)
    local data, converged = study.data, not repeats.solution.failure
    local bands = repeats:bands(list.map(data.curves, function(curve, i)
        local function predict(membrane, p)
            return (curve.shown or data).predict(membrane, (curve.shown or curve).x, p, curve)
        end
        return { set = i, predict = estimates.predictor(study, curve.conditions, predict) }
    end))
    return list.map(study:fitted(repeats.solution), function(fitted, i)
        local curve, membrane = data.curves[i], fitted.sample
        local shown, xi, band = curve.shown or study.observed[i], estimates.split(bands[i])
        return list.merge(curve.details, {
            conditions = conditions_outside(study, curve.conditions),
            specimen = curve.member and curve.member.specimen,
            group = curve.member and curve.member.group,
            x = shown.x,
            y = shown.y,
            error = not data.errors_unknown and shown.sigma or nil,
            fit = band.value,
            fit_error = converged and check.is_finite(list.mean(band.error)) and band.error or nil,
            replicates = curve.replicates and #curve.replicates,
            xi = {
                value = membrane.xi,
                error = converged and xi.error or math.huge,
                unit = data.length_unit or "",
            },
            t = membrane.t,
            M = membrane.M,
            h = membrane.point.h,
            R = membrane.point.R,
            theta = membrane.point.theta,
            coexistence = membrane.point.coexistence,
            spacing = membrane.spacing,
            amplitude = membrane.amplitude,
            offset = (study.declared.offset or rawget(fitted.p, "offset")) and fitted.p.offset,
        })
    end)
end

return estimates
