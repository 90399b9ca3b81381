-- Tables with one reading in each row, such as an efficiency or a line width.
local check = require "isinglass.check"
local list = require "isinglass.list"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.analysis.series"
local source = require "isinglass.analysis.source"

local readings = {}

local ERROR = source.ERROR

---@param data isinglass.Table
---@param role isinglass.Role
---@return boolean
function readings.has(data, role)
    return data:find(series.DISTANCE) == nil and data:find(role) ~= nil
end

---The factor to the unit that is fitted, by a column's own unit.
---@param data isinglass.Table
---@param column isinglass.Column
---@param factors table<string, number> by the unit, in lower case and without spaces or carets
---@return number
function readings.factor(data, column, factors)
    local unit = (column.unit or column.header:match("%((.*)%)%s*$") or ""):lower()
    unit = unit:gsub("[%s^]", "")
    for old, new in pairs { ["²"] = "2", ["⁻"] = "-", ["¹"] = "1", ["µ"] = "u", ["μ"] = "u" } do
        unit = unit:gsub(old, new)
    end
    return factors[unit]
        or check.fail(
            "%s: the column '%s' needs one of the units %s, in square brackets",
            data.path,
            column.header,
            table.concat(
                list.map(
                    check.sorted_keys(factors),
                    function(name) return name ~= "" and name or nil end
                ),
                ", "
            )
        )
end

---The errors of the readings in a column, in that column's unit.
---@param data isinglass.Table
---@return number[]?
function readings.errors(data)
    local column = data:find(ERROR)
    if not column then
        runtime.warn("the table has no errors, so they come from the scatter about the fit")
        return nil
    end
    return list.map(
        data:numbers(column),
        function(value, row)
            return value > 0 and value
                or data:fail(row, column, "the error must be positive, not %g", value)
        end
    )
end

---One curve for each set of conditions. Rows that share them are independent readings.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param rows {x: number[], y: number[], sigma: number[]?}
---@return isinglass.Data partial
function readings.gather(data, options, mapping, rows)
    local values, unit = source.conditions(data, mapping, options)
    local keys = list.join(
        list.map(check.sorted_keys(values), function(name) return values[name] end),
        { rows.x, rows.y, rows.sigma }
    )
    local order = list.map(rows.y, function(_, row) return row end)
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
        local conditions, key = source.row_conditions(values, row)
        if key ~= last_key then
            curves[#curves + 1] = {
                conditions = conditions,
                x = {},
                y = {},
                sigma = rows.sigma and {},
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
        rivals = false,
        details = { noise = rows.sigma and "independent readings" or "scatter" },
    }
end

return readings
