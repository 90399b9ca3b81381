-- Mappings, from an experiment's conditions to an Ising state, a length scale and an amplitude.
local Membrane = require "isinglass.membrane"
local Terms = require "isinglass.membrane.terms"
local Model = require "isinglass.membrane.model"
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local units = require "isinglass.base.units"

local Mapping = { __name = "isinglass.Mapping" }
Mapping.__index = Mapping

local KEYS = { "map", "parameters", "conditions", "defaults", "lattice_units", "name", "vary" }
local MAPPED_KEYS = { "t", "T", "M", "h", "H", "R", "theta", "xi0", "spacing", "amplitude" }

local USUAL_UNITS = { Tc = "temperature", xi0 = "length" }
local UNIT_KINDS = {
    temperature = "temperature",
    ["temperature difference"] = "temperature difference",
    length = "length",
    nm = "length",
}

---Whether a parameter is a temperature or a length, which users see in their data's units.
---"K" may also be a difference of temperatures, so it counts only for the one called Tc.
---@param name string
---@param declared isinglass.ParameterOptions
---@return "temperature"|"temperature difference"|"length"|nil
function Mapping.kind_of(name, declared)
    local start = tonumber(declared.fixed) or tonumber(declared.start)
    if declared.unit == "temperature" and name ~= "Tc" and start and start <= 0 then
        return "temperature difference" -- no temperature in kelvin is that low
    end
    return UNIT_KINDS[declared.unit]
        or name == "Tc" and declared.unit == "K" and "temperature"
        or nil
end

---@param name string
---@param declared any
---@param usual_unit? string
---@return table
local function read_parameter(name, declared, usual_unit)
    local options = list.merge({ unit = usual_unit }, parameters.expand(name, declared))
    if options.unit == "°C" then
        check.fail(
            'the parameter %s: `map` works in kelvin, so declare unit = "temperature", '
                .. "and results come in the data's own unit",
            name
        )
    end
    return options
end

---@param given? string|table
---@return isinglass.Mapping
function Mapping.load(given)
    if getmetatable(given) == Mapping then
        return given
    end
    local declared, name = definition.load(given == nil and "default" or given, "mapping")
    if getmetatable(declared) == Mapping then
        return setmetatable(list.merge(declared, { name = name }), Mapping)
    end
    local owner = "the mapping " .. name
    check.options(declared, owner, KEYS)
    local self = {
        name = name,
        parameters = {},
        lattice_units = declared.lattice_units,
        map = check.type(declared.map, owner .. ": map", "function"),
        conditions = check.list(declared.conditions or { "T" }, owner .. ": conditions"),
        defaults = check.type(declared.defaults or {}, owner .. ": defaults", "table"),
        vary = declared.vary and check.list(declared.vary, owner .. ": vary"),
    }
    for _, condition in ipairs(self.conditions) do
        check.type(condition, owner .. ": each condition", "string")
    end
    for key, options in pairs(check.type(declared.parameters, owner .. ": parameters", "table")) do
        self.parameters[check.type(key, "each parameter's name", "string")] =
            read_parameter(key, options, not self.lattice_units and USUAL_UNITS[key] or nil)
    end
    return setmetatable(self, Mapping)
end

---The conditions as `map` gets them: with defaults, and an error for any that is not there.
---@param given table<string, number>
---@return table<string, number>
function Mapping:complete(given)
    return setmetatable(list.merge(self.defaults, given), {
        __index = function(_, name)
            if list.find(self.conditions, function(each) return each == name end) then
                check.fail("the mapping %s needs a value for the condition %s", self.name, name)
            end
            check.fail(
                "the mapping %s uses the condition '%s', which is not given: list it under "
                    .. "`conditions`, and give its column or value",
                self.name,
                tostring(name)
            )
        end,
    })
end

---Runs `map` and checks what it gives. Fits do so once, and then trust it.
---@param conditions table<string, number>
---@param values table<string, number>
---@return table mapped
function Mapping:checked_map(conditions, values)
    local owner = ("what the mapping %s gives"):format(self.name)
    local mapped = check.type(self.map(conditions, values), owner, "table")
    for key, value in pairs(check.options(mapped, owner, MAPPED_KEYS)) do
        check.type(value, owner .. " as " .. key, "number")
    end
    if (mapped.xi0 == nil) == (mapped.spacing == nil) then
        check.fail("%s needs one length scale: xi0 or spacing", owner)
    end
    return mapped
end

---The unit of the temperatures that a user gives. The lattice's own have none.
---@param given? string
---@return isinglass.Unit?
function Mapping:temperature_unit(given)
    return not self.lattice_units and units.named(given or "K", "temperature") or nil
end

---@param conditions table<string, number>
---@param values table<string, number>
---@param options? {model?: string|isinglass.Model, terms?: table, temperature_unit?: string}
---@param extra nil
---@return isinglass.Membrane
function Mapping:at(conditions, values, options, extra)
    check.self(self, Mapping)
    if extra ~= nil then
        check.fail("mapping:at takes at most three arguments: conditions, values and options")
    end
    options = check.options(options, "mapping:at", { "model", "terms", "temperature_unit" })
    local unit = self:temperature_unit(options.temperature_unit) or units.find("K")
    local terms, all = Terms.load(options.terms), list.merge(self.parameters)
    for name, declared in pairs(terms.parameters) do
        all[name] = parameters.expand(name, declared)
    end
    local names = check.sorted_keys(all)
    local owner = "the mapping " .. self.name
    conditions = list.merge(check.options(conditions, owner, self.conditions, "condition"))
    -- A fit may have parameters of its own beside the mapping's, and may try any values.
    local trial = parameters.are_trial(values)
    values = list.merge(trial and values or check.options(values, owner, names, "parameter"))
    for name, value in pairs(conditions) do
        conditions[name] = name == "T" and units.to_base(unit, check.number(value, name))
            or type(value) == "string" and not tonumber(value) and value
            or check.number(value, name)
    end
    if conditions.T and conditions.T <= 0 then
        check.fail("T = %g%s must be positive", conditions.T, self.lattice_units and "" or " K")
    end
    for _, name in ipairs(names) do
        local declared, kind = all[name], Mapping.kind_of(name, all[name])
        if values[name] == nil then
            values[name] = type(declared.fixed) == "number" and declared.fixed or declared.start
            if type(values[name]) ~= "number" then
                check.fail("the mapping %s needs a value for %s", self.name, name)
            end
        elseif trial and not check.is_finite(values[name]) then
            return Membrane.undefined()
        elseif kind == "temperature" then
            values[name] = units.to_base(unit, check.number(values[name], name))
        elseif kind == "temperature difference" then
            values[name] = unit.scale * check.number(values[name], name)
        end
        check.number(values[name], name)
    end
    local mapped =
        self:checked_map(self:complete(conditions), setmetatable(values, parameters.strict(names)))
    local model = Model.of(options.model, trial and { quiet = true } or nil)
    local membrane
    if trial then
        membrane = Membrane.try(model, mapped, terms, values) or Membrane.undefined()
    else
        check.positive(mapped.xi0 or mapped.spacing, "the length scale")
        membrane = Membrane.new(model, mapped, terms, values)
    end
    membrane.conditions = list.merge(self.defaults, conditions)
    return membrane
end

---@return table
function Mapping:__json()
    return {
        name = self.name,
        conditions = self.conditions,
        parameters = check.sorted_keys(self.parameters),
    }
end

return Mapping
