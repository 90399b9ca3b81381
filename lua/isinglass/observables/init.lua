-- Kinds of data. An observable says how a table is read and how a membrane would produce it, and
-- the inference does the rest. api/observables.lua states the contract, which users have too.
local Mapping = require "isinglass.membrane.mapping"
local Terms = require "isinglass.membrane.terms"
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local list = require "isinglass.base.list"
local plain = require "isinglass.observables.plain"
local roles = require "isinglass.io.roles"
local runtime = require "isinglass.core.runtime"
local scatter = require "isinglass.observables.scatter"

local observables = {}

-- In the order in which they are asked whether a table is theirs. The scripts follow, and tables
-- of correlations take the rest.
local FOLDERS, OTHERWISE = { "images", "localisations", "fret", "nmr", "spins" }, "correlations"
local KEYS = {
    "name",
    "x",
    "y",
    "x_kind",
    "y_kind",
    "conditions",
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
local TYPES = {
    name = "string",
    relative = "boolean",
    one_phase = "boolean",
    parameters = "table",
    fixed = "table",
    rivals = "table",
    predict = "function",
    trouble = "function",
    noise = "function",
    read = "function",
}

---A fault of the instrument. With `parameters`, it counts only if they make the Ising form pass.
---@alias isinglass.Suspect {reason: string, parameters?: table<string, table>, sigma?: number}
---It frees those parameters, or multiplies the errors by `sigma`.

---Something that the fit allows for, by these parameters, since it was not told.
---@alias isinglass.Unknown {text: string, remedy: string, parameters: string[]}

---An observable once it has read a table. The fields here are not yet part of the public contract.
---@class isinglass.Data: isinglass.Observable, isinglass.Reading
---@field temperature_unit? isinglass.Unit the one in which users see temperatures
---@field incidental? table<string, boolean> parameters that are not worth a profile
---@field refinements? table<string, boolean> parameters that are 0 in an ideal instrument
---@field derived? table<string, {unit: string, value: fun(p: table): number}> shown as parameters
---@field unknowns? isinglass.Unknown[]
---@field suspects? isinglass.Suspect[]
---@field odd_curve? fun(curve: isinglass.Curve): string why a single curve may be at fault
---@field dynamics? isinglass.MovieRates
---@field kind string
---@field noise_varies? boolean unknown errors may grow with the values
---@field errors_unknown? boolean the curves' sigmas are known only up to a common factor

---An observable as it is declared, checked.
---@param given string|isinglass.Observable
---@return isinglass.Observable declared
---@return isinglass.Observable complete with `read`
local function declaration(given)
    local name, declared = given
    if given == OTHERWISE or list.find(FOLDERS, function(each) return each == given end) then
        declared = require("isinglass.observables." .. given)
    else
        declared, name = definition.load(given, "observable", list.join(FOLDERS, { OTHERWISE }))
    end
    local owner = "the observable " .. name
    declared = list.merge({ name = name }, check.options(declared, owner, KEYS))
    for _, key in ipairs(KEYS) do
        if TYPES[key] and declared[key] ~= nil then
            check.type(declared[key], ("%s: %s"):format(owner, key), TYPES[key])
        end
    end
    return declared, declared.read and declared or plain.complete(declared, owner)
end

---A copy for the user, who may change it and pass it back.
---@param given string|isinglass.Observable
---@return isinglass.Observable
function observables.declared(given) return (declaration(given)) end

---@param given string|isinglass.Observable
---@return isinglass.Observable
function observables.named(given) return (select(2, declaration(given))) end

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
    local found
    for _, name in ipairs(list.join(FOLDERS, runtime.embedded_names("scripts/observables"))) do
        local observable = observables.named(name)
        if observable.recognises(data) then
            -- A table of S(k) may repeat each curve's xi in a column, so whole curves come first.
            if observable.x or not observable.y then
                return observable
            end
            found = found or observable
        end
    end
    return found or observables.named(OTHERWISE)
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

---A name under `fixed` need not be in this fit, since the mapping may vary, but must be in some.
---@param data isinglass.Data
---@param mapping isinglass.Mapping
---@param options table
---@param owner string
local function check_fixed(data, mapping, options, owner)
    local known = list.merge(
        mapping.parameters,
        data.parameters,
        Mapping.load().parameters,
        Terms.load({ "leading" }).parameters,
        Terms.load(options.terms).parameters
    )
    check.options(data.fixed, owner .. ": fixed", check.sorted_keys(known), "parameter")
    for name, value in pairs(data.fixed) do
        check.number(value, ("%s: fixed.%s"):format(owner, name))
    end
end

---@param curves any what `read` gave
---@param owner string
local function check_curves(curves, owner)
    if #check.list(curves, owner .. ": curves") == 0 then
        check.fail("%s gave no curves", owner)
    end
    for i, curve in ipairs(curves) do
        local which = ("%s: curve %d"):format(owner, i)
        check.type(check.type(curve, which, "table").conditions, which .. ": conditions", "table")
        for name, value in pairs(curve.conditions) do
            if name == "T" or type(value) ~= "string" then
                check.number(value, ("%s: the condition %s"):format(which, name))
            end
        end
        local count = #check.list(curve.x, which .. ": x")
        if not curve.replicates and #check.numbers(curve.y, which .. ": y") ~= count then
            check.fail("%s has %d values of x, but %d of y", which, count, #curve.y)
        elseif scatter.is_needed(curve) ~= scatter.is_needed(curves[1]) then
            check.fail("%s: either every curve has errors, or none has", which)
        end
    end
end

---@param noise function the observable's
---@param owner string
---@return function
local function with_checks(noise, owner)
    return function(curves, fitted)
        local found = noise(curves, fitted)
        if type(found) ~= "table" or #found ~= #curves then
            check.fail(
                "%s: noise must give a list of %d tables, one for each curve",
                owner,
                #curves
            )
        end
        for i, each in ipairs(found) do
            if type(each) ~= "table" or scatter.is_needed(each) then
                check.fail("%s: noise gave neither sigma nor covariance for curve %d", owner, i)
            end
        end
        return found
    end
end

---A table that nothing recognised may be of a kind that the user has to describe.
---@param observable isinglass.Observable
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return any
local function read(observable, data, options, mapping)
    local guessed = observable.name == OTHERWISE and not options.observable and data.has_header
    if not guessed or #data:candidates(roles.DISTANCE) > 0 then
        return observable.read(data, options, mapping)
    end
    local succeeded, reading = pcall(observable.read, data, options, mapping)
    local hint = ". For data other than G(r), give --observable"
    return succeeded and reading
        or error(type(reading) == "string" and reading .. hint or reading, 0)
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
        check.type(read(observable, data, options, mapping), owner .. ": what read gives", "table")
    local loaded = list.merge({ parameters = {}, axes = { x = "x", y = "y" } }, observable, reading)
    check_curves(loaded.curves, owner)
    check.type(loaded.predict, owner .. ": predict", "function")
    check.type(loaded.parameters, owner .. ": parameters", "table")
    for name in pairs(loaded.parameters) do
        if type(name) ~= "string" then
            check.fail("%s: each parameter needs a name, as in {background = 1}", owner)
        end
    end
    loaded.noise = loaded.noise and with_checks(loaded.noise, owner)
    if loaded.fixed then
        check_fixed(loaded, mapping, options, owner)
    end
    loaded.kind = observable.name
    local temperatures = not (loaded.temperature_unit or mapping.lattice_units)
        and data:find(roles.TEMPERATURE)
    loaded.temperature_unit = temperatures
            and data:unit(temperatures, "temperature", options.temperature_unit)
        or loaded.temperature_unit
    if scatter.is_needed(loaded.curves[1]) then
        scatter.take_errors(loaded)
    end
    return loaded
end

return observables
