-- Is it 2D Ising? The fit must pass its own tests, and its rivals must fail theirs.
local Repeats = require "isinglass.fit.repeats"
local estimates = require "isinglass.inference.estimates"
local format = require "isinglass.base.format"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local rivals = require "isinglass.inference.rivals"
local search = require "isinglass.inference.search"
local sides = require "isinglass.inference.sides"

local verdict = {}

-- The Ising form faces three tests at this level, so at most 3% of true membranes are rejected.
verdict.LEVEL = 0.01
-- A fit that is to displace a simpler explanation must pass at this one.
verdict.COMFORTABLE = 0.05
local MOST_DOUBTED = 3 -- curves, which are left out in turn
verdict.EXCLUSION = 0.001 -- stricter, since a false `consistent` is the worse mistake

---@param p number
---@return string
local function p_text(p) return p < 0.001 and "p < 0.001" or ("p = %.2g"):format(p) end

---@param test isinglass.Repeats
---@param title string
---@return table
local function summary_of(test, title)
    local problem = test.solution.problem
    return {
        title = title,
        chi2 = test.solution.chi2,
        dof = problem.points + problem.priors - #problem.free,
        expected_chi2 = test.expected_chi2,
        p_value = test.p_value,
    }
end

---Frees the exponents, and finds the chance of so large a gain, were they Ising's.
---@param study isinglass.Study
---@param test isinglass.Repeats of the Ising fit
---@return isinglass.Solution? freed
---@return number? p_value
local function test_exponents(study, test)
    local problem = test.solution.problem
    local freed = problem.points + problem.priors - #problem.free >= 3
        and rivals.exponents(study, test.solution, {})
    if freed then
        return freed, test:p_value_against(freed, freed.problem.start)
    end
end

---The likelihood ratio of a rival and the Ising form is tried against repeats in which either is
---true. It sees a difference that would be lost in the noise of either's own chi2.
---@param study isinglass.Study
---@param test isinglass.Repeats of the Ising fit
---@param fitted isinglass.Solution
---@param title string
---@return table
local function judge_rival(study, test, fitted, title)
    local own = Repeats.test(fitted, study.repeats)
    local found = summary_of(own, title)
    found.excluded = own.p_value < verdict.EXCLUSION
    if not found.excluded then
        found.ratio_p_value = own:p_value_against(test.solution)
        found.excluded = found.ratio_p_value < verdict.EXCLUSION
    end
    found.ising_p_value = fitted.chi2 < test.solution.chi2 and test:p_value_against(fitted) or nil
    return found
end

---@param study isinglass.Study
---@param test isinglass.Repeats of the Ising fit
---@return table<string, table> comparison
---@return isinglass.Rival[]
---@return isinglass.Repeats? freed of the fit with free exponents
local function compare(study, test)
    local comparison, all, short = { ising = summary_of(test, "2D Ising") }, rivals.of(study)
    for _, rival in ipairs(all) do
        local fitted = rivals.fit(study, test.solution, rival, short)
        local found = fitted and judge_rival(study, test, fitted, rival.title)
        comparison[rival.name] = found and found.dof > 0 and found or nil
    end
    local freed, p_value = test_exponents(study, test)
    local repeats = freed and Repeats.new(freed, study.repeats)
    if repeats then
        comparison.free_exponents = summary_of(repeats, "Ising with free exponents")
        comparison.free_exponents.ising_p_value = p_value
    end
    return comparison, all, repeats
end

---@param found table gets eta, nu and beta, as far as the data show them
---@param repeats isinglass.Repeats of the fit in which they are free
local function add_exponents(found, repeats)
    if found.p_value < verdict.LEVEL then
        repeats:scale_to_scatter()
    end
    for _, name in ipairs { "eta", "nu", "beta" } do
        local value = search.values(repeats.solution)["exponent " .. name]
        local interval = repeats.solution.problem.position["exponent " .. name]
            and repeats:quick_intervals({ "exponent " .. name })[1]
        found[name] = interval and { value = value, error = estimates.error_of(value, interval) }
    end
end

---Whether the Ising form passes its tests in another study of the same data.
---@param study isinglass.Study
---@param minima isinglass.Minima
---@param level number
---@return boolean
local function passes(study, minima, level)
    local found = search.again(study, minima, nil, true)
    local test = found and Repeats.test(found.best, study.repeats)
    if not test or test.p_value < level then
        return false
    end
    local all, short = rivals.of(study)
    return not list.find(all, function(rival)
        local fitted = rivals.fit(study, found.best, rival, short)
        return fitted and fitted.chi2 < found.best.chi2 and test:p_value_against(fitted) < level
    end) and (select(2, test_exponents(study, test)) or 1) >= level
end

---The curve without which chi2 falls the most.
---@param minima isinglass.Minima
---@return integer
local function oddest_curve(minima)
    local study, by_set = minima.study, minima.best.problem:residuals_by_set(minima.best.x)
    local residuals = list.map(by_set, function(own) return list.dot(own, own) / #own end)
    local order = list.map(residuals, function(_, i) return i end)
    table.sort(order, function(a, b)
        local worse = residuals[a] > residuals[b]
        return worse or residuals[a] == residuals[b] and a < b
    end)
    local oddest, least = order[1], math.huge
    for _, i in ipairs(list.first(order, MOST_DOUBTED)) do
        local found = search.again(study:without(i), minima, nil, true)
        local chi2 = found and found.best.chi2 / found.best.problem.points or math.huge
        oddest, least = chi2 < least and i or oddest, math.min(chi2, least)
    end
    return oddest
end

---A fault of the instrument that would explain the misfit, and what would settle it.
---@param minima isinglass.Minima
---@param level number at which the Ising form must then pass
---@return string?
local function find_suspect(minima, level)
    local study = minima.study
    for _, suspect in ipairs(study.data.suspects or {}) do
        local function widened(own)
            return list.merge(own, { sigma = forms.scale(own.sigma, suspect.sigma) })
        end
        local changed = suspect.parameters and study:redeclare(suspect.parameters)
            or suspect.sigma and study:with { noise = list.map(study.noise, widened) }
        if not changed or passes(changed, minima, level) then
            return suspect.reason
        end
    end
    if study.data.odd_curve and #study.data.curves > 3 then
        local oddest = oddest_curve(minima)
        return passes(study:without(oddest), minima, level)
                and study.data.odd_curve(study.data.curves[oddest])
            or nil
    end
end

---Why the Ising form fails, if it does.
---@param comparison table<string, table>
---@param all isinglass.Rival[]
---@param fitting string the rivals that fit
---@return string?
local function fault_of(comparison, all, fitting)
    local winner = list.find(
        all,
        function(rival)
            return ((comparison[rival.name] or {}).ising_p_value or 1) < verdict.LEVEL / #all
        end
    )
    local exponents = comparison.free_exponents
    if comparison.ising.p_value < verdict.LEVEL then
        return ("The Ising form misses the data by more than their noise allows (%s)%s."):format(
            p_text(comparison.ising.p_value),
            fitting ~= "" and ", while " .. fitting .. " would do" or ""
        )
    elseif exponents and exponents.ising_p_value < verdict.LEVEL then
        local asked, exact = sides.exponents(exponents)
        return ("The data ask for %s, rather than %s (%s)."):format(
            format.series(asked),
            format.series(exact),
            p_text(exponents.ising_p_value)
        )
    end
    return winner
        and ("The data prefer %s to the Ising form, by more than chance allows (%s)."):format(
            winner.title,
            p_text(comparison[winner.name].ising_p_value)
        )
end

---@param minima isinglass.Minima
---@param test isinglass.Repeats of the Ising fit
---@param unplaced boolean the data cannot give Tc
---@return "consistent"|"rejected"|"inconclusive" verdict
---@return string reason
---@return table<string, table> comparison
local function decide(minima, test, unplaced)
    local study, own = minima.study, summary_of(test, "2D Ising")
    if study.data.errors_unknown or own.dof < 1 then
        return "inconclusive",
            own.dof < 1 and "There are no more points than parameters."
                or "The data have no errors, so no fit can be tested.",
            {
                ising = {
                    title = own.title,
                    chi2 = own.chi2,
                    dof = own.dof,
                    expected_chi2 = own.expected_chi2,
                },
            }
    end
    local comparison, all, freed = compare(study, test)
    if freed then
        add_exponents(comparison.free_exponents, freed)
    end
    local function titles(wanted)
        return format.series(
            list.map(
                all,
                function(rival) return wanted(comparison[rival.name]) and rival.title or nil end
            )
        )
    end
    local surviving = titles(function(rival) return rival and not rival.excluded end)
    local untested = #all == 0 and "any rival form" or titles(function(rival) return not rival end)
    local fitting = titles(
        function(rival) return rival and not rival.excluded and rival.p_value >= verdict.LEVEL end
    )
    local fault, failure = fault_of(comparison, all, fitting), minima.best.failure
    if fault and (not failure or fitting ~= "") then
        local suspect =
            find_suspect(minima, fitting ~= "" and verdict.COMFORTABLE or verdict.LEVEL / 2)
        return suspect and "inconclusive" or "rejected",
            suspect and ("%s But %s."):format(fault, suspect) or fault,
            comparison
    end
    local fits = ("The Ising form fits (%s)"):format(p_text(test.p_value))
    local doubt = failure and ("The Ising fit did not converge: %s."):format(failure)
        or unplaced and fits .. ", but one temperature cannot show a critical point."
        or surviving ~= "" and ("%s, but the data are too weak to exclude %s."):format(
            fits,
            surviving
        )
        or untested ~= "" and ("%s, but these data cannot test %s."):format(fits, untested)
    local excluded = ("%s, and %s %s excluded."):format(
        fits,
        titles(function() return true end),
        (#all > 1 or all[1] and all[1].nu) and "are" or "is"
    )
    return doubt and "inconclusive" or "consistent", doubt or excluded, comparison
end

---The same, worked out once for each fit.
---@param minima isinglass.Minima
---@param test isinglass.Repeats
---@param unplaced boolean
---@return "consistent"|"rejected"|"inconclusive" verdict
---@return string reason
---@return table<string, table> comparison
function verdict.decide(minima, test, unplaced)
    minima.decided = minima.decided or { decide(minima, test, unplaced) }
    return table.unpack(minima.decided)
end

return verdict
