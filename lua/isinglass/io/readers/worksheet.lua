-- One sheet of a workbook as tab-separated text, a line for each row, so that titles, headers
-- and footers are found as in any other table.
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local xml = require "isinglass.core.xml"

local worksheet = {}

local LAST_ROW, LAST_COLUMN = 1048576, 16384 -- Excel's own
local MOST_CELLS, MOST_BYTES = 20000000, 256 << 20

---@class isinglass.Workbook
---@field strings string[] the shared ones
---@field styles ("date"|"percent"|false)[] how each style shows a number
---@field decimal? string the mark that the user named

---@param reference string as "C12"
---@return integer? column
---@return integer? row
local function position_of(reference)
    local letters, digits = reference:match("^(%u%u?%u?)(%d%d?%d?%d?%d?%d?%d?)$")
    local column = 0
    for i = 1, #(letters or "") do
        column = 26 * column + letters:byte(i) - ("A"):byte() + 1
    end
    return letters and column, letters and tonumber(digits)
end

---@param value number
---@param book isinglass.Workbook
---@return string
local function number_text(value, book)
    local text = json.encode(value):gsub("%.0$", "")
    -- In a sheet, 1.234 leaves no doubt.
    text = text:find("^%-?[1-9]%d?%d?%.%d%d%d$") and text .. "0" or text
    return (book.decimal == "comma" or book.decimal == ",") and text:gsub("%.", ",") or text
end

---@param cell {kind?: string, style?: string, value?: string, formula?: boolean}
---@param book isinglass.Workbook
---@param in_percent? boolean the header of its column has a "%"
---@return string
local function cell_text(cell, book, in_percent)
    local value, number = cell.value or "", tonumber(cell.value or "")
    if cell.formula and value == "" and cell.kind ~= "str" then
        return "(a formula that was never calculated)"
    elseif cell.kind == "s" then
        value = book.strings[(number or -1) + 1] or "(a missing string)"
    elseif cell.kind == "b" then
        value = number == 1 and "TRUE" or "FALSE"
    elseif (cell.kind or "n") == "n" and check.is_finite(number) then
        local shown = book.styles[(tonumber(cell.style or "0") or 0) + 1]
        if shown == "date" then -- which is what some Excels make of a typed "23.8"
            return value .. " (shown as a date or a time)"
        end
        local scaled = shown == "percent"
            and in_percent
            and tonumber(("%.15g"):format(100.0 * number))
        return number_text(scaled or number, book)
    end
    value = value:gsub("[\t\r\n]", " ")
    return value:find("^ *=?[\"']") and '"' .. value:gsub('"', '""') .. '"' or value
end

---@class isinglass.Grid
---@field rows table<integer, table<integer, string>>
---@field widths table<integer, integer> the last column of each row
---@field first_column integer
---@field last_row integer
---@field cells integer with the gaps between them
---@field bytes integer

---@param grid isinglass.Grid
---@param label string
---@param row integer
---@param column integer
---@param text string
local function put(grid, label, row, column, text)
    if row < 1 or row > LAST_ROW or column > LAST_COLUMN then
        check.fail("%s is damaged: a cell lies outside the sheet", label)
    end
    local width = grid.widths[row] or 0
    grid.cells, grid.bytes = grid.cells + math.max(column - width, 1), grid.bytes + #text
    if grid.cells > MOST_CELLS or grid.bytes > MOST_BYTES then
        check.fail(
            "%s is past the limit of %d cells or %d MiB",
            label,
            MOST_CELLS,
            MOST_BYTES >> 20
        )
    end
    grid.rows[row] = grid.rows[row] or {}
    grid.rows[row][column], grid.widths[row] = text, math.max(width, column)
    grid.first_column, grid.last_row =
        math.min(grid.first_column, column), math.max(grid.last_row, row)
end

---A cell that is merged down several rows, as a temperature often is, holds for each that is used.
---@param grid isinglass.Grid
---@param label string
---@param range string as "A2:A9"
local function fill_merged(grid, label, range)
    local first, last = range:match("^(%w+):(%w+)$")
    local column, top = position_of(first or "")
    local _, bottom = position_of(last or "")
    local text = bottom and grid.rows[top] and grid.rows[top][column]
    for row = (top or 0) + 1, text and math.min(bottom, grid.last_row) or 0 do
        grid.cells = grid.cells + 1
        if grid.rows[row] or grid.cells > MOST_CELLS then
            put(grid, label, row, column, text)
        end
    end
end

---@param grid isinglass.Grid
---@return string
local function text_of(grid)
    local lines = {}
    for row = 1, grid.last_row do
        local cells, line = grid.rows[row], {}
        for column = grid.first_column, grid.widths[row] or 0 do
            line[#line + 1] = cells[column] or ""
        end
        lines[row] = table.concat(line, "\t")
    end
    return table.concat(lines, "\n") .. "\n"
end

---@param document string the sheet's XML
---@param label string for messages
---@param book isinglass.Workbook
---@return string
function worksheet.text(document, label, book)
    local grid =
        { rows = {}, widths = {}, first_column = LAST_COLUMN, last_row = 0, cells = 0, bytes = 0 }
    local row, column, cell, percents, pieces, phonetic = 0, 0, {}, {}, {}, false
    xml.scan(document, label, function(name, attributes)
        if name == "c" then
            column = position_of(attributes.r or "") or column + 1
            cell = { kind = attributes.t, style = attributes.s }
        elseif name == "row" then
            row, column = math.tointeger(tonumber(attributes.r or "")) or row + 1, 0
        elseif name == "mergeCell" then
            fill_merged(grid, label, attributes.ref or "")
        end
        phonetic = phonetic or name == "rPh"
    end, function(name, text)
        if name == "v" then
            cell.value = text
        elseif name == "c" then
            text = cell_text(cell, book, percents[column])
            percents[column] = percents[column]
                or text:find("%", 1, true)
                or text:find("[Pp]ercent")
            if text ~= "" then
                put(grid, label, row, math.max(column, 1), text)
            end
        elseif name == "t" and not phonetic then
            pieces[#pieces + 1] = text
        elseif name == "is" then
            cell.value, pieces = table.concat(pieces), {}
        elseif name == "f" then
            cell.formula = true
        end
        phonetic = phonetic and name ~= "rPh"
    end)
    return text_of(grid)
end

return worksheet
