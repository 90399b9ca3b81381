-- Repeats synthetic experiments, and tallies how often the fitted intervals hold the truth.
local list = require "isinglass.base.list"

local coverage = {}

-- In percent. A case of true Ising data has `limits`, and one of mean-field data has none.
coverage.EXACT = { narrow = { 63, 74 }, wide = 92, rejected = 5, names = { "Tc", "xi0" } }
coverage.SAFE = { wide = 90, rejected = 5, names = { "Tc" } }
coverage.DECISIVE = list.merge(coverage.SAFE, { consistent = 50 })

-- What is kept of one analysis.
function coverage.outcome(found, truth)
    local outcome = { verdict = found.verdict, parameters = {} }
    for _, name in ipairs { "Tc", "xi0", "M", "viscosity" } do
        local each = found.parameters[name]
        local function holds(interval)
            return interval ~= nil and interval.low <= truth[name] and truth[name] <= interval.high
        end
        outcome.parameters[name] = truth[name]
                and each
                and not each.fixed
                and {
                    pull = (each.value - truth[name]) / each.error,
                    error = math.min(each.error, 1e9),
                    narrow = holds(each.interval),
                    wide = holds(each.interval_95),
                }
            or nil
    end
    local eta = truth.M and found.comparison and (found.comparison.free_exponents or {}).eta
    outcome.eta = eta and { within = math.abs(eta.value - 0.25) <= eta.error }
    return outcome
end

local function percent(items, counts)
    return list.mean(list.map(items, function(item) return counts(item) and 100 or 0 end))
end

local function median(items, key)
    local values = list.map(items, function(item) return item[key] end)
    table.sort(values)
    return values[(#values + 1) // 2]
end

-- Reports one case, and gives the ways in which it fails.
local function tally(case, outcomes)
    local function share(word)
        return percent(outcomes, function(each) return each.verdict == word end)
    end
    local text = "%s, %d experiments: %.1f%% consistent, %.1f%% rejected"
    ising.report(text:format(case.title, #outcomes, share("consistent"), share("rejected")))
    local limits, failures = case.limits, {}
    if not limits then
        return { share("consistent") > 0 and "consistent" or nil }
    end
    failures[1] = share("rejected") > limits.rejected and "rejected" or nil
    failures[#failures + 1] = share("consistent") < (limits.consistent or 0) and "too weak" or nil
    for _, name in ipairs { "Tc", "xi0", "M", "viscosity" } do
        local found = list.map(outcomes, function(each) return each.parameters[name] end)
        if #found > 0 then
            local narrow = percent(found, function(each) return each.narrow end)
            local wide = percent(found, function(each) return each.wide end)
            local within = percent(found, function(each) return math.abs(each.pull) <= 1 end)
            text = "  %-9s 68%%: %.1f   95%%: %.1f   ± error: %.1f   median error %.3g, pull %+.2f"
            ising.report(
                text:format(
                    name,
                    narrow,
                    wide,
                    within,
                    median(found, "error"),
                    median(found, "pull")
                )
            )
            local least, most = table.unpack(limits.narrow or { 0, 100 })
            local held = list.find(limits.names, function(each) return each == name end)
            failures[#failures + 1] = held
                    and (narrow < least or narrow > most or wide < limits.wide)
                    and name
                or nil
        end
    end
    local etas = list.map(outcomes, function(each) return each.eta end)
    if #etas > 0 then
        ising.report(
            ("  eta       ± error: %.1f"):format(
                percent(etas, function(each) return each.within end)
            )
        )
    end
    return failures
end

-- Each case has a title, a count and perhaps limits. The script's arguments are a count to use
-- instead, and the numbers of the cases to run. COVERAGE_SEED chooses another set of experiments.
function coverage.run(cases, experiment, count, ...)
    local chosen, failures = " " .. table.concat({ ... }, " ") .. " ", {}
    local set = math.tointeger(tonumber(os.getenv("COVERAGE_SEED") or "3"))
    for number, case in ipairs(cases) do
        if not ... or chosen:find(" " .. number .. " ") then
            local jobs = {}
            for i = 1, tonumber(count) or case.count or 200 do
                jobs[i] = { case = number, seed = 100000000 * set + 1000000 * number + 100 * i }
            end
            local outcomes = list.map(
                ising.distribute(jobs, experiment),
                function(each) return each or nil end
            )
            if #outcomes < #jobs then
                failures[#failures + 1] = case.title .. ": an analysis failed"
            end
            for _, failure in ipairs(tally(case, outcomes)) do
                failures[#failures + 1] = case.title .. ": " .. failure
            end
        end
    end
    assert(#failures == 0, "out of range: " .. table.concat(failures, "; "))
end

return coverage
