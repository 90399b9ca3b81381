-- The membrane of a fit that was saved.
local Mapping = require "isinglass.membrane.mapping"
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local results = require "isinglass.io.results"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

local saved = {}

---A mapping's file is looked for where the fit found it, here, and from the result's folder
---upwards. One with the fit's checksum comes first.
---@param name string as the fit was given it
---@param path string of the result
---@param record? table its provenance
---@return string
local function locate(name, path, record)
    if not name:find("[./]") then
        return name
    end
    local inputs = type(record) == "table" and type(record.inputs) == "table" and record.inputs
        or {}
    local input = list.find(inputs, function(each) return each.path == name end) or {}
    local folder = (file.identity(path) or ""):match("^(.*)/") or "."
    local places = list.join({ input.resolved }, { name, folder .. "/" .. name:match("[^/]*$") })
    while folder do
        places[#places + 1], folder = folder .. "/" .. name, folder:match("^(.*)/")
    end
    local same = input.sha256
        and list.find(places, function(place) return provenance.checksum(place) == input.sha256 end)
    local found = same
        or list.find(list.first(places, input.resolved and 3 or 2), provenance.checksum)
    if not found then
        check.fail(
            "%s was fitted with the mapping %s, which is not found: give --mapping FILE",
            path,
            name
        )
    elseif not same and input.sha256 then
        runtime.warn(("the mapping %s is not as it was when %s was fitted"):format(found, path))
    end
    return found
end

---Fills in the options of a scan from the fit that `from` names. Those that are given hold.
---@param options table
---@return table options with `terms` too
function saved.complete(options)
    local path = check.type(options.from, "from", "string")
    local fit, record = results.read(path)
    if type(fit) ~= "table" or not (fit.parameters and fit.units) or #(fit.terms or {}) > 0 then
        error({ usage = "--from needs the result of `isinglass fit`, with no --term" })
    end
    local mapping = Mapping.load(
        options.mapping
            or locate(check.type(fit.mapping, path .. ": mapping", "string"), path, record)
    )
    if not mapping.lattice_units and (fit.units.length or "nm") ~= "nm" then
        error({ usage = "--from needs a fit whose lengths are in nm" })
    end
    local own = units.find(fit.units.temperature)
    local unit, values =
        options.temperature_unit and units.named(options.temperature_unit, "temperature") or own, {}
    for name, each in pairs(fit.parameters) do
        local declared = mapping.parameters[name]
        local kind = declared and own and own ~= unit and Mapping.kind_of(name, declared)
        values[name] = kind == "temperature"
                and units.from_base(unit, units.to_base(own, each.value))
            or kind == "temperature difference" and each.value * own.scale / unit.scale
            or (declared or fit.corrections and name:find("^leading_")) and each.value
            or nil
    end
    return list.merge(options, {
        mapping = mapping,
        model = options.model or fit.model,
        parameters = setmetatable(list.merge(values, options.parameters), json.object),
        terms = fit.corrections and { "leading" } or nil,
        temperature_unit = unit and unit.symbol,
    })
end

return saved
