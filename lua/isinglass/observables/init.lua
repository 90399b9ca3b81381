-- Kinds of data. An observable says how a table is read and how a membrane would produce it, and
-- the inference does the rest. api/observables.lua states the contract, which users have too.
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local list = require "isinglass.base.list"
local plain = require "isinglass.observables.plain"
local roles = require "isinglass.io.roles"
local runtime = require "isinglass.core.runtime"

local observables = {}

-- In the order in which they are asked whether a table is theirs. The scripts follow, and tables
-- of correlations take the rest.
local FOLDERS, OTHERWISE = { "images", "localisations", "fret", "nmr" }, "correlations"
local KEYS = {
    "name",
    "x",
    "y",
    "x_kind",
    "y_kind",
    "relative",
    "parameters",
    "fixed",
    "predict",
    "rivals",
    "one_phase",
    "trouble",
    "noise",
    "read",
    "recognises",
    "options",
    "roles",
    "add_options",
}

---A fault of the instrument. With `parameters`, it counts only if they make the Ising form pass.
---@alias isinglass.Suspect {reason: string, parameters?: table<string, table>}

---Something that the fit allows for, by these parameters, since it was not told.
---@alias isinglass.Unknown {text: string, remedy: string, parameters: string[]}

---An observable once it has read a table. The fields here are not yet part of the public contract.
---@class isinglass.Data: isinglass.Observable, isinglass.Reading
---@field temperature_unit? isinglass.Unit the one in which users see temperatures
---@field incidental? table<string, boolean> parameters that are not worth a profile
---@field refinements? table<string, boolean> parameters that a simple instrument lacks
---@field derived? table<string, {unit: string, value: fun(p: table): number}> reported as parameters
---@field unknowns? isinglass.Unknown[]
---@field suspects? isinglass.Suspect[]
---@field odd_curve? fun(curve: isinglass.Curve): string why a single curve may be at fault
---@field dynamics? isinglass.MovieRates
---@field kind string
---@field errors_unknown? boolean the curves' sigmas are known only up to a common factor

---@param given string|isinglass.Observable
---@return isinglass.Observable
function observables.named(given)
    local name, declared = given
    if given == OTHERWISE or list.find(FOLDERS, function(each) return each == given end) then
        declared = require("isinglass.observables." .. given)
    else
        declared, name = definition.load(given, "observable")
    end
    local owner = "the observable " .. name
    local observable = list.merge({ name = name }, check.options(declared, owner, KEYS))
    if not observable.read then
        check.type(observable.predict, owner .. ": predict", "function")
        observable = list.merge(plain.reader(observable, owner), observable)
    end
    return observable
end

---Those that have options of their own.
---@return isinglass.Observable[]
function observables.with_options()
    return list.map(list.join({ OTHERWISE }, FOLDERS), observables.named)
end

---@return string[]
function observables.option_names()
    local seen = {}
    return list.map(
        list.join(
            table.unpack(
                list.map(observables.with_options(), function(each) return each.options end)
            )
        ),
        function(name)
            local first = not seen[name]
            seen[name] = true
            return first and name or nil
        end
    )
end

---@param data isinglass.Table
---@return isinglass.Observable
local function recognise(data)
    for _, name in ipairs(list.join(FOLDERS, runtime.embedded_names("scripts/observables"))) do
        local observable = observables.named(name)
        if observable.recognises(data) then
            return observable
        end
    end
    return observables.named(OTHERWISE)
end

---@param observable isinglass.Observable
---@param data isinglass.Table
---@param options table
local function refuse_foreign(observable, data, options)
    for _, other in ipairs(observables.with_options()) do
        for _, option in ipairs(other.options) do
            local function is_it(name) return name == option end
            if options[option] ~= nil and not list.find(observable.options or {}, is_it) then
                local flag = option:gsub("_", "-")
                check.fail(
                    "--%s is for %s, but %s holds %s",
                    flag,
                    other.name,
                    data.path,
                    observable.name
                )
            end
        end
    end
end

---Data without errors get ones of the size of their scatter about the fit.
---@param curves isinglass.Curve[]
---@param fitted {y: number[]}[]
---@param relative? boolean
---@return {sigma: number[]}[]
local function scatter(curves, fitted, relative)
    local function size(value) return relative and math.abs(value) + 1e-300 or 1 end
    local squares, count, largest = 0, 0, 0
    for i, curve in ipairs(curves) do
        for j, value in ipairs(fitted[i].y) do
            squares, count = squares + ((curve.y[j] - value) / size(value)) ^ 2, count + 1
            largest = math.max(largest, math.abs(curve.y[j]) / size(value))
        end
    end
    local rms = math.max(math.sqrt(squares / count), 1e-12 * largest, 1e-150)
    return list.map(fitted, function(each)
        return { sigma = list.map(each.y, function(value) return rms * size(value) end) }
    end)
end

---@param data isinglass.Data
local function take_errors_from_scatter(data)
    local own_noise = data.noise
    data.errors_unknown = true
    for _, curve in ipairs(data.relative and data.curves or {}) do
        local least, most = list.range(curve.y)
        curve.sigma = list.map(
            curve.y,
            function(y) return least > 0 and y or math.max(most, -least, 1e-150) end
        )
    end
    function data.noise(curves, fitted)
        local noise = scatter(curves, fitted, data.relative)
        local with_errors = list.map(
            curves,
            function(curve, i) return list.merge(curve, noise[i]) end
        )
        return own_noise and own_noise(with_errors, fitted) or noise
    end
end

---Reads a table through the observable that is named, or else the one that recognises it.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Data
function observables.load(data, options, mapping)
    local observable = options.observable and observables.named(options.observable)
        or recognise(data)
    refuse_foreign(observable, data, options)
    for _, role in ipairs(check.sorted_keys(observable.roles and options.columns or {})) do
        check.choice(role, "role", list.join(observable.roles, mapping.conditions), "--column")
    end
    local owner = "the observable " .. observable.name
    local reading =
        check.type(observable.read(data, options, mapping), owner .. ": what read gives", "table")
    local loaded = list.merge({ parameters = {}, axes = { x = "x", y = "y" } }, observable, reading)
    local first = check.list(loaded.curves, owner .. ": curves")[1]
        or check.fail("%s gave no curves", owner)
    check.type(loaded.predict, owner .. ": predict", "function")
    check.type(loaded.parameters, owner .. ": parameters", "table")
    loaded.kind = observable.name
    local temperatures = not (loaded.temperature_unit or mapping.lattice_units)
        and data:find(roles.TEMPERATURE)
    loaded.temperature_unit = temperatures
            and data:unit(temperatures, "temperature", options.temperature_unit)
        or loaded.temperature_unit
    if not (first.sigma or first.covariance or first.replicates) then
        take_errors_from_scatter(loaded)
    end
    return loaded
end

return observables
