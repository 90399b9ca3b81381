-- A table that was read from a file: its columns, their units, and their cells.
local check = require "isinglass.base.check"
local core = require "isinglass.core.table"
local formats = require "isinglass.io.formats"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

local Table = { __name = "isinglass.Table" }
Table.__index = Table

local DELIMITERS = { comma = ",", semicolon = ";", tab = "\t", space = " ", bar = "|" }
local DECIMAL_MARKS = { point = ".", comma = "," }

local APOSTROPHE = ("'"):byte()
local LISTED = "file." -- starts the roles of columns in the files that a table lists

local hidden = setmetatable({}, { __mode = "k" }) -- what a table's JSON should not show
-- Apart from that, lest reading a column change the key of a cached job that uses the table.
local columns_read = setmetatable({}, { __mode = "k" })

---Names compare without case, spaces or punctuation.
---@param name string
---@return string
local function fold(name) return (name:lower():gsub("[%s%p]", "")) end

---@param columns isinglass.Column[]
---@return string
local function list_headers(columns)
    local headers = {}
    for i = 1, math.min(#columns, 12) do
        headers[i] = "'" .. columns[i].header:sub(1, 60) .. "'"
    end
    return table.concat(headers, ", ") .. (#columns > 12 and ", ..." or "")
end

---Calls into C, and names the file in its errors.
---@param path string
---@param call function
---@param ... any
---@return any
---@return any
local function in_file(path, call, ...)
    local succeeded, result, more = pcall(call, ...)
    if not succeeded and tostring(result):find(path .. ": ", 1, true) == 1 then
        error(result, 0)
    elseif not succeeded then
        check.fail("%s%s %s", path, tostring(result):find("^line") and "," or ":", result)
    end
    return result, more
end

---@param choices table<string, string>
---@param choice? string
---@param kind string
---@return string
local function chosen_character(choices, choice, kind)
    for _, character in pairs(choices) do
        if choice == character then
            return character
        end
    end
    return choice ~= nil and choices[check.choice(choice, kind, check.sorted_keys(choices))] or ""
end

---Drops the apostrophe with which we, like spreadsheets, keep text from being run as a formula.
---@param text string
---@return string
local function unguarded(text)
    return text:byte() == APOSTROPHE and text:find("^'[=+%-@]") and text:sub(2) or text
end

---A header with the cell below it in a row of units, unless that is blank or only repeats its own.
---@param header string
---@param below string
---@return string
local function with_unit(header, below)
    local unit = below:gsub("^[%[(]", ""):gsub("[%])]$", "")
    local _, own = units.split(header)
    local repeated = own and (units.find(own) or own) == (units.find(unit) or unit)
    return (repeated or unit:find("^%-*$")) and header or ("%s [%s]"):format(header, unit)
end

---@param cells table from the parser, or columns in memory
---@param path string
---@param options isinglass.TableOptions
---@return isinglass.Table
local function of_cells(cells, path, options)
    local title, headers = cells.title and cells:title(), cells.header
    if title and title:find("^#%s*<localizations") then
        headers = require("isinglass.io.readers.rapidstorm").headers(title, cells.columns, path)
    end
    local self = setmetatable({ path = path, rows = cells.rows, columns = {} }, Table)
    self.has_header = headers ~= nil
    for i = 1, cells.columns do
        local header = headers and unguarded(headers[i]) or ""
        header = cells.units and with_unit(header, cells.units[i]) or header
        local name, unit = units.split(header)
        self.columns[i] = { index = i, header = header, name = name, unit = unit }
    end
    hidden[self] = {
        cells = cells,
        decimal = options.decimal,
        prefix = "",
        row_name = type(cells) == "table" and "row" or "line",
    }
    return self:choose(options.columns)
end

---@param text string|userdata the bytes of the file
---@param path string what messages call it
---@param options isinglass.TableOptions
---@return isinglass.Table
function Table.parse(text, path, options)
    local cells = in_file(
        path,
        core.parse,
        text,
        chosen_character(DELIMITERS, options.delimiter, "delimiter"),
        chosen_character(DECIMAL_MARKS, options.decimal, "decimal mark")
    )
    return of_cells(cells, path, options)
end

---A table of columns in memory, which it shares. NaN and "" are empty cells.
---@param columns isinglass.OutputColumn[]|table<string, any[]> a list, or a map from headers
---@param path? string what messages call it
---@param options? isinglass.TableOptions
---@return isinglass.Table
function Table.of_columns(columns, path, options)
    path = path or "the table"
    return of_cells(require("isinglass.io.columns").new(columns, path), path, options or {})
end

---The same table, with these columns in these roles.
---@param columns? table<string, string|integer>
---@return isinglass.Table
function Table:choose(columns)
    local copy = setmetatable(list.merge(self), Table)
    local chosen, passed = list.merge(hidden[self].chosen), list.merge(hidden[self].passed)
    for _, role in ipairs(check.sorted_keys(check.type(columns or {}, "columns", "table"))) do
        if check.type(role, "each key of columns", "string"):sub(1, #LISTED) == LISTED then
            passed[role:sub(#LISTED + 1)] = columns[role]
        else
            chosen[role] = self:column(columns[role])
        end
    end
    hidden[copy] = list.merge(hidden[self], { chosen = chosen, passed = passed })
    columns_read[hidden[copy]] = {}
    return copy
end

---What the reader of a binary format gives: cells, or else tab-separated text.
---@class isinglass.TableSource
---@field cells? table columns in memory
---@field text? string with a line for each row
---@field label? string what messages call the text
---@field pixel_size? number in nm, for positions in pixels
---@field pixel_size_note? string where that comes from, or why there is none

---@param source isinglass.TableSource
---@param path string
---@param options isinglass.TableOptions
---@return isinglass.Table
local function of_source(source, path, options)
    local mark = chosen_character(DECIMAL_MARKS, options.decimal, "decimal mark")
    local cells = source.cells or in_file(source.label, core.parse, source.text, "\t", mark)
    local self = of_cells(cells, path, options)
    hidden[self].row_name = "row"
    self.pixel_size, self.pixel_size_note = source.pixel_size, source.pixel_size_note
    return self
end

---@param path string
---@param options isinglass.TableOptions
---@return isinglass.Table
function Table.read(path, options)
    local reader = formats.reader(path, "table")
    if reader then
        return of_source(reader.read(path, options), path, options)
    end
    local bytes, size, checksum = core.load(path)
    provenance.record_input(path, size, checksum)
    if options.sheet then
        check.fail("%s is text, and has no sheets: leave out --sheet", path)
    end
    return Table.parse(bytes, path, options)
end

---Reads a table that this one lists. Another program may have written it, so this one's decimal
---mark is used only to settle a doubt.
---@param path string
---@return isinglass.Table
function Table:read_listed(path)
    local own = hidden[self]
    local listed = Table.read(path, { columns = own.passed })
    local function in_doubt(column)
        local cells = hidden[listed].cells
        return not pcall(cells.cells, cells, column.index)
    end
    if own.decimal and list.find(listed.columns, in_doubt) then
        listed = Table.read(path, { columns = own.passed, decimal = own.decimal })
    end
    hidden[listed].prefix = LISTED
    return listed
end

---@param key string
---@return isinglass.Column[]
function Table:columns_called(key)
    local exact, loose = {}, {}
    for _, column in ipairs(self.columns) do
        if column.header == key or column.name == key then
            exact[#exact + 1] = column
        elseif fold(column.header) == fold(key) or fold(column.name) == fold(key) then
            loose[#loose + 1] = column
        end
    end
    return #exact > 0 and exact or loose
end

---@param key string|integer|isinglass.Column a name, a whole header, or a position
---@return isinglass.Column
function Table:column(key)
    check.self(self, Table)
    key = type(key) == "table" and key.index or key
    local found = type(key) == "string" and self:columns_called(key) or {}
    if #found > 1 then
        check.fail(
            "%s: '%s' may be any of the columns %s: give its number, such as %d",
            self.path,
            key,
            list_headers(found),
            found[1].index
        )
    end
    local column = found[1] or self.columns[tonumber(key) or 0]
    if not column then
        local names = {}
        for i, each in ipairs(self.columns) do
            names[i] = self.has_header and each.name or tostring(i)
        end
        check.fail("%s: %s", self.path, runtime.unknown_name("column", tostring(key), names))
    end
    return column
end

---What a reader looks for in a table.
---@class isinglass.Role
---@field role string its name in `--column ROLE=HEADER`
---@field names string[] the headers that mean it, in lower case without punctuation
---@field kind? string the kind of unit that it has, if it has one

---The column that the user chose for a role, if any.
---@param role string
---@return isinglass.Column?
function Table:chosen(role) return hidden[self].chosen[role] end

---The columns that could play a role.
---@param wanted isinglass.Role
---@return isinglass.Column[]
function Table:candidates(wanted)
    if self:chosen(wanted.role) then
        return { self:chosen(wanted.role) }
    end
    local taken, found = {}, {}
    for _, column in pairs(hidden[self].chosen) do
        taken[column] = true
    end
    for _, column in ipairs(self.columns) do
        local unit = units.find(column.unit)
        local fits = not taken[column] and not (unit and wanted.kind and unit.kind ~= wanted.kind)
        local name = fold(column.name)
        if fits and list.find(wanted.names, function(each) return each == name end) then
            found[#found + 1] = column
        end
    end
    return found
end

---The one column that plays a role, if there is one.
---@param wanted isinglass.Role
---@return isinglass.Column?
function Table:find(wanted)
    local found = self:candidates(wanted)
    if #found > 1 then
        check.fail(
            "%s: %s may be any of the columns %s: choose with --column %s=%s",
            self.path,
            wanted.role,
            list_headers(found),
            hidden[self].prefix .. wanted.role,
            found[1].header == found[2].header and "NUMBER" or "HEADER"
        )
    end
    return found[1]
end

---The column that plays a role, which must be there.
---@param wanted isinglass.Role
---@return isinglass.Column
function Table:need(wanted)
    return self:find(wanted)
        or check.fail(
            "%s has no column for %s (%s): name one with --column %s=%s",
            self.path,
            wanted.role,
            self.has_header and "its columns are " .. list_headers(self.columns)
                or "it has no header",
            hidden[self].prefix .. wanted.role,
            self.has_header and "HEADER" or "NUMBER"
        )
end

---The unit of a column, from an option or else from its header.
---@param column isinglass.Column
---@param kind "length"|"temperature"
---@param given? string the value of --length-unit or --temperature-unit
---@return isinglass.Unit? unit nil if neither names one
function Table:unit(column, kind, given)
    local unit = units.find(column.unit)
    if given and unit and units.named(given, kind) ~= unit then
        runtime.warn(
            ("%s: the column '%s' is read in %s, as --%s-unit says"):format(
                self.path,
                column.header,
                given,
                kind
            )
        )
    elseif not given and column.unit and not (unit and unit.kind == kind) then
        check.fail(
            "%s: the unit '%s' of the column '%s' is no known %s unit: give --%s-unit",
            self.path,
            column.unit,
            column.header,
            kind,
            kind
        )
    end
    return given and units.named(given, kind) or unit
end

---The line of the file that a row is on.
---@param row integer
---@return integer
function Table:line(row) return hidden[self].cells:line(row) end

---"data.csv, line 12", for messages.
---@param row integer
---@return string
function Table:place(row)
    local own = hidden[check.self(self, Table)]
    return ("%s, %s %d"):format(self.path, own.row_name, own.cells:line(row))
end

---Raises an error about one cell.
---@param row integer
---@param column isinglass.Column
---@param format string
---@param ... any
function Table:fail(row, column, format, ...)
    check.fail(
        "%s, column %s: %s",
        self:place(row),
        column.header ~= "" and "'" .. column.header .. "'" or column.index,
        format:format(...)
    )
end

---@param key string|integer|isinglass.Column
---@return string[]
function Table:text(key)
    local column = Table.column(self, key)
    local cells = hidden[self].cells:cells(column.index, true)
    columns_read[hidden[self]][column] = true
    for row = 1, #cells do
        cells[row] = unguarded(cells[row])
    end
    return cells
end

---A column's cells: numbers where they are, "" where they are empty, and else their text.
---@param key string|integer|isinglass.Column
---@return (number|string)[] cells
---@return integer words how many are no numbers
function Table:cells(key)
    local column, cells = Table.column(self, key), hidden[self].cells
    columns_read[hidden[self]][column] = true
    return in_file(self.path, cells.cells, cells, column.index)
end

---Whether the cells of a column have been asked for, since the last `choose`.
---@param column isinglass.Column
---@return boolean
function Table:was_read(column) return columns_read[hidden[self]][column] == true end

---Raises the error for a cell that should have been a number.
---@param row integer
---@param column isinglass.Column
---@param cell string
function Table:refuse_cell(row, column, cell)
    if cell == "" then
        self:fail(row, column, "the cell is empty")
    end
    self:fail(row, column, "'%s' is not a finite number", cell:sub(1, 60))
end

---@param key string|integer|isinglass.Column
---@param empty? any what an empty cell gives; without it, an empty cell is an error
---@return number[]
function Table:numbers(key, empty)
    local values, words = Table.cells(self, key)
    for row = 1, words > 0 and #values or 0 do
        local value = values[row]
        if value == "" and empty ~= nil then
            values[row] = empty
        elseif type(value) == "string" then
            self:refuse_cell(row, self:column(key), value)
        end
    end
    return values
end

return Table
