-- Sources of data. Each file in sources/ turns one kind of table into curves, and says how a
-- membrane would produce them; the analysis does the rest.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"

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

---@return table<string, isinglass.Source>
function source.all()
    local sources = {}
    for _, name in ipairs({ "correlations", "fret", "images", "localisations", "nmr" }) do
        sources[name] = require("isinglass.observables." .. name)
    end
    return sources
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
