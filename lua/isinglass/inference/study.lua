-- A membrane's data together with its mapping, model and terms: what every fit of them shares.
local Mapping = require "isinglass.membrane.mapping"
local Membrane = require "isinglass.membrane"
local Problem = require "isinglass.fit.problem"
local Terms = require "isinglass.membrane.terms"
local Model = require "isinglass.membrane.model"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local runtime = require "isinglass.core.runtime"
local units = require "isinglass.base.units"

---@class isinglass.Study
---@field data isinglass.Data
---@field mapping isinglass.Mapping
---@field model isinglass.Model
---@field terms isinglass.Terms
---@field options table
local Study = {}
Study.__index = Study

local INSIDE_UNITS = { temperature = "K", length = "nm" }

---A way to produce each curve's sample: the Ising model, or one of its rivals.
---@alias isinglass.Theory fun(curve: isinglass.Curve, p: table, index: integer): isinglass.Sample?

---@param data isinglass.Data
---@param mapping isinglass.Mapping
---@param options table
---@return isinglass.Study
function Study.new(data, mapping, options)
    local model = Model.of(options.model, { quiet = true })
    if model.name == "lattice" then
        check.fail(
            "the lattice model has values at whole distances only, so it cannot be fitted: "
                .. "use universal"
        )
    end
    for _, curve in ipairs(data.curves) do
        curve.conditions = mapping:complete(curve.conditions)
    end
    return setmetatable({
        data = data,
        mapping = mapping,
        model = model,
        options = options,
        terms = Terms.load(options.terms),
    }, Study)
end

---Whether a parameter is a temperature, which is in kelvin inside and the data's unit outside.
---@param name string
---@return boolean
function Study:is_temperature(name)
    local declared = self.mapping.parameters[name]
    return declared ~= nil
        and self.data.temperature_unit ~= nil
        and Mapping.kind_of(name, declared) == "temperature"
end

---@param problem isinglass.Problem
---@return string? name of its first free temperature, which is Tc in the usual mappings
function Study:free_temperature(problem)
    return (list.find(problem.names, function(name) return self:is_temperature(name) end))
end

---@param name string
---@param value number as the user gives it
---@return number
function Study:inside(name, value)
    check.number(value, name)
    return self:is_temperature(name) and units.to_base(self.data.temperature_unit, value) or value
end

---@param name string
---@param value number
---@return number value as the user sees it
function Study:outside(name, value)
    return self:is_temperature(name) and units.from_base(self.data.temperature_unit, value) or value
end

---@param name string
---@return number factor from an error inside to the one that the user sees
function Study:error_factor(name)
    return self:is_temperature(name) and 1 / self.data.temperature_unit.scale or 1
end

---All parameters, with what the user fixed, freed, started and assumed. A start may still be
---missing, a list or a function.
---@return table<string, isinglass.ParameterOptions>
function Study:declarations()
    local all, options = {}, self.options
    for _, owner in ipairs { self.mapping, self.terms, self.data } do
        for name, declared in pairs(owner.parameters) do
            if all[name] then
                check.fail("two parameters are called %s: rename the mapping's or the term's", name)
            end
            all[name] = list.merge(
                parameters.expand(name, declared),
                { fixed = self.data.fixed and self.data.fixed[name] }
            )
        end
    end
    local names = check.sorted_keys(all)
    local function each_named(option, apply)
        local given = check.type(options[option] or {}, option, "table")
        for _, name in ipairs(check.sorted_keys(given)) do
            apply(all[check.choice(name, "parameter", names, "--" .. option)], given[name], name)
        end
    end
    for _, name in ipairs(check.list(options.free or {}, "free")) do
        local declared = all[check.choice(name, "parameter", names, "--free")]
        declared.start, declared.fixed = tonumber(declared.fixed) or declared.start, nil
    end
    each_named(
        "start",
        function(declared, value, name) declared.start = self:inside(name, value) end
    )
    each_named("fix", function(declared, value, name)
        declared.fixed =
            self:inside(name, declared.squared and math.abs(check.number(value, name)) or value)
        if (declared.log or self:is_temperature(name)) and declared.fixed <= 0 then
            check.fail(
                "--fix %s=%g: it must be above %s",
                name,
                value,
                declared.log and "zero" or "absolute zero"
            )
        end
    end)
    each_named("prior", function(declared, prior, name)
        check.options(prior, "the prior of " .. name, { "mean", "sigma" })
        declared.prior = {
            mean = self:inside(name, prior.mean),
            sigma = check.positive(prior.sigma, "sigma") / self:error_factor(name),
        }
    end)
    return all
end

---The membrane under some conditions, or nil if the parameters put it outside the model.
---@param conditions table<string, number>
---@param p table<string, number>
---@return isinglass.Membrane?
function Study:membrane(conditions, p)
    local valid, membrane =
        pcall(Membrane.new, self.model, self.mapping.map(conditions, p), self.terms, p)
    if valid then
        return membrane.spacing > 1e-100 and membrane.spacing < 1e100 and membrane or nil
    end
    -- A state out of range has a plain message. One with a position is a fault in the Lua code.
    if
        runtime.stopping()
        or type(membrane) ~= "string"
        or membrane:find("^[^\n]-:%d+: ")
        or membrane:find("not enough memory")
    then
        error(membrane, 0)
    end
    self.last_refusal = membrane
end

---@return isinglass.Theory
function Study:ising()
    return function(curve, p) return self:membrane(curve.conditions, p) end
end

---@param theory isinglass.Theory
---@param declared table<string, isinglass.ParameterOptions>
---@return isinglass.Problem
function Study:problem(theory, declared)
    local data = self.data
    local sets = list.map(data.curves, function(curve, index)
        local set = {}
        for _, key in ipairs(Problem.SET_KEYS) do
            set[key] = curve[key]
        end
        function set.curve(x, p)
            local sample = theory(curve, p, index)
            if not sample then
                return list.map(x, function() return 0 / 0 end)
            end
            return data.predict(x == curve.x and curve or list.merge(curve, { x = x }), sample, p)
        end
        return set
    end)
    local inside = {}
    for name, options in pairs(declared) do
        local unit = INSIDE_UNITS[Mapping.kind_of(name, options) or ""]
        inside[name] = list.merge(options, { unit = unit })
    end
    return Problem.new { data = sets, parameters = inside, paired = data.paired }
end

return Study
