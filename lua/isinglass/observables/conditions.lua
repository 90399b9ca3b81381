-- The conditions under which each row of a table was measured.
local Table = require "isinglass.io.table"
local check = require "isinglass.base.check"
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

---The conditions that a mapping needs, from the table's columns.
---@param data isinglass.Table
---@param mapping isinglass.Mapping
---@param options table
---@param without_T? boolean the temperatures are not in a column
---@return table<string, number[]> values for each condition, one for each row
---@return isinglass.Unit? temperature_unit
---@return table<isinglass.Column, boolean> columns those that were used
function conditions.read(data, mapping, options, without_T)
    local values, used, temperature_unit = {}, {}, nil
    for _, name in ipairs(mapping.conditions) do
        local role = name == "T" and roles.TEMPERATURE
            or { role = name, names = { (name:lower():gsub("[%s%p]", "")) } }
        local column = not (name == "T" and without_T)
            and (mapping.defaults[name] and Table.find or Table.need)(data, role)
        if column then
            local unit = units.find(column.unit)
            unit = unit and unit.kind == "temperature" and unit or nil
            if name == "T" and not mapping.lattice_units then
                temperature_unit = conditions.temperature_unit(data, column, options)
                unit = temperature_unit
            end
            values[name], used[column] = condition_values(data, column, unit, name == "T"), true
        end
    end
    return values, temperature_unit, used
end

---The conditions of one row, and a key that rows with the same conditions share.
---@param values table<string, number[]>
---@param row integer
---@return table<string, number> conditions
---@return string key
function conditions.of_row(values, row)
    local own, key = {}, ""
    for _, name in ipairs(check.sorted_keys(values)) do
        own[name] = values[name][row]
        key = key .. string.pack("d", own[name] + 0.0)
    end
    return own, key
end

return conditions
