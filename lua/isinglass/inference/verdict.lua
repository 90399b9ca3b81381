-- Is it 2D Ising? The fit must pass its own tests, and its rivals must fail theirs.
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local result = require "isinglass.fit.result"
local rivals = require "isinglass.inference.rivals"

local verdict = {}

-- Together, the first two reject true Ising data at most 4% of the time.
local POOR_FIT, WRONG_EXPONENTS, EXCLUDED = 0.025, 0.015, 0.02
verdict.POOR_FIT = POOR_FIT
-- With an assumed correlation, small p-values come about twice as often as they should.
local CAUTION = 5

---@param p number
---@return string
local function p_text(p) return p < 0.001 and "p < 0.001" or ("p = %.2g"):format(p) end

---@param fit isinglass.Fit
---@return table
local function summary_of(fit)
    return {
        chi2 = fit.chi2,
        dof = fit.dof,
        expected_chi2 = fit.expected_chi2,
        p_value = fit.p_value,
    }
end

---The chance that freeing the exponents would gain this much, were they Ising's.
---@param fit isinglass.Fit
---@param freed isinglass.Fit
---@return number
local function exponents_p_value(fit, freed)
    local state = result.state_of(freed)
    local at_ising = list.merge(state, { solution = { x = state.problem.start } })
    local narrow = result.state_of(fit).null_chi2 or result.null_chi2(result.state_of(fit))
    local wide = result.null_chi2(at_ising, true)
    local gains = list.map(narrow, function(chi2, i) return chi2 - wide[i] end)
    return result.tail(gains, fit.chi2 - freed.chi2)
end

---The exponents trade against M along a curved valley, where the covariance understates the
---errors. So each gets half the longer side of its 95% profile interval.
---@param freed isinglass.Fit
---@param name string
---@return {value: number, error: number}
local function exponent_of(freed, name)
    local estimate = freed.parameters[name]
    if not freed.converged or estimate.error == math.huge then
        return { value = estimate.value, error = math.huge }
    end
    local interval = freed:profile(name, { level = 0.9545 })
    return {
        value = estimate.value,
        error = math.max(
            estimate.error,
            (interval.high - estimate.value) / 2,
            (estimate.value - interval.low) / 2
        ),
    }
end

---@param study isinglass.Study
---@param fit isinglass.Fit
---@return table<string, table>
function verdict.compare(study, fit)
    local comparison = { ising = summary_of(fit) }
    if not fit.p_value then
        return comparison
    end
    for _, form in ipairs(rivals.FORMS) do
        local rival = rivals.fit(study, fit, form)
        if rival and rival.p_value then
            comparison[form.key] = summary_of(rival)
            comparison[form.key].excluded = rival.p_value < EXCLUDED
        end
    end
    local freed = rivals.free_exponents(study, fit)
    if freed then
        comparison.free_exponents = summary_of(freed)
        comparison.free_exponents.ising_p_value = exponents_p_value(fit, freed)
        comparison.free_exponents.eta = exponent_of(freed, "eta")
        comparison.free_exponents.nu = exponent_of(freed, "nu")
    end
    return comparison
end

---@param fit isinglass.Fit
---@param comparison table<string, table>
---@param assumed? boolean the bins' correlation is assumed rather than measured
---@return "consistent"|"rejected"|"inconclusive" verdict
---@return string reason
function verdict.decide(fit, comparison, assumed)
    local exponents, caution = comparison.free_exponents, assumed and CAUTION or 1
    local function titles(wanted)
        return format.series(
            list.map(
                rivals.FORMS,
                function(form) return wanted(comparison[form.key]) and form.title or nil end
            )
        )
    end
    local surviving = titles(function(rival) return rival and not rival.excluded end)
    if not fit.p_value then
        return "inconclusive",
            fit.dof < 1 and "There are no more points than parameters."
                or "The data have no errors, so no fit can be tested."
    elseif
        fit.p_value < POOR_FIT / caution
        and (fit.converged or surviving ~= "" or fit.p_value < 0.001)
    then
        return "rejected",
            ("The Ising form misses the data by more than their noise allows (%s)%s."):format(
                p_text(fit.p_value),
                surviving ~= "" and ", while " .. surviving .. " would do" or ""
            )
    elseif not fit.converged then
        return "inconclusive", ("The Ising fit did not converge: %s."):format(fit.reason)
    elseif exponents and exponents.ising_p_value < WRONG_EXPONENTS / caution then
        return "rejected",
            ("The data ask for eta = %s and nu = %s, rather than 1/4 and 1 (%s)."):format(
                format.measured(exponents.eta.value, exponents.eta.error),
                format.measured(exponents.nu.value, exponents.nu.error),
                p_text(exponents.ising_p_value)
            )
    end
    if fit.p_value < POOR_FIT or exponents and exponents.ising_p_value < WRONG_EXPONENTS then
        return "inconclusive",
            "The Ising form fits poorly, but only replicates could rule out noise."
    end
    local fits = ("The Ising form fits (%s)"):format(p_text(fit.p_value))
    local untested = titles(function(rival) return not rival end)
    if surviving ~= "" then
        return "inconclusive",
            ("%s, but the data are too weak to exclude %s."):format(fits, surviving)
    elseif untested ~= "" then
        return "inconclusive", ("%s, but these data cannot test %s."):format(fits, untested)
    end
    return "consistent",
        ("%s, and %s are excluded."):format(fits, titles(function() return true end))
end

return verdict
