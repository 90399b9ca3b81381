-- The tables of a report, as rows of text. The first row holds the headers.
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local labels = require "isinglass.inference.labels"
local list = require "isinglass.base.list"
local phases = require "isinglass.report.phases"
local sides = require "isinglass.inference.sides"

local tables = {}

---@param estimate isinglass.Estimate
---@return string
function tables.shown(estimate)
    return estimate.error == math.huge and "not determined"
        or format.measured(estimate.value, estimate.error, estimate.unit)
end

local shown = tables.shown

---@param p? number
---@return string
local function p_text(p) return not p and "" or p < 0.001 and "< 0.001" or ("%.2g"):format(p) end

---To the digits of the error.
---@param estimate isinglass.Estimate
---@param key "interval"|"interval_95"
---@return string
function tables.interval(estimate, key)
    local interval = check.is_finite(estimate.error) and estimate.error > 0 and estimate[key]
    if not interval then
        return ""
    end
    local digits = math.max(-math.floor(math.log(estimate.error / 3.5, 10)), 0)
    local number = digits <= 6 and ("%%.%df"):format(digits) or "%.3g"
    return (number .. " to " .. number):format(interval.low, interval.high):gsub("inf", "∞") .. ""
end

---@param analysis isinglass.Analysis
---@return string[][]
function tables.parameters(analysis)
    local rows = { { "parameter", "value", "68% interval", "95% interval", "" } }
    for _, name in ipairs(labels.parameter_order(analysis)) do
        local each = analysis.parameters[name]
        local bounded = each.at_bound or each.interval and each.interval.one_sided
        local remark = each.fixed and "held"
            or each.spread and not analysis.population.between and "mean over specimens"
            or each.error == math.huge and ""
            or bounded and "meets a bound: quote the interval"
            or each.determined == false and "poorly determined"
            or ""
        rows[#rows + 1] = {
            name,
            shown(each),
            tables.interval(each, "interval"),
            tables.interval(each, "interval_95"),
            remark,
        }
    end
    return rows
end

---@param analysis isinglass.Analysis
---@return string[][]?
function tables.forms(analysis)
    local comparison = analysis.p_value and analysis.comparison
    local rows = { { "form", "χ²", "expected χ²", "p of its fit", "" } }
    for _, key in ipairs(check.sorted_keys(comparison or {})) do
        local each = comparison[key]
        local remark = each.excluded == false and "not excluded"
            or each.excluded and each.ratio_p_value and "excluded by the likelihood ratio"
            or each.excluded and "excluded"
            or table.concat(sides.exponents(each), ", ")
        local row = {
            each.title,
            ("%.1f"):format(each.chi2),
            ("%.1f"):format(each.expected_chi2),
            p_text(each.p_value),
            remark,
        }
        table.insert(rows, key == "ising" and 2 or #rows + 1, row)
    end
    return rows[2] and rows
end

---@param analysis isinglass.Analysis
---@return string[][]
function tables.curves(analysis)
    return list.join(
        { { "curve", "ξ of the fit", "t", "M", "" } },
        list.map(analysis.curves, function(curve)
            local z = curve.dynamic_exponent
            local remarks = list.join(
                { curve.coexistence and "two phases" or nil },
                { z and "z = " .. shown(z) },
                { curve.domains and phases.remarks(curve) }
            )
            return {
                labels.curve_label(analysis, curve),
                shown(curve.xi),
                ("%.3g"):format(curve.t),
                ("%.3g"):format(curve.M),
                table.concat(remarks, ", "),
            }
        end)
    )
end

---@param report table with an estimate of each parameter that varies
---@param analysis isinglass.Analysis
---@return string[]
local function varied(report, analysis)
    return list.map(analysis.population.varied, function(name) return shown(report[name]) end)
end

---@param analysis isinglass.Analysis
---@return string[][]
function tables.specimens(analysis)
    local whole = analysis.population
    local rows = {
        list.join(
            { "specimen" },
            { whole.groups and "group" },
            whole.varied,
            { "p of its fit", "" }
        ),
    }
    for _, label in ipairs(whole.specimens) do
        local specimen = analysis.specimens[label]
        local reports = specimen.groups
            and list.map(whole.groups, function(name) return specimen.groups[name] end)
        for _, own in ipairs(reports or { specimen }) do
            local remarks = list.join(
                { own.outlier and "outlier" or nil },
                { own.misfit and "poor fit" or nil }
            )
            rows[#rows + 1] = list.join(
                { label },
                { own.group },
                varied(own, analysis),
                { p_text(own.p_value), table.concat(remarks, ", ") }
            )
        end
    end
    return rows
end

---@param analysis isinglass.Analysis
---@return string[][]
function tables.groups(analysis)
    local whole = analysis.population
    local rows = { { "group", "specimens", "parameter", "mean", "spread" } }
    for _, label in ipairs(whole.groups or { "all" }) do
        local group = whole.groups and analysis.groups[label] or whole
        for _, name in ipairs(whole.varied) do
            rows[#rows + 1] =
                { label, #group.specimens, name, shown(group[name]), shown(group[name].spread) }
        end
    end
    return rows
end

---@param analysis isinglass.Analysis
---@return string[][]?
function tables.differences(analysis)
    local rows = { { "difference", "parameter", "value", "95% interval", "p", "pairs" } }
    for _, each in ipairs(analysis.differences or {}) do
        for _, name in ipairs(analysis.population.varied) do
            local estimate = each[name]
            rows[#rows + 1] = {
                each.to .. " − " .. each.from,
                name,
                shown(estimate),
                tables.interval(estimate, "interval_95"),
                p_text(estimate.p_value),
                each.pairs,
            }
        end
    end
    return rows[2] and rows
end

return tables
