-- Numbers and tables for people to read.
local check = require "isinglass.base.check"

local format = {}

---A value rounded to its error's second digit (or first, from 35 up): "31.73 ± 0.05 °C".
---@param value number
---@param error? number
---@param unit? string
---@return string
function format.measured(value, error, unit)
    local suffix = unit and unit ~= "" and " " .. unit or ""
    if not check.is_finite(value) or not error or error <= 0 then
        return ("%.7g%s"):format(value, suffix)
    elseif not check.is_finite(error) then
        return ("%.4g ± ∞%s"):format(value, suffix)
    end
    local place = math.floor(math.log(error / 3.5, 10))
    local size = math.floor(math.log(math.max(math.abs(value), error), 10))
    place = math.max(place, size - 15)
    if place <= 2 and size > -5 and size < 7 then
        local pattern = ("%%.%df"):format(math.max(-place, 0))
        return (pattern .. " ± " .. pattern .. "%s"):format(value, error, suffix)
    end
    local pattern = ("%%.%df"):format(size - place)
    return ("(" .. pattern .. " ± " .. pattern .. ")e%d%s"):format(
        value / 10.0 ^ size,
        error / 10.0 ^ size,
        size,
        suffix
    )
end

---@param text string
---@return integer
function format.width(text) return utf8.len(text) or #text end

---Lines with their cells aligned.
---@param rows string[][]
---@param indent? string
---@return string
function format.columns(rows, indent)
    local widths, lines = {}, {}
    for _, row in ipairs(rows) do
        for i, cell in ipairs(row) do
            widths[i] = math.max(widths[i] or 0, format.width(cell))
        end
    end
    for r, row in ipairs(rows) do
        local cells = {}
        for i, cell in ipairs(row) do
            cells[i] = i < #row and cell .. (" "):rep(widths[i] - format.width(cell)) or cell
        end
        lines[r] = (indent or "") .. table.concat(cells, "  "):gsub(" +$", "")
    end
    return table.concat(lines, "\n")
end

---"a", "a and b", "a, b and c".
---@param words string[]
---@return string
function format.series(words)
    return #words < 2 and (words[1] or "")
        or table.concat(words, ", ", 1, #words - 1) .. " and " .. words[#words]
end

---@param estimate isinglass.Estimate
---@return string?
local function remark_on(estimate)
    local interval = estimate.interval
    if estimate.fixed then
        return "(fixed)"
    elseif estimate.error == math.huge then
        return "(not determined)"
    elseif interval and interval.one_sided then
        return ("(68%%: from %.4g to %.4g, which meets a bound)"):format(
            interval.low,
            interval.high
        )
    elseif estimate.at_bound then
        return "(at a bound)"
    end
    return estimate.determined == false and "(poorly determined)" or nil
end

---One line for each parameter.
---@param parameters table<string, isinglass.Estimate>
---@param order? string[]
---@return string
function format.parameters(parameters, order)
    local rows = {}
    for i, name in ipairs(order or check.sorted_keys(parameters)) do
        local each = parameters[name]
        rows[i] =
            { name, "= " .. format.measured(each.value, each.error, each.unit), remark_on(each) }
    end
    return format.columns(rows, "  ")
end

return format
