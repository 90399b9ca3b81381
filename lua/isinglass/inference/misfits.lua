-- Each member's goodness of fit, and the search for the few that spoil a study's.
local Repeats = require "isinglass.fit.repeats"
local list = require "isinglass.base.list"
local search = require "isinglass.inference.search"
local seeding = require "isinglass.inference.seeding"
local verdict = require "isinglass.inference.verdict"

local misfits = {}

local LEVEL = 0.01 -- for all members together
local FEWEST_MEMBERS, PORTIONS, TRUSTED_SHARE = 3, 3, 0.75

---Repeats of a member's experiment alone, with the shared parameters as they were fitted.
---@param part isinglass.Apart
---@param count integer of members
---@return isinglass.Repeats
---@return {points: integer, chi2: number, expected_chi2: number, p_value?: number, misfit: boolean}
function misfits.test(part, count)
    local problem = part.study:problem(part.study:ising(), {})
    local solution = { problem = problem, x = problem.start, chi2 = problem:chi2(problem.start) }
    local repeats = Repeats.new(solution, part.study.repeats)
    local testable = not part.study.data.errors_unknown
        and problem.points + problem.priors > #problem.free
    return repeats,
        {
            points = problem.points,
            chi2 = solution.chi2,
            expected_chi2 = repeats.expected_chi2,
            p_value = testable and repeats.p_value or nil,
            misfit = testable
                and repeats.p_value <= math.max(LEVEL / count, 1 / (repeats.count + 1)),
        }
end

---@param study isinglass.Study
---@param members isinglass.StudyMember[]
---@return isinglass.Study
local function only(study, members)
    local kept = {}
    for _, member in ipairs(members) do
        kept[member.label] = true
    end
    return study:keeping(function(curve) return kept[curve.member.label] end)
end

---@param study isinglass.Study
---@param values table<string, number>
---@return isinglass.Minima?
local function refit(study, values)
    local problem = study:problem(study:ising(), values)
    local best = search.descend(problem, problem.start, 1e-6)
    return best and { study = study, best = best, others = {}, spare = {} }
end

---Of the whole fit and the fits of three portions, the one whose shared values suit the median
---member best. One bad member can drag the first anywhere, but spoils only one of the others.
---@param study isinglass.Study
---@param whole table<string, number>
---@return table<string, number> values
---@return isinglass.StudyMember[] members from the best fitted to the worst
local function consensus(study, whole)
    local members, best = study:members(), nil
    for portion = 0, PORTIONS do
        local some = list.map(
            members,
            function(member, i) return i % PORTIONS + 1 == portion and member or nil end
        )
        local values = list.merge(whole, #some > 0 and seeding.rough_fit(only(study, some)) or nil)
        local _, scatters = seeding.reseat(study, values)
        local order = list.map(members, function(_, i) return i end)
        table.sort(order, function(a, b)
            local first, second = scatters[a], scatters[b]
            return first < second or first == second and a < b
        end)
        local median = scatters[order[#order // 2 + 1]]
        best = best and best.median <= median and best
            or { values = values, order = order, median = median }
    end
    return best.values, list.map(best.order, function(i) return members[i] end)
end

---A few members without which the Ising form fits.
---@class isinglass.Culprits
---@field tests table[] of every member, with the shared parameters that the others give
---@field minima isinglass.Minima of the others
---@field test isinglass.Repeats of that fit

---@param study isinglass.Study
---@param whole table<string, number> the values of its poor fit
---@return isinglass.Culprits?
function misfits.find_culprits(study, whole)
    local members = study:members()
    if #members < FEWEST_MEMBERS then
        return nil
    end
    local values, ranked = consensus(study, whole)
    local fewest, tests = math.floor(TRUSTED_SHARE * #members), nil
    local trusted = list.first(ranked, fewest)
    -- The second round takes back those that only lacked a say in the shared parameters.
    for _ = 1, 2 do
        local rest = refit(only(study, trusted), values)
        if not rest then
            return nil
        end
        values = list.merge(values, search.values(rest.best))
        seeding.reseat(study, values, 0)
        tests = list.map(
            seeding.apart(study, values),
            function(part) return (select(2, misfits.test(part, #members))) end
        )
        trusted = list.map(
            members,
            function(member, i) return not tests[i].misfit and member or nil end
        )
        if #trusted < fewest or #trusted == #members then
            return nil
        end
    end
    local rest = refit(only(study, trusted), values)
    local test = rest and Repeats.test(rest.best, study.repeats)
    return test and test.p_value >= verdict.LEVEL and { tests = tests, minima = rest, test = test }
        or nil
end

return misfits
