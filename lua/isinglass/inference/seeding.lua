-- Start values for a study of several specimens, each from its own temperatures. It stands in for
-- `starts`, which it asks about simpler studies: all specimens as one, and each specimen alone.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local starts = require "isinglass.inference.starts"

local seeding = {}

local MOST_ROUNDS = 3
local ROUGH = 1e-3 -- the gain in chi2 at which a descent stops, over its value for each point
local WORTHWHILE = 0.01 -- the share of a member's chi2 that a new start must gain

---All members as one specimen. If Tc varies, their coldest temperatures are made to coincide.
---@param study isinglass.Study
---@return isinglass.Study pooled
---@return fun(values: table<string, number>): table<string, number> for_members
local function pool(study)
    local declared, owners, members =
        list.merge(study.declared), list.merge(study.owners), study:members()
    for _, name in ipairs(study.varied) do
        for _, member in ipairs(members) do
            local whole = name .. "_" .. member.label
            if not declared[name] or declared[name].fixed then
                declared[name] = list.merge(declared[whole], { prior = false })
            end
            declared[whole], owners[whole] = nil, nil
        end
    end
    local pooled = study:with {
        declared = declared,
        owners = owners,
        varied = false,
        data = list.merge(study.data, { curves = {} }),
    }
    local range = list.find(
        study.varied,
        function(name) return pooled:kind_of(name) == "temperature" end
    ) and starts.ranges(study).T
    for _, member in ipairs(members) do
        local function T(i) return study.data.curves[i].conditions.T end
        member.lead = range and list.range(list.map(member.curves, T)) - range.min or 0
        for _, i in ipairs(member.curves) do
            local curve = study.data.curves[i]
            local conditions = study.mapping:complete(
                list.merge(curve.conditions, { T = range and T(i) - member.lead or nil })
            )
            pooled.data.curves[i] = setmetatable({ conditions = conditions }, { __index = curve })
        end
    end
    return pooled,
        function(shared)
            local values = list.merge(shared)
            for _, name in ipairs(study.varied) do
                local is_temperature = pooled:kind_of(name) == "temperature"
                for _, member in ipairs(members) do
                    local whole = name .. "_" .. member.label
                    local own = study.declared[whole]
                    values[whole] = tonumber(own.fixed)
                        or math.min(
                            shared[name] + (is_temperature and member.lead or 0),
                            own.max or math.huge
                        )
                end
                values[name] = nil
            end
            return values
        end
end

---Plausible values, under the names by which a curve knows them.
---@param study isinglass.Study
---@return table<string, number>
function seeding.typical(study)
    local values = starts.candidates(study.varied and pool(study) or study)[1]
    for name, owner in pairs(study.owners) do
        values[owner.alias] = values[owner.alias] or values[name]
    end
    return values
end

---@class isinglass.Apart
---@field member isinglass.StudyMember
---@field study isinglass.Study of its curves alone, in which the shared parameters are fixed
---@field names table<string, string> that its own parameters have in the whole study

---@param study isinglass.Study
---@param values table<string, number> of all parameters
---@return isinglass.Apart[]
function seeding.apart(study, values)
    local shared, part_of, place = {}, {}, {}
    for name, declared in pairs(study.declared) do
        shared[name] = not study.owners[name] and { fixed = values[name], unit = declared.unit }
            or nil
    end
    local parts = list.map(study:members(), function(member)
        local function own(all)
            return list.map(member.curves, function(i) return all[i] end)
        end
        local data = list.merge(study.data, { curves = own(study.data.curves) })
        local part = { member = member, names = {} }
        part.study = study:with {
            data = data,
            declared = list.merge(shared),
            owners = {},
            varied = false,
            observed = own(study.observed),
        }
        part.study.noise = own(study.noise)
        for k, i in ipairs(member.curves) do
            part_of[i], place[i] = part, k
        end
        return part
    end)
    for whole, owner in pairs(study.owners) do
        local part, varies = part_of[owner.sets[1]], study:varies(owner.alias)
        local name = varies and owner.alias or whole
        part.names[name] = whole
        part.study.declared[name] = list.merge(study.declared[whole], { start = values[whole] })
        part.study.owners[name] = not varies
                and {
                    alias = owner.alias,
                    sets = list.map(owner.sets, function(i) return place[i] end),
                }
            or nil
    end
    return parts
end

---@param problem isinglass.Joint
---@param x number[]
---@return isinglass.Solution?
local function descend(problem, x)
    local found
    for _ = 1, MOST_ROUNDS do
        local chi2 = problem:chi2(x)
        found = problem:solve(x, ROUGH * chi2 / problem.points, { hasty = true, iterations = 40 })
        if not (found and found.chi2 < chi2 / 10) then
            break
        end
        x = found.x
    end
    return found
end

---Tries each member's own starts, with the shared parameters held.
---@param study isinglass.Study
---@param values table<string, number> get what is better
---@param least_gain? number as a share of a member's chi2
---@return boolean improved
---@return number[] scatters each member's chi2 for one point
function seeding.reseat(study, values, least_gain)
    local improved = false
    local scatters = list.map(seeding.apart(study, values), function(part)
        local problem = part.study:problem(part.study:ising(), {})
        local least = problem:chi2(problem.start)
        least = least == least and least or math.huge
        local tries = #problem.names > 0
            and starts.best(part.study, problem, starts.candidates(part.study), 2)
        for _, x in ipairs(tries or {}) do
            local found = descend(problem, x)
            if found and found.chi2 < (1 - (least_gain or WORTHWHILE)) * least then
                least, improved = found.chi2, true
                local own = problem:values(found.x)
                for name, whole in pairs(part.names) do
                    values[whole] = own[name]
                end
            end
        end
        return least / problem.points
    end)
    return improved, scatters
end

---@param study isinglass.Study
---@return table<string, number>[]
function seeding.candidates(study)
    local pooled, for_members = pool(study)
    return list.map(starts.candidates(pooled), for_members)
end

---As `starts.best`. A descent can leave one member's Tc on the wrong side of a curve, so the best
---is taken further until no member gains from a new start.
---@param study isinglass.Study
---@param problem isinglass.Joint
---@param _ table<string, number>[] the candidates
---@param count integer
---@return number[][] starts
---@return number[][] spare
function seeding.best(study, problem, _, count)
    local pooled, for_members = pool(study)
    local candidates = starts.candidates(pooled)
    local as_one = pooled:problem(pooled:ising(), candidates[1])
    local ends, best = {}, nil
    for _, x in ipairs((starts.best(pooled, as_one, candidates, count))) do
        local found = descend(problem, problem:coordinates(for_members(as_one:values(x))))
        ends[#ends + 1], best =
            found, found and not (best and best.chi2 <= found.chi2) and found or best
    end
    for _ = 1, best and MOST_ROUNDS or 0 do
        local values = problem:values(best.x)
        local found = seeding.reseat(study, values)
            and descend(problem, problem:coordinates(values))
        if not (found and check.is_finite(found.chi2)) then
            break
        end
        best.x = found.x
    end
    return list.map(ends, function(found) return found.x end), {}
end

---@param study isinglass.Study
---@return table<string, number>? values near its best fit
function seeding.rough_fit(study)
    local problem, best = study:problem(study:ising(), seeding.candidates(study)[1]), nil
    for _, x in ipairs((seeding.best(study, problem, {}, 2))) do
        best = best and problem:chi2(best) <= problem:chi2(x) and best or x
    end
    return best and problem:values(best)
end

return seeding
