-- A mapping run forward over a grid of conditions.
local Mapping = require "isinglass.mapping"
local check = require "isinglass.check"
local list = require "isinglass.list"
local units = require "isinglass.units"

local scan = {}

scan.OPTIONS = { "mapping", "model", "parameters", "conditions", "temperature_unit" }

local Series = { __name = "isinglass.Scan" }
Series.__index = Series

local temperature_units = setmetatable({}, { __mode = "k" })

local MOST_POINTS, HOTTEST_CELSIUS, SHOWN_ROWS = 100000, 150, 40

---Temperatures on a command line are in °C, unless they cannot be.
---@param given? string
---@param temperatures number[]
---@return isinglass.Unit
function scan.temperature_unit(given, temperatures)
    local _, hottest = list.range(temperatures)
    if not given and hottest > HOTTEST_CELSIUS then
        check.fail("T = %g may be in K rather than °C: give --temperature-unit", hottest)
    end
    return units.named(given or "C", "temperature")
end

---@param parser isinglass.Parser
function scan.add_flags(parser)
    parser:numbers("--T", "Temperatures."):count(1)
    parser:assignments("--set", "A parameter of the mapping, as in Tc=23.4 or xi0=1.2.")
    parser:numbers("--x", "Compositions, for a mapping that takes them.")
    parser:assignments("--condition", "Any other condition of the mapping.")
    parser
        :option("--mapping", "A file, or the name of a bundled one.")
        :argname("NAME|FILE.lua")
        :overwrite(false)
    parser:choice("--model", "The model (default: universal).", { "universal", "paper" })
    parser:option("--temperature-unit", "C (the default) or K."):argname("UNIT")
end

---Moves those flags into the field `scan`.
---@param parsed table
function scan.gather(parsed)
    parsed.scan = {
        mapping = parsed.mapping,
        model = parsed.model,
        parameters = parsed.set,
        conditions = list.merge(parsed.condition, { T = parsed.T, x = parsed.x }),
        temperature_unit = scan.temperature_unit(parsed.temperature_unit, parsed.T).symbol,
    }
    for _, name in ipairs {
        "T",
        "set",
        "x",
        "condition",
        "mapping",
        "model",
        "temperature_unit",
    } do
        parsed[name] = nil
    end
end

---@param options table
---@return isinglass.Scan
function scan.run(options)
    local mapping, grid = Mapping.load(options.mapping), { {} }
    local model = type(options.model) == "userdata" and options.model
        or require("isinglass.api.model").model(options.model)
    check.type(options.conditions, "conditions", "table")
    for _, name in ipairs(check.sorted_keys(options.conditions)) do
        local given, wider = options.conditions[name], {}
        local values = check.numbers(type(given) == "number" and { given } or given, tostring(name))
        if #values * #grid > MOST_POINTS then
            check.fail("the conditions have more than the limit of %d combinations", MOST_POINTS)
        end
        for _, value in ipairs(values) do
            for _, conditions in ipairs(grid) do
                wider[#wider + 1] = list.merge(conditions, { [name] = value })
            end
        end
        grid = wider
    end
    local series = setmetatable(
        list.map(
            grid,
            function(conditions)
                return {
                    conditions = conditions,
                    membrane = mapping:at(
                        conditions,
                        options.parameters,
                        { model = model, temperature_unit = options.temperature_unit }
                    ),
                }
            end
        ),
        Series
    )
    temperature_units[series] = units.named(options.temperature_unit or "K", "temperature").symbol
    return series
end

---@param fields string[] each as a header, such as "rate [1/s]"
---@return isinglass.OutputColumn[]
function Series:columns(fields)
    if not temperature_units[self or false] then
        check.fail("expected a scan (a method is called with a colon)")
    end
    local names = check.sorted_keys(self[1] and self[1].conditions or {})
    return list.join(
        list.map(names, function(name)
            return {
                name = name,
                unit = name == "T" and temperature_units[self] or nil,
                values = list.map(self, function(entry) return entry.conditions[name] end),
            }
        end),
        list.map(check.list(fields, "the fields"), function(header)
            local name, unit = units.split(check.type(header, "each field", "string"))
            return {
                name = name,
                unit = unit,
                values = list.map(
                    self,
                    function(entry) return entry[name] or entry.membrane[name] end
                ),
            }
        end)
    )
end

---@param fields string[]
---@return string
function Series:text(fields)
    local rows = { {} }
    for i, column in ipairs(Series.columns(self, fields)) do
        rows[1][i] = column.name .. (column.unit and (" [%s]"):format(column.unit) or "")
        for row = 1, math.min(#column.values, SHOWN_ROWS) do
            local value = column.values[row]
            rows[row + 1] = rows[row + 1] or {}
            rows[row + 1][i] = type(value) == "number" and ("%.6g"):format(value) or tostring(value)
        end
    end
    rows[#rows + 1] = #self > SHOWN_ROWS and { "..." } or nil
    return require("isinglass.format").columns(rows)
end

---@param field string as a header
---@return isinglass.PlotPanel panel against T, with a curve for each set of the other conditions
function Series:panel(field)
    local columns, curves, by_label = Series.columns(self, { field }), {}, {}
    for row, entry in ipairs(self) do
        local label = table.concat(
            list.map(
                check.sorted_keys(entry.conditions),
                function(name)
                    return name ~= "T" and ("%s = %g"):format(name, entry.conditions[name]) or nil
                end
            ),
            ", "
        )
        if not by_label[label] then
            by_label[label] = { x = {}, y = {}, label = label ~= "" and label or nil }
            curves[#curves + 1] = by_label[label]
        end
        table.insert(by_label[label].x, entry.conditions.T or row)
        table.insert(by_label[label].y, columns[#columns].values[row])
    end
    local x_label = ("T [%s]"):format(temperature_units[self])
    return { series = curves, x_label = x_label, y_label = field }
end

return scan
