-- Sources of data. Each file in sources/ turns one kind of table into curves, and says how a
-- membrane would produce them; the analysis does the rest.
local Table = require "isinglass.table"
local check = require "isinglass.check"
local list = require "isinglass.list"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.units"

local source = {}

---What a file in sources/ returns.
---@class isinglass.Source
---@field recognises? fun(data: isinglass.Table): boolean the one source without it takes the rest
---@field options string[] its own options; two sources may share one
---@field add_options fun(parser: isinglass.Parser) declares the flags that parse to them
---@field roles string[] its roles for --column
---@field load fun(data: isinglass.Table, given: table, mapping: isinglass.Mapping): isinglass.Data

---One curve, measured under one set of conditions. Its noise is given as to `ising.fit`: y with
---sigma (and perhaps correlation) or covariance, or else replicates.
---@class isinglass.Curve
---@field conditions table<string, number> with temperatures in kelvin
---@field x number[]
---@field length? number a rough correlation length, in nm, for start values
---@field shown? table what users see in its place: x, y, sigma and `predict(sample, p)`

---Either a membrane or a rival form. G and S take a number or a list, in nm and 1/nm, and include
---the amplitude.
---@class isinglass.Sample
---@field G fun(self, r: number|number[]): number|number[]
---@field S fun(self, k: number|number[]): number|number[]
---@field xi number in nm
---@field M number 0 for a rival
---@field amplitude number

---@class isinglass.Data
---@field curves isinglass.Curve[]
---@field predict fun(curve: isinglass.Curve, sample: isinglass.Sample, p: table): number[]
---@field parameters table<string, isinglass.ParameterOptions> its own, such as a blur
---@field axes {x: string, x_unit?: string, y: string, y_unit?: string} for plots and CSV
---@field temperature_unit? isinglass.Unit the one in which users see temperatures
---@field length_unit? string "nm", unless the data name no length
---@field errors_unknown? boolean the curves' sigmas are known only up to a common factor
---@field paired? boolean as in `ising.fit`
---@field rivals? false where one curve cannot tell the forms apart
---@field refine? fun(data: isinglass.Data, refit: fun(): isinglass.Fit): isinglass.Fit may change
---the curves and parameters in the light of fits; returns a fit of the data as they are left
---@field incidental? table<string, boolean> those of them that are not worth a profile
---@field resamples? integer the default number of bootstrap samples
---@field fixed? table<string, number> the mapping's parameters that these data fix, unless freed
---@field trouble? fun(sample: isinglass.Sample): string? a warning about a fitted membrane
---@field details? table goes into the result as `data`

source.TEMPERATURE = { role = "T", kind = "temperature", names = { "t", "temp", "temperature" } }
source.ERROR = {
    role = "sigma",
    names = {
        "sigma",
        "σ",
        "error",
        "err",
        "sem",
        "se",
        "stderr",
        "dg",
        "standarderror",
        "stderror",
        "uncertainty",
        "gerr",
        "gerror",
        "gsem",
        "gse",
        "gsigma",
        "sigmag",
        "errg",
        "cerr",
    },
}

---@return table<string, isinglass.Source>
function source.all()
    local sources = {}
    for _, name in ipairs(runtime.embedded_names("lua/isinglass/sources")) do
        sources[name] = require("isinglass.sources." .. name)
    end
    return sources
end

---The unit of the temperatures in a column, which must be known.
---@param data isinglass.Table
---@param column isinglass.Column
---@param options {temperature_unit?: string}
---@return isinglass.Unit
function source.temperature_unit(data, column, options)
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
function source.conditions(data, mapping, options, without_T)
    local values, used, temperature_unit = {}, {}, nil
    for _, name in ipairs(mapping.conditions) do
        local role = name == "T" and source.TEMPERATURE
            or { role = name, names = { (name:lower():gsub("[%s%p]", "")) } }
        local column = not (name == "T" and without_T)
            and (mapping.defaults[name] and Table.find or Table.need)(data, role)
        if column then
            local unit = units.find(column.unit)
            unit = unit and unit.kind == "temperature" and unit or nil
            if name == "T" and not mapping.lattice_units then
                temperature_unit = source.temperature_unit(data, column, options)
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
function source.row_conditions(values, row)
    local conditions, key = {}, ""
    for _, name in ipairs(check.sorted_keys(values)) do
        conditions[name] = values[name][row]
        key = key .. string.pack("d", conditions[name] + 0.0)
    end
    return conditions, key
end

---Reads a table through the source that recognises it.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Data
function source.load(data, options, mapping)
    local sources, chosen, otherwise = source.all(), nil, nil
    for _, name in ipairs(check.sorted_keys(sources)) do
        if not sources[name].recognises then
            otherwise = name
        elseif not chosen and sources[name].recognises(data) then
            chosen = name
        end
    end
    chosen = chosen or otherwise
    local own = {}
    for _, option in ipairs(sources[chosen].options) do
        own[option] = true
    end
    for _, name in ipairs(check.sorted_keys(sources)) do
        for _, option in ipairs(sources[name].options) do
            if options[option] ~= nil and not own[option] then
                check.fail(
                    "--%s is for %s, but %s holds %s",
                    option:gsub("_", "-"),
                    name,
                    data.path,
                    chosen
                )
            end
        end
    end
    for _, role in ipairs(check.sorted_keys(options.columns or {})) do
        check.choice(role, "role", list.join(sources[chosen].roles, mapping.conditions), "--column")
    end
    local loaded = sources[chosen].load(data, options, mapping)
    loaded.kind = chosen
    return loaded
end

return source
