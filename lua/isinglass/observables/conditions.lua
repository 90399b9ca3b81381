-- The conditions under which each row of a table was measured.
local Table = require "isinglass.io.table"
local check = require "isinglass.base.check"
local labels = require "isinglass.observables.labels"
local list = require "isinglass.base.list"
local roles = require "isinglass.io.roles"
local units = require "isinglass.base.units"

local conditions = {}

---The unit of the temperatures in a column, which must be known.
---@param data isinglass.Table
---@param column isinglass.Column
---@param options {temperature_unit?: string}
---@return isinglass.Unit
function conditions.temperature_unit(data, column, options)
    return data:unit(column, "temperature", options.temperature_unit)
        or check.fail(
            "%s: the column '%s' may be in °C or in K: give --temperature-unit C or "
                .. "--temperature-unit K",
            data.path,
            column.header ~= "" and column.header or column.index
        )
end

---@param data isinglass.Table
---@param column isinglass.Column
---@param unit? isinglass.Unit
---@param positive boolean
---@return number[] values in kelvin, if the unit is one of temperature
local function condition_values(data, column, unit, positive)
    return list.map(data:numbers(column), function(value, row)
        local converted = unit and units.to_base(unit, value) or value
        if positive and converted <= 0 then
            data:fail(
                row,
                column,
                "%g%s is not above absolute zero",
                value,
                unit and " " .. unit.symbol or ""
            )
        end
        return converted
    end)
end

---A column is text if most of its cells are words. A word among numbers is a mistake.
---@param data isinglass.Table
---@param column isinglass.Column
---@return string[]?
local function text_values(data, column)
    local cells, words = data:cells(column)
    local function is_word(cell) return type(cell) == "string" and cell ~= "" or nil end
    if 2 * words < data.rows or 2 * #list.map(cells, is_word) < data.rows then
        return nil
    end
    return list.map(
        data:text(column),
        function(text, row) return text ~= "" and text or data:refuse_cell(row, column, "") end
    )
end

---@param name string of a mapping's condition
---@return isinglass.Role
function conditions.role(name)
    return name == "T" and roles.TEMPERATURE
        or { role = name, names = { (name:lower():gsub("[%s%p]", "")) } }
end

---The conditions that a mapping needs, from the table's columns, and the ranks of any labels.
---@param data isinglass.Table
---@param mapping isinglass.Mapping
---@param options table
---@param without_T? boolean the temperatures are not in a column
---@return table<string, (number|string)[]> values for each condition, one for each row
---@return isinglass.Unit? temperature_unit
---@return table<isinglass.Column, boolean> columns those that were used
function conditions.read(data, mapping, options, without_T)
    local values, used, temperature_unit = {}, {}, nil
    for _, name in ipairs(mapping.conditions) do
        local column = not (name == "T" and without_T)
            and (mapping.defaults[name] and Table.find or Table.need)(data, conditions.role(name))
        if column then
            local unit = units.find(column.unit)
            unit = unit and unit.kind == "temperature" and unit or nil
            if name == "T" and not mapping.lattice_units then
                temperature_unit = conditions.temperature_unit(data, column, options)
                unit = temperature_unit
            end
            values[name] = name ~= "T" and not unit and text_values(data, column)
                or condition_values(data, column, unit, name == "T")
            used[column] = true
        end
    end
    for role, key in pairs(labels.KEYS) do
        values[key] = labels.read(data, role, options)
        if values[key] then
            used[data:chosen(role)] = true
        end
    end
    return values, temperature_unit, used
end

---The conditions of one row, and a key that rows with the same conditions share.
---@param values table<string, (number|string)[]>
---@param row integer
---@return table<string, number|string> conditions
---@return string key
function conditions.of_row(values, row)
    local own, key = {}, ""
    for _, name in ipairs(check.sorted_keys(values)) do
        local value = values[name][row]
        own[name] = value
        key = key .. (type(value) == "string" and ("s"):pack(value) or ("d"):pack(value + 0.0))
    end
    return own, key
end

return conditions
