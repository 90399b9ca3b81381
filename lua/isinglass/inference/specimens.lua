-- A study's specimens, their population, its groups and the differences between those.
local check = require "isinglass.base.check"
local doses = require "isinglass.inference.doses"
local estimates = require "isinglass.inference.estimates"
local format = require "isinglass.base.format"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local members = require "isinglass.inference.members"
local misfits = require "isinglass.inference.misfits"
local population = require "isinglass.inference.population"
local runtime = require "isinglass.core.runtime"
local statistics = require "isinglass.core.statistics"
local unused = require "isinglass.inference.unused"
local verdict = require "isinglass.inference.verdict"

local specimens = {}

local OUTLIER_LEVEL = 0.05 -- for all members together
local MOST_CROSSED_GROUPS = 12 -- past this, each is compared with the first alone
local FEWEST_PAIRS, MOST_NAMED = 3, 8

---@class isinglass.FittedStudy
---@field study isinglass.Study
---@field members isinglass.FittedMember[]
---@field main string the parameter whose spread and outliers are reported first
---@field shared_error fun(gradient: number[]): number

---@param items table[]
---@param key string
---@return table[][] lists of those that agree in that field, in order of appearance
local function partition(items, key)
    local lists, by_value = {}, {}
    for _, item in ipairs(items) do
        local value = item[key] or ""
        if not by_value[value] then
            by_value[value] = {}
            lists[#lists + 1] = by_value[value]
        end
        table.insert(by_value[value], item)
    end
    return lists
end

---@param some isinglass.FittedMember[]
---@param name string
---@return isinglass.Draw[]
local function draws_of(some, name)
    return list.map(some, function(member) return member.draws[name] end)
end

---@param survey isinglass.FittedStudy
---@param name string
---@param is_difference? boolean
---@return {symbol: string, scale: number, zero: number}
local function unit_of(survey, name, is_difference)
    local study = survey.study
    local unit =
        study:unit_of(study:varies(name) and name .. "_" .. survey.members[1].label or name)
    if is_difference and unit.kind == "temperature" then
        return { symbol = unit.scale == 1 and "K" or unit.symbol, scale = unit.scale, zero = 0 }
    end
    return unit
end

---@param survey isinglass.FittedStudy
---@param draw isinglass.Draw
---@param unit {symbol: string, scale: number, zero: number}
---@return table estimate in the user's units
local function estimate_of(survey, draw, unit)
    local shared = draw.variance < math.huge and survey.shared_error(draw.gradient) or 0
    local outside = {
        value = (draw.value - unit.zero) / unit.scale,
        variance = draw.variance / unit.scale ^ 2,
        dof = draw.dof,
    }
    return list.merge(
        population.estimate(outside, shared / unit.scale),
        { unit = unit.symbol, fixed = false, at_bound = false }
    )
end

---@param survey isinglass.FittedStudy
---@param name string
---@param draws isinglass.Draw[]
---@param design? number[][]
---@return table estimate
local function spread_of(survey, name, draws, design)
    local spread, unit =
        population.spread(draws, design or population.constant(draws)), unit_of(survey, name, true)
    if not spread then
        return { value = 0 / 0, error = math.huge, unit = unit.symbol, determined = false }
    end
    local value, shared = spread.value, survey.shared_error(population.scatter(draws).gradient)
    local function reach(edge) return math.sqrt((edge - value) ^ 2 + shared ^ 2) end
    local low, high = math.max(value - reach(spread.low), 0), value + reach(spread.high)
    local interval = { low = low / unit.scale, high = high / unit.scale, one_sided = low == 0 }
    value = value / unit.scale
    return {
        value = value,
        error = estimates.error_of(value, interval),
        unit = unit.symbol,
        determined = high < math.huge,
        interval = interval,
    }
end

---A specimen counts once, however many groups it is in.
---@param draws isinglass.Draw[]
---@return isinglass.Draw[]
local function average_by_specimen(draws)
    return list.map(partition(draws, "specimen"), function(own)
        return population.combine(own, list.map(own, function() return 1 / #own end))
    end)
end

---@param survey isinglass.FittedStudy
---@param some isinglass.FittedMember[]
---@param name string
---@return isinglass.Draw mean
---@return isinglass.Draw[] draws of which it is the mean
local function mean_of(survey, some, name)
    local draws = average_by_specimen(draws_of(some, name))
    if #draws > 0 then
        return population.mean(draws), draws
    end
    local unit = unit_of(survey, name)
    local value = list.mean(list.map(some, function(member) return member.report[name].value end))
    return { value = value * unit.scale + unit.zero, variance = math.huge, gradient = {} }, draws
end

---@param survey isinglass.FittedStudy
---@param some isinglass.FittedMember[]
---@return table report with the mean and spread of each varied parameter
local function describe(survey, some)
    local report = {}
    for _, name in ipairs(survey.study.varied) do
        local mean, draws = mean_of(survey, some, name)
        report[name] = estimate_of(survey, mean, unit_of(survey, name))
        report[name].spread = spread_of(survey, name, draws)
    end
    report.spread = list.merge(report[survey.main].spread)
    report.specimens = list.map(
        partition(some, "specimen"),
        function(own) return own[1].specimen end
    )
    return report
end

---The change of each specimen that is in both groups. The choice to use them rests on counts
---alone, and not on the values, which would spoil the interval.
---@param from isinglass.Draw[]
---@param to isinglass.Draw[]
---@return isinglass.Draw[]? changes nil where the groups are to be taken as independent
local function changes_of(from, to)
    local before = {}
    for _, draw in ipairs(from) do
        before[draw.specimen] = draw
    end
    local changes = list.map(
        to,
        function(draw)
            return before[draw.specimen]
                and population.combine({ before[draw.specimen], draw }, { -1, 1 })
        end
    )
    local fewer = math.min(#from, #to)
    local all_paired = #changes > 0 and #changes == math.max(#from, #to)
    return (all_paired or #changes >= FEWEST_PAIRS and 2 * #changes >= fewer) and changes or nil
end

---@param survey isinglass.FittedStudy
---@param from isinglass.FittedMember[]
---@param to isinglass.FittedMember[]
---@return table difference
local function compare(survey, from, to)
    local difference = {}
    for _, name in ipairs(survey.study.varied) do
        local before, after = draws_of(from, name), draws_of(to, name)
        local changes = changes_of(before, after)
        local draw = changes and population.mean(changes)
            or population.combine(
                { (mean_of(survey, from, name)), (mean_of(survey, to, name)) },
                { -1, 1 }
            )
        local estimate = estimate_of(survey, draw, unit_of(survey, name, true))
        estimate.p_value = estimate.dof
            and statistics.student_tail(estimate.value / estimate.standard_error, estimate.dof)
        estimate.spread = changes and spread_of(survey, name, changes)
        difference[name] = estimate
        if name == survey.main then
            difference.pairs = changes and #changes or 0
            difference.left_out = changes and #before + #after - 2 * #changes or 0
        end
    end
    return list.merge(difference, { from = from[1].group, to = to[1].group })
end

---@param found isinglass.Analysis
---@param survey isinglass.FittedStudy
local function add_groups(found, survey)
    local groups = partition(survey.members, "group")
    found.groups, found.differences = setmetatable({}, json.object), {}
    found.population.groups = list.map(groups, function(own) return own[1].group end)
    for i, own in ipairs(groups) do
        found.groups[own[1].group] = describe(survey, own)
        for j = i + 1, (i == 1 or #groups <= MOST_CROSSED_GROUPS) and #groups or 0 do
            table.insert(found.differences, compare(survey, own, groups[j]))
        end
    end
end

---Tc and the held parameters come from the law, and the spread is that about it.
---@param found isinglass.Analysis
---@param survey isinglass.FittedStudy
---@return isinglass.DoseLaw?
local function add_law(found, survey)
    local study, draws = survey.study, draws_of(survey.members, "Tc")
    local law = #draws > 0 and doses.law(study, draws) or nil
    local coefficients = law and population.fit_repeated(law.residuals, law.design) or {}
    for _, name in ipairs(list.join({ "Tc" }, check.sorted_keys(study.between))) do
        local _, j = list.find(law and law.names or {}, function(each) return each == name end)
        local draw = list.merge(coefficients[j] or { variance = math.huge })
        draw.value = law and law.values[name] or 0 / 0
        found.parameters[name] = estimate_of(survey, draw, unit_of(survey, name))
    end
    local residuals = law and law.residuals or {}
    local averaged = average_by_specimen(residuals)
    local spread =
        spread_of(survey, "Tc", averaged, #averaged == #residuals and law and law.design or nil)
    found.parameters.Tc.spread = spread
    found.population.Tc, found.population.spread =
        list.merge(found.parameters.Tc), list.merge(spread)
    found.population.between = check.sorted_keys(study.between)
    return law
end

---A spread that is pooled over groups would make outliers of a wide group's ordinary members.
---@param all isinglass.FittedMember[]
---@param suspect isinglass.FittedMember
---@param name string
---@return boolean
local function stands_out_in_group(all, suspect, name)
    local own = list.map(all, function(each) return each.group == suspect.group and each or nil end)
    local draws = draws_of(own, name)
    local farthest, p_value = population.farthest(draws, population.constant(draws))
    return own[farthest] == suspect and p_value * #own <= OUTLIER_LEVEL
end

---Marks the members that lie far from the others of their group, or from the law, farthest first.
---@param survey isinglass.FittedStudy
---@param law? isinglass.DoseLaw
local function mark_outliers(survey, law)
    local rest = list.map(
        survey.members,
        function(member) return member.draws[survey.main] and member end
    )
    local groups, count = partition(rest, "group"), #rest
    local draws = list.join(law and law.residuals or draws_of(rest, survey.main))
    local design = law and list.join(law.design)
        or list.map(rest, function(member)
            return list.map(
                groups,
                function(own) return own[1].group == member.group and 1 or 0 end
            )
        end)
    while 2 * #rest > count + 1 do
        local farthest, p_value = population.farthest(draws, design)
        if not farthest or p_value * count > OUTLIER_LEVEL then
            return
        end
        if not (law or stands_out_in_group(rest, rest[farthest], survey.main)) then
            return
        end
        table.remove(rest, farthest).report.outlier = true
        table.remove(draws, farthest)
        table.remove(design, farthest)
    end
end

---@param names string[]
---@return string
local function named(names)
    local more = #names > MOST_NAMED and { ("%d more"):format(#names - MOST_NAMED) } or {}
    return format.series(list.join(list.first(names, MOST_NAMED), more))
end

---@param survey isinglass.FittedStudy
---@param passes fun(member: isinglass.FittedMember): any
---@return string[]
local function labels_where(survey, passes)
    return list.map(
        survey.members,
        function(member) return passes(member) and member.label or nil end
    )
end

---@param found isinglass.Analysis
---@param survey isinglass.FittedStudy
local function warn(found, survey)
    local main, whole = survey.main, found.population
    local function say(text, names, ...)
        return #names > 0 and runtime.warn(text:format(named(names), ...))
    end
    say("the fit misses the data of %s by more than their noise allows", whole.misfits)
    say(
        "an outlier: %s, whose %s is far from the others'. "
            .. "It stays in the means, and widens their errors",
        whole.outliers,
        main
    )
    say(
        "the means leave out %s, whose %s is fixed or not determined",
        labels_where(survey, function(member) return not member.draws[main] end),
        main
    )
    say(
        "one temperature only for %s: its Tc rests on the others' xi0, and nothing checks that",
        labels_where(
            survey,
            function(member) return member.draws.Tc and member.report.temperatures == 1 end
        )
    )
    if not survey.study.options.specimen then
        runtime.warn(
            "with no --specimen COLUMN each group is one specimen, "
                .. "so the error of a difference is not determined"
        )
    elseif #whole.specimens == 1 then
        runtime.warn(
            "there is one specimen only, so the population's mean and spread are not determined"
        )
    else
        say(
            "one specimen only in the group %s, so its spread, and the error of "
                .. "its mean and of any difference from it, are not determined",
            list.map(
                whole.groups or {},
                function(name) return #found.groups[name].specimens == 1 and name or nil end
            )
        )
    end
    if whole.groups and #whole.groups == 1 then
        runtime.warn(
            ("%s is the only group, so there is nothing to compare"):format(whole.groups[1])
        )
    end
    say(
        "the difference %s rests on the specimens that are in both groups, "
            .. "and leaves out the others",
        list.map(
            found.differences or {},
            function(each) return each.left_out > 0 and each.to .. " − " .. each.from or nil end
        )
    )
end

---A few bad specimens do not reject the Ising form for the others.
---@param found isinglass.Analysis
---@param survey isinglass.FittedStudy
---@param culprits isinglass.Culprits
---@param unplaced boolean
local function blame(found, survey, culprits, unplaced)
    local bad = list.map(
        survey.members,
        function(member) return member.report.misfit and member or nil end
    )
    local flags = list.map(
        partition(bad, "specimen"),
        function(own) return "--exclude " .. unused.quoted(own[1].specimen) end
    )
    local remedy = ("it fits without %s, which may distort all the values here: try %s"):format(
        named(found.population.misfits),
        table.concat(flags, " ")
    )
    runtime.warn("the Ising form misses the study, but " .. remedy)
    if
        found.verdict == "rejected"
        and verdict.decide(culprits.minima, culprits.test, unplaced) ~= "rejected"
    then
        found.verdict, found.reason = "inconclusive", ("%s But %s."):format(found.reason, remedy)
    end
end

---A specimen that is in several groups shows its values in the first, and all under `groups`.
---@param all isinglass.FittedMember[]
---@return table<string, table>
local function by_specimen(all)
    local reports = setmetatable({}, json.object)
    for _, own in ipairs(partition(all, "specimen")) do
        local report = list.merge(
            own[1].report,
            { groups = #own > 1 and setmetatable({}, json.object) or nil }
        )
        for _, member in ipairs(report.groups and own or {}) do
            report.groups[member.group] = member.report
        end
        reports[own[1].specimen] = report
    end
    return reports
end

---@param found isinglass.Analysis gets `specimens` and `population`, and perhaps `groups` and
---`differences`. Its varied parameters become the population's means
---@param study isinglass.Study
---@param repeats isinglass.Repeats
---@param unplaced boolean the data cannot give Tc
function specimens.add(found, study, repeats, unplaced)
    local gradient_of, shared_error = members.shared_part(repeats)
    local survey = {
        study = study,
        members = members.fitted(found, study, repeats, gradient_of, unplaced),
        main = study:varies("Tc") and "Tc" or study.varied[1],
        shared_error = shared_error,
    }
    local solution = repeats.solution
    local culprits = (found.p_value or 1) < verdict.LEVEL
        and misfits.find_culprits(study, solution.problem:values(solution.x))
    for i, test in ipairs(culprits and culprits.tests or {}) do
        survey.members[i].report = list.merge(survey.members[i].report, test)
    end
    found.population = list.merge(describe(survey, survey.members), { varied = study.varied })
    for _, name in ipairs(study.varied) do
        found.parameters[name] = list.merge(found.population[name])
    end
    mark_outliers(survey, study.between and add_law(found, survey))
    found.population.outliers = labels_where(
        survey,
        function(member) return member.report.outlier end
    )
    found.population.misfits = labels_where(
        survey,
        function(member) return member.report.misfit end
    )
    found.specimens = by_specimen(survey.members)
    if survey.members[1].group then
        add_groups(found, survey)
    end
    if culprits then
        blame(found, survey, culprits, unplaced)
    end
    warn(found, survey)
end

return specimens
