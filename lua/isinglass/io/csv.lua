-- Writing CSV that spreadsheets, and our own reader, take back unchanged.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"

local csv = {}

---@param value any
---@return string
local function cell(value)
    if type(value) == "number" then
        return check.is_finite(value) and json.encode(value)
            or value ~= value and "NaN"
            or value > 0 and "Inf"
            or "-Inf"
    elseif value == nil or value == json.null then
        return ""
    elseif type(value) ~= "string" and type(value) ~= "boolean" then
        check.fail("a cell of a table cannot be a %s", type(value))
    end
    -- A spreadsheet would run text that starts like a formula.
    local text = tostring(value):gsub("^[=+%-@\t\r]", "'%0")
    local special = text:find('[,;|"\t\r\n#%%]') or text:find("^//")
    return special and '"' .. text:gsub('"', '""') .. '"' or text
end

---@param columns isinglass.OutputColumn[]
---@return string
function csv.encode(columns)
    local cells, rows = {}, 0
    for i, column in ipairs(check.list(columns, "the columns")) do
        check.options(column, ("column %d"):format(i), { "name", "unit", "values" })
        local name = check.type(column.name, "each column's name", "string")
        cells[i] = cell(
            column.unit and column.unit ~= "" and ("%s [%s]"):format(name, column.unit) or name
        )
        rows = math.max(rows, #check.type(column.values, "each column's values", "table"))
    end
    local lines = { table.concat(cells, ",") }
    for row = 1, rows do
        for i, column in ipairs(columns) do
            cells[i] = cell(column.values[row])
        end
        lines[row + 1] = table.concat(cells, ",")
    end
    return table.concat(lines, "\n") .. "\n"
end

---Rows as the columns that `csv.encode` takes. Names beyond the first row's length are dropped.
---@param names string[]
---@param rows any[][]
---@return isinglass.OutputColumn[]
function csv.columns(names, rows)
    return list.map(list.first(names, #(rows[1] or names)), function(name, i)
        return { name = name, values = list.map(rows, function(row) return row[i] end) }
    end)
end

---@param path string
---@param columns isinglass.OutputColumn[]
function csv.write(path, columns) file.replace(path, csv.encode(columns)) end

return csv
