-- Tables with one reading in each row, such as an efficiency or a line width.
local roles = require "isinglass.io.roles"
local Conditions = require "isinglass.observables.conditions"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

local readings = {}

local ERROR_NAMES = { "%serr", "%serror", "%ssem", "%sse", "%ssigma", "d%s", "err%s", "sigma%s" }

---@param data isinglass.Table
---@param role isinglass.Role
---@return boolean
function readings.has(data, role)
    return #data:candidates(roles.DISTANCE) == 0 and data:find(role) ~= nil
end

---The factor from a column's unit to nm and seconds.
---@param data isinglass.Table
---@param column isinglass.Column
---@param symbols string[] the units that it may have
---@return number
function readings.factor(data, column, symbols)
    local unit = units.find(column.unit)
    if not (unit and list.find(symbols, function(symbol) return symbol == unit.symbol end)) then
        check.fail(
            "%s: the column '%s' needs its unit, as [%s]",
            data.path,
            column.header,
            table.concat(symbols, "] or [")
        )
    end
    return unit.scale
end

---The column of errors: `sigma`, or one that is named after the readings, such as `E_err`.
---@param data isinglass.Table
---@param role isinglass.Role of the readings
---@return isinglass.Column?
function readings.find_errors(data, role)
    local names = {}
    for _, name in ipairs(role.names) do
        names = list.join(names, list.map(ERROR_NAMES, function(form) return form:format(name) end))
    end
    return data:find(roles.ERROR) or data:find { role = "sigma", names = names }
end

---A spreadsheet saves a percentage with its sign in each cell. That sign is the column's unit.
---@param data isinglass.Table
---@param column isinglass.Column
---@return (number|false)[] values false for an empty cell
---@return isinglass.Column column with that unit
local function cells_of(data, column)
    local texts = data:text(column)
    if
        column.unit and column.unit ~= "%"
        or not list.find(texts, function(text) return text:find("%%$") end)
    then
        return data:numbers(column, false), column
    end
    local values = list.map(texts, function(text, row)
        local digits = text:gsub(",", "."):gsub("\u{A0}", ""):match("^(.*)%%$")
        local value = digits and tonumber(digits)
        if text ~= "" and not check.is_finite(value) then
            data:fail(row, column, "'%s' is no percentage, as other cells are", text:sub(1, 60))
        end
        return value or false
    end)
    return values, list.merge(column, { unit = "%" })
end

local function warn_of_no_errors()
    runtime.warn(
        "the table has no errors, so they come from the scatter about the fit "
            .. "(--column sigma=HEADER names them)"
    )
end

---@param data isinglass.Table
---@param column isinglass.Column of errors
---@param values (number|false)[]
---@param errors (number|false)[]
---@param scale fun(error: number, value: number): number
---@return (number|false)[]
local function scaled_errors(data, column, values, errors, scale)
    return list.map(errors, function(error, row)
        if values[row] and not (error and error > 0) then
            data:fail(row, column, "the error must be positive, not %s", error or "empty")
        end
        return values[row] and scale(error, values[row])
    end)
end

---Readings in any unit, times a factor, and their errors, which may be in percent of them.
---@param data isinglass.Table
---@param role isinglass.Role
---@param factor number
---@param replicated boolean so that they need no errors
---@return (number|false)[] values
---@return (number|false)[]? errors
function readings.read_as_is(data, role, factor, replicated)
    local cells, column = cells_of(data, data:need(role))
    local values = list.map(cells, function(value) return value and factor * value end)
    local error_column = readings.find_errors(data, role)
    if not error_column then
        return values, not replicated and warn_of_no_errors() or nil
    end
    cells, error_column = cells_of(data, error_column)
    local own, unit = units.find(error_column.unit), units.find(column.unit)
    local relative = error_column.unit == "%" and column.unit ~= "%"
    if own and unit and own.kind == unit.kind and own.scale and unit.scale then
        factor = factor * own.scale / unit.scale
    elseif error_column.unit and error_column.unit ~= column.unit and not relative then
        check.fail(
            "%s: '%s' and '%s' must have one unit",
            data.path,
            column.header,
            error_column.header
        )
    end
    return values,
        scaled_errors(
            data,
            error_column,
            values,
            cells,
            function(error, value)
                return relative and error * math.abs(value) / 100 or error * factor
            end
        )
end

---A column's readings and their errors, in nm and seconds. An empty reading is false.
---@param data isinglass.Table
---@param role isinglass.Role
---@param symbols string[] the units that they may have
---@param plain? boolean they may also have none
---@return (number|false)[] values
---@return (number|false)[]? errors
function readings.read(data, role, symbols, plain)
    local cells, column = cells_of(data, data:need(role))
    local factor = plain and not column.unit and 1 or readings.factor(data, column, symbols)
    local values = list.map(cells, function(value) return value and factor * value end)
    local error_column = readings.find_errors(data, role)
    if not error_column then
        warn_of_no_errors()
        return values
    end
    cells, error_column = cells_of(data, error_column)
    if error_column.unit and not column.unit then
        check.fail(
            "%s: '%s' may be relative or absolute: give the errors as '%s' is given",
            data.path,
            error_column.header,
            column.header
        )
    end
    factor = error_column.unit and readings.factor(data, error_column, symbols) or factor
    return values,
        scaled_errors(data, error_column, values, cells, function(error) return factor * error end)
end

---The rows that have a reading.
---@param data isinglass.Table
---@param values (number|false)[]
---@return integer[]
local function filled_rows(data, values)
    local rows = list.map(values, function(value, row) return value and row or nil end)
    local _, first = list.find(values, function(value) return not value end)
    if #rows == 0 then
        check.fail("%s: the column of readings is empty", data.path)
    elseif first then
        local text = "%s: an empty value is left out (%d in all)"
        runtime.warn(text:format(data:place(first), #values - #rows))
    end
    return rows
end

---One curve for each set of conditions. Rows that share them are independent readings, and a
---row whose x or y is false is left out.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param rows table<string, (number|string|false)[]> the columns x and y, and any sigma or labels
---@return isinglass.Reading
function readings.gather(data, options, mapping, rows)
    local values, unit = Conditions.read(data, mapping, options)
    local keys = list.join(
        list.map(check.sorted_keys(values), function(name) return values[name] end),
        { rows.x, rows.y, rows.sigma }
    )
    local order = list.map(
        filled_rows(data, rows.y),
        function(row) return rows.x[row] and row or nil end
    )
    table.sort(order, function(a, b)
        for _, key in ipairs(keys) do
            if key[a] ~= key[b] then
                return key[a] < key[b]
            end
        end
        return a < b
    end)
    local curves, last_key = {}, nil
    for _, row in ipairs(order) do
        local conditions, key = Conditions.of_row(values, row)
        if key ~= last_key then
            curves[#curves + 1] = {
                conditions = conditions,
                x = {},
                y = {},
                sigma = rows.sigma and {},
                labels = rows.labels and {},
            }
            last_key = key
        end
        for name, column in pairs(rows) do
            table.insert(curves[#curves][name], column[row])
        end
    end
    return {
        curves = curves,
        temperature_unit = unit,
        length_unit = "nm",
        details = { noise = rows.sigma and "independent readings" or "scatter" },
    }
end

return readings
