-- Columns held in memory, which serve a Table as the cells of a parsed file do.
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"

local Columns = {}
Columns.__index = Columns

---A map has no order of its own, so its columns are put in that of their headers.
---@param columns isinglass.OutputColumn[]|table<string, any[]>
---@param path string
---@return isinglass.OutputColumn[]
local function as_list(columns, path)
    if check.type(columns, path .. ": the columns", "table")[1] ~= nil then
        return check.list(columns, path .. ": the columns")
    end
    local listed = {}
    for i, header in ipairs(check.sorted_keys(columns)) do
        listed[i] = { name = header, values = columns[header] }
    end
    return listed
end

---@param columns isinglass.OutputColumn[]|table<string, any[]>
---@param path string
---@return table cells
function Columns.new(columns, path)
    local self = setmetatable({ header = {}, values = {} }, Columns)
    for i, column in ipairs(as_list(columns, path)) do
        check.options(column, ("%s: column %d"):format(path, i), { "name", "unit", "values" })
        local name = check.type(column.name, path .. ": each column's name", "string")
        local values = check.list(column.values, ("%s: the column '%s'"):format(path, name))
        local has_unit = column.unit and column.unit ~= ""
        self.header[i] = has_unit and ("%s [%s]"):format(name, column.unit) or name
        self.values[i], self.columns, self.rows = values, i, self.rows or #values
        if #values ~= self.rows then
            check.fail(
                "%s: the column '%s' has %d rows, but '%s' has %d",
                path,
                self.header[i],
                #values,
                self.header[1],
                self.rows
            )
        end
    end
    if (self.rows or 0) == 0 then
        check.fail("%s has no rows", path)
    end
    return self
end

---Columns that are fetched each time that they are used.
---@param rows integer
---@param count integer
---@param header? string[]
---@param fetch fun(index: integer): any[]
---@return table cells
function Columns.on_demand(rows, count, header, fetch)
    return setmetatable({ rows = rows, columns = count, header = header, fetch = fetch }, Columns)
end

---@param value any
---@return string
local function text_of(value)
    if value ~= value or value == json.null then
        return ""
    elseif type(value) == "number" and math.tointeger(value) then
        return ("%d"):format(value)
    elseif check.is_finite(value) then
        return (json.encode(value):gsub("%.0$", ""))
    end
    return type(value) == "table" and "a table" or tostring(value):match("^%s*(.*%S)") or ""
end

---@param index integer
---@param as_text? boolean
---@return (number|string)[] cells
---@return integer words how many of them are no numbers
function Columns:cells(index, as_text)
    local values, cells, words = self.fetch and self.fetch(index) or self.values[index], {}, 0
    for row = 1, self.rows do
        local value = values[row]
        if not as_text and type(value) == "number" and value - value == 0 then
            cells[row] = value * 1.0
        else
            local text = text_of(value)
            local number = not as_text and not text:find("[xX]") and tonumber(text)
            cells[row] = check.is_finite(number) and number * 1.0 or text
            words = words + (cells[row] == text and 1 or 0)
        end
    end
    return cells, words
end

---@param row integer
---@return integer
function Columns.line(_, row) return row end

return Columns
