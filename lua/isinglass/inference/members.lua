-- What a joint fit says of each member: its own values, which part of their errors is its alone,
-- and how well it fits.
local check = require "isinglass.base.check"
local doses = require "isinglass.inference.doses"
local estimates = require "isinglass.inference.estimates"
local list = require "isinglass.base.list"
local misfits = require "isinglass.inference.misfits"
local parameters = require "isinglass.fit.parameters"
local population = require "isinglass.inference.population"
local seeding = require "isinglass.inference.seeding"

local members = {}

local JITTER = 1e-10 -- keeps the correlations of degenerate parameters positive definite

---How the best value of any parameter follows the shared ones: by the regression C_js inv(C_ss)
---in their covariance C, which takes time linear in the number of members.
---@param repeats isinglass.Repeats
---@return fun(position: integer): number[] gradient in the fitter's coordinates
---@return fun(gradient: number[]): number error that the shared parameters give such a quantity
function members.shared_part(repeats)
    local shared = list.map(repeats.solution.problem.shared, function(each)
        local drift, error = repeats.core:drift(each.position)
        return error > 0 and error < math.huge and { free = each, drift = drift, error = error }
            or nil
    end)
    local inverse = #shared > 0
        and population.inverse(list.map(shared, function(a)
            return list.map(
                shared,
                function(b)
                    return a == b and 1 + JITTER or a.drift[b.free.position] * a.error / b.error
                end
            )
        end))
    local function gradient_of(position)
        local covariances = list.map(
            shared,
            function(each) return each.drift[position] * each.error end
        )
        return list.map(
            inverse or {},
            function(row, s) return list.dot(row, covariances) / shared[s].error end
        )
    end
    local function error_of(gradient)
        if not inverse or #gradient == 0 then
            return #shared > 0 and math.huge or 0
        end
        local function predict(p)
            local x = list.map(
                shared,
                function(each) return parameters.to_coordinate(each.free, p[each.free.name]) end
            )
            return { list.dot(gradient, x) }
        end
        local band = repeats:bands({ { predict = predict } })[1]
        return estimates.error_of(band.value[1], { low = band.low[1], high = band.high[1] })
    end
    return gradient_of, error_of
end

---@class isinglass.FittedMember: isinglass.StudyMember
---@field report table its part of the result
---@field draws table<string, isinglass.Draw> of each varied parameter that it determines

---@param estimate table is moved in place
---@param by number
local function shift_estimate(estimate, by)
    estimate.value = estimate.value + by
    for _, interval in pairs { estimate.interval, estimate.interval_95 } do
        interval.low, interval.high = interval.low + by, interval.high + by
    end
end

---@param curves isinglass.Curve[]
---@return integer
local function count_temperatures(curves)
    local seen = {}
    for _, curve in ipairs(curves) do
        seen[rawget(curve.conditions, "T") or 0] = true
    end
    return #check.sorted_keys(seen)
end

---Takes the members' own parameters out of the analysis's list.
---@param found isinglass.Analysis
---@param study isinglass.Study
---@param repeats isinglass.Repeats
---@param gradient_of fun(position: integer): number[]
---@param unplaced boolean the data cannot give Tc
---@return isinglass.FittedMember[]
function members.fitted(found, study, repeats, gradient_of, unplaced)
    local problem = repeats.solution.problem
    local values = problem:values(repeats.solution.x)
    local parts, shared = seeding.apart(study, values), {}
    for name in pairs(study.declared) do
        shared[name] = not study.owners[name] and values[name] or nil
    end
    return list.map(parts, function(part)
        local alone, report = misfits.test(part, #parts)
        report.group, report.outlier = part.member.group, false
        report.temperatures = count_temperatures(part.study.data.curves)
        local member = list.merge(part.member, { report = report, draws = {} })
        local widening =
            math.max(repeats.variance, report.misfit and report.chi2 / report.expected_chi2 or 0)
        local p, conditions = list.merge(shared), part.study.data.curves[1].conditions
        for name, whole in pairs(part.names) do
            p[part.study:alias_of(name)] = values[whole]
        end
        for _, name in ipairs(study.varied) do
            local whole = part.names[name]
            local estimate, j, value =
                found.parameters[whole], problem.position[whole], values[whole]
            report[name], found.parameters[whole], estimate.incidental = estimate, nil, nil
            if name == "Tc" and study.between then
                value = doses.critical_temperature(study, conditions, p)
                shift_estimate(estimate, study:outside(whole, value) - estimate.value)
            end
            if unplaced and study.mapping.parameters[name] then
                estimate.error, estimate.determined, estimate.interval, estimate.interval_95 =
                    math.huge, false, nil, nil
            end
            local own = j
                and estimate.error < math.huge
                and estimates.error_of(values[whole], alone:quick_intervals({ name })[1])
            if own and own > 0 and own < math.huge then
                local x, _, step =
                    repeats.solution.x[j], alone.core:drift(alone.solution.problem.position[name])
                local slope = parameters.error_of_value(problem.free[j], x, step) / step
                member.draws[name] = {
                    value = value,
                    variance = widening * own ^ 2,
                    gradient = list.map(gradient_of(j), function(each) return slope * each end),
                    specimen = member.specimen,
                    conditions = conditions,
                    p = p,
                }
            end
        end
        return member
    end)
end

return members
