-- A membrane's analysis, for people to read.
local labels = require "isinglass.inference.labels"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local check = require "isinglass.base.check"
local phases = require "isinglass.report.phases"
local specimens = require "isinglass.report.specimens"

local summary = {}

local SHOWN_CURVES = 12
local BOUNDED_ERROR = 0.9 -- past this, an exponent's error shows only its bounds
local LOPSIDED = 1.5 -- the ratio of an interval's sides

---@param curve table
---@return string
local function remarks_on(curve)
    local z = curve.dynamic_exponent
    local remarks = list.join(
        { z and "z = " .. format.measured(z.value, z.error) },
        { curve.coexistence and "two phases" or nil },
        { curve.domains and phases.remarks(curve) }
    )
    return table.concat(remarks, ", ")
end

---Intervals that one error describes poorly. One that meets a bound is shown with its parameter.
---@param analysis isinglass.Analysis
---@return string?
local function lopsided_text(analysis)
    local found = list.map(labels.parameter_order(analysis), function(name)
        local each = analysis.parameters[name]
        local interval = each.error < math.huge and each.interval
        if not interval or interval.one_sided then
            return nil
        end
        local least, most = list.range { each.value - interval.low, interval.high - each.value }
        local digits = math.max(-math.floor(math.log(each.error / 3.5, 10)), 0)
        local number = digits <= 8 and ("%%.%df"):format(digits) or "%.3g"
        return most > LOPSIDED * least
                and ("%s from " .. number .. " to " .. number):format(
                    name,
                    interval.low,
                    interval.high
                )
            or nil
    end)
    return #found > 0 and ("Lopsided 68%% intervals: %s."):format(format.series(found)) or nil
end

---@param stacks table[]
---@return string?
local function cleaning_text(stacks)
    local lines = list.map(
        stacks,
        function(stack)
            return stack.removed
                and ("Removed from %s: %s."):format(
                    stack.file,
                    require("isinglass.observables.images.removed").describe(stack.removed)
                )
        end
    )
    local shown =
        list.join(list.first(lines, SHOWN_CURVES), { #lines > SHOWN_CURVES and "..." or nil })
    return #lines > 0 and table.concat(shown, "\n") or nil
end

---@param analysis isinglass.Analysis
---@return string
local function curves_text(analysis)
    local rows = list.map(
        analysis.curves,
        function(curve, i)
            return i <= SHOWN_CURVES
                    and {
                        labels.curve_label(analysis, curve),
                        "xi = " .. format.measured(curve.xi.value, curve.xi.error, curve.xi.unit),
                        remarks_on(curve),
                    }
                or nil
        end
    )
    rows[#rows + 1] = #analysis.curves > SHOWN_CURVES and { "..." } or nil
    return format.columns(rows, "  ")
end

---@param form table
---@return string
local function exponents_text(form)
    return table.concat(
        list.map({ "eta", "nu", "beta" }, function(name)
            local each = form[name]
            return each
                    and each.error <= BOUNDED_ERROR
                    and ("%s = %s"):format(name, format.measured(each.value, each.error))
                or nil
        end),
        ", "
    )
end

---@param comparison table<string, table>
---@return string
local function comparison_text(comparison)
    local has_ratio = list.find(
        check.sorted_keys(comparison),
        function(key) return comparison[key].ratio_p_value end
    )
    local rows = { { "form", "chi2", "expected", "p", has_ratio and "p against Ising" or nil } }
    local others = list.map(
        check.sorted_keys(comparison),
        function(key) return key ~= "ising" and key ~= "free_exponents" and key or nil end
    )
    for _, key in ipairs(list.join({ "ising" }, others, { "free_exponents" })) do
        local each = comparison[key]
        rows[#rows + 1] = each
            and each.p_value
            and {
                each.title,
                ("%.1f"):format(each.chi2),
                ("%.1f"):format(each.expected_chi2),
                specimens.p_text(each.p_value),
                specimens.p_text(each.ratio_p_value),
                exponents_text(each),
            }
    end
    return format.columns(rows, "  ")
end

---@param sloppiness isinglass.Sloppiness
---@return string
local function sloppiness_text(sloppiness)
    local rows = list.map(
        sloppiness.directions,
        function(direction)
            return {
                direction.kind,
                direction.kind == "degenerate" and "" or ("± %.2g"):format(direction.error),
                direction.combination,
            }
        end
    )
    return ("Combinations, over %.1f decades of the Fisher matrix:\n%s"):format(
        sloppiness.decades,
        format.columns(rows, "  ")
    )
end

---@param analysis isinglass.Analysis
---@return string
function summary.text(analysis)
    local parts = {
        ("%d points in %d curve%s; the %s model with the %s mapping; errors from %s.%s"):format(
            analysis.points,
            #analysis.curves,
            #analysis.curves == 1 and "" or "s",
            analysis.model,
            analysis.mapping,
            analysis.data.noise or "the noise model",
            analysis.converged and "" or "\nTHE FIT DID NOT CONVERGE."
        ),
        format.parameters(analysis.parameters, labels.parameter_order(analysis)),
    }
    parts[#parts + 1] = lopsided_text(analysis)
    local has_lengths = list.find(
        analysis.curves,
        function(curve) return check.is_finite(curve.xi.error) end
    )
    parts[#parts + 1] = #analysis.terms > 0 and sloppiness_text(analysis.sloppiness)
        or has_lengths and not analysis.population and curves_text(analysis)
        or nil
    parts[#parts + 1] = analysis.population and specimens.text(analysis)
    parts[#parts + 1] = analysis.sides and phases.agreement(analysis)
    parts[#parts + 1] = cleaning_text(analysis.data.kind == "images" and analysis.data.stacks or {})
    if #analysis.sloppiness.undetermined > 0 and #analysis.terms > 0 then
        parts[#parts + 1] = ("The data do not determine %s."):format(
            format.series(analysis.sloppiness.undetermined)
        )
    end
    if analysis.verdict then
        parts[#parts + 1] = analysis.p_value and comparison_text(analysis.comparison)
        parts[#parts + 1] = ("Verdict: %s. %s"):format(analysis.verdict, analysis.reason)
    else
        parts[#parts + 1] = ("chi2 = %.6g, with %d degrees of freedom%s"):format(
            analysis.chi2,
            analysis.dof,
            analysis.p_value and (" (p = %.2g)"):format(analysis.p_value) or ""
        )
    end
    return table.concat(parts, "\n\n")
end

return summary
