-- A mapping run forward over a grid of conditions.
local Mapping = require "isinglass.membrane.mapping"
local Model = require "isinglass.membrane.model"
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local units = require "isinglass.base.units"

local scan = {}

scan.OPTIONS = { "mapping", "model", "parameters", "conditions", "temperature_unit", "from" }

local Series = { __name = "isinglass.Scan" }
Series.__index = Series

local settings = setmetatable({}, { __mode = "k" })

local MOST_POINTS, HOTTEST_CELSIUS, SHOWN_ROWS = 100000, 150, 40

---Temperatures on a command line are in °C, or in a saved fit's unit, unless they cannot be.
---@param given? string
---@param temperatures number[]
---@param usual? string
---@return isinglass.Unit
function scan.temperature_unit(given, temperatures, usual)
    local coldest, hottest = list.range(temperatures)
    local unit = units.named(given or usual or "C", "temperature")
    if not given and unit.symbol == "°C" and hottest > HOTTEST_CELSIUS then
        check.fail("T = %g may be in K rather than °C: give --temperature-unit", hottest)
    elseif not given and unit.symbol == "K" and coldest < HOTTEST_CELSIUS then
        check.fail("T = %g may be in °C rather than the fit's K: give --temperature-unit", coldest)
    end
    return unit
end

---@param parser isinglass.Parser
---@param lenient? boolean --T may be left out, and the last --mapping or --from holds
function scan.add_flags(parser, lenient)
    parser:numbers("--T", "Temperatures."):count(lenient and "0-1" or 1)
    parser:assignments("--set", "A parameter of the mapping, as in Tc=23.4 or xi0=1.2.")
    parser:numbers("--x", "Compositions, for a mapping that takes them.")
    parser:lists("--condition", "Any other condition of the mapping.")
    parser:mapping():overwrite(lenient or false)
    parser
        :text("--from", "Take the mapping, model, parameters and unit from a fit's JSON.", "FILE")
        :overwrite(lenient or false)
    parser:option("--temperature-unit", "C (the default) or K."):argname("UNIT")
end

---Moves those flags into the field `scan`.
---@param parsed table
function scan.gather(parsed)
    local conditions = list.merge(parsed.condition, { T = parsed.T, x = parsed.x })
    local fit = parsed.from and require("isinglass.io.results").read(parsed.from)
    local usual = type(fit) == "table" and type(fit.units) == "table" and fit.units.temperature
        or nil
    -- The lattice's temperatures have no unit.
    local unitless = usual == "" or parsed.mapping == "lattice"
    local temperatures = unitless and {} or list.join(conditions.T or {}, { parsed.set.Tc })
    parsed.scan = {
        mapping = parsed.mapping,
        model = parsed.model,
        from = parsed.from,
        parameters = parsed.set,
        conditions = conditions,
        temperature_unit = scan.temperature_unit(
            parsed.temperature_unit,
            temperatures,
            usual ~= "" and usual or nil
        ).symbol,
    }
    for name in ("T set x condition mapping model from temperature_unit"):gmatch("%S+") do
        parsed[name] = nil
    end
end

---@param options table
---@return isinglass.Scan
function scan.run(options)
    options = options.from and require("isinglass.membrane.saved").complete(options) or options
    local mapping, model = Mapping.load(options.mapping), Model.of(options.model)
    local grid = { {} }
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
                    conditions = setmetatable(conditions, json.object),
                    membrane = mapping:at(conditions, options.parameters, {
                        model = model,
                        terms = options.terms,
                        temperature_unit = options.temperature_unit,
                    }),
                }
            end
        ),
        Series
    )
    local unit = mapping:temperature_unit(options.temperature_unit)
    settings[series] = {
        mapping = mapping.name,
        parameters = options.parameters,
        temperature_unit = unit and unit.symbol or "",
    }
    return series
end

---A field of each entry or its membrane. Where one lacks it, null keeps the others in their rows.
---@param series isinglass.Scan
---@param name string
---@return any[]
local function values_of(series, name)
    local found = #series == 0
    local values = list.map(series, function(entry)
        local value = entry[name]
        if value == nil then
            value = entry.membrane[name]
        end
        found = found or value ~= nil
        return value == nil and json.null or value
    end)
    return found and values or check.fail("no entry of the scan has a field '%s'", name)
end

---What the scan was run with, from the options and any saved fit.
---@return {mapping: string, parameters: table<string, number>, temperature_unit: string}
function Series:settings()
    return list.merge(
        settings[self or false] or check.fail("expected a scan (a method is called with a colon)")
    )
end

---@param fields string[] each as a header, such as "rate [1/s]"
---@return isinglass.OutputColumn[]
function Series:columns(fields)
    local symbol = Series.settings(self).temperature_unit
    local names = check.sorted_keys(self[1] and self[1].conditions or {})
    return list.join(
        list.map(names, function(name)
            return {
                name = name,
                unit = name == "T" and symbol ~= "" and symbol or nil,
                values = list.map(self, function(entry) return entry.conditions[name] end),
            }
        end),
        list.map(check.list(fields, "the fields"), function(header)
            local name, unit = units.split(check.type(header, "each field", "string"))
            return { name = name, unit = unit, values = values_of(self, name) }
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
            rows[row + 1][i] = type(value) == "number" and ("%.6g"):format(value)
                or value == json.null and ""
                or tostring(value)
        end
    end
    rows[#rows + 1] = #self > SHOWN_ROWS and { "..." } or nil
    return require("isinglass.base.format").columns(rows)
end

scan.Series = Series

return scan
