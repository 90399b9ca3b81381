-- Laws for the rate at which a membrane's fluctuations relax.
local check = require "isinglass.base.check"
local core = require "isinglass.core.relaxation"
local definition = require "isinglass.membrane.definition"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"

local dynamics = { DEFAULT = "mode-coupling" }

---@alias isinglass.Rates fun(sample: isinglass.Sample, k: number[]): number[]

---@class isinglass.Law: isinglass.LawDefinition
local Law = { __name = "isinglass.Law" }
Law.__index = Law

---@param given? string|isinglass.LawDefinition|isinglass.Law a bundled name, a file or a table
---@return isinglass.Law
function dynamics.load(given)
    if getmetatable(given) == Law then
        return given
    end
    local declared, name = definition.load(given == nil and dynamics.DEFAULT or given, "law")
    local owner = "the law " .. name
    check.options(declared, owner, { "parameters", "rate", "name" })
    local law = {
        name = name,
        parameters = {},
        rate = check.type(declared.rate, owner .. ": rate", "function"),
    }
    for key, options in
        pairs(check.type(declared.parameters or {}, owner .. ": parameters", "table"))
    do
        law.parameters[check.type(key, "each parameter's name", "string")] =
            list.merge(parameters.expand(key, options))
    end
    return setmetatable(law, Law)
end

---Values for all of the law's parameters: those given, or else where they are fixed or start.
---@param given? table<string, number>
---@return table<string, number>
function Law:complete(given)
    local names, owner = check.sorted_keys(self.parameters), "the law " .. self.name
    local values = list.merge(check.options(given, owner, names, "parameter"))
    for _, name in ipairs(names) do
        local declared = self.parameters[name]
        if values[name] == nil then
            values[name] = type(declared.fixed) == "number" and declared.fixed or declared.start
            if type(values[name]) ~= "number" then
                check.fail("%s needs a value for %s", owner, name)
            end
        end
        (declared.log and check.positive or check.number)(values[name], name)
    end
    return setmetatable(values, parameters.strict(names))
end

---Runs `rate` and checks what it gives. Fits do so once, and then trust it.
---@param sample isinglass.Sample
---@param k number[] in 1/nm
---@param values table<string, number>
---@param conditions table<string, number> with T in kelvin
---@return number[] rates in 1/s
function Law:checked_rate(sample, k, values, conditions)
    local owner = ("what the law %s gives"):format(self.name)
    local rates = check.list(self.rate(sample, list.join(k), values, conditions), owner)
    if #rates ~= #k then
        check.fail("the law %s gave %d rates for %d wavenumbers", self.name, #rates, #k)
    end
    for i, rate in ipairs(rates) do
        if not check.is_finite(rate) or rate < 0 then
            check.fail(
                "the law %s gave %s at k = %g /nm: a rate must be a finite number, 0 or more",
                self.name,
                rate ~= rate and "NaN" or tostring(rate),
                k[i]
            )
        end
    end
    return rates
end

---@return table
function Law:__json()
    local names = check.sorted_keys(self.parameters)
    return { name = self.name, parameters = names }
end

dynamics.OPTIONS = { "law", "law_parameters", "viscosity" }

---Whether any of `dynamics.OPTIONS` is given.
---@param options table
---@return boolean
function dynamics.asked_for(options)
    local values = check.type(options.law_parameters or {}, "law_parameters", "table")
    return (options.law or options.viscosity or next(values)) ~= nil
end

---The rates that `dynamics.OPTIONS` choose.
---@param options table
---@return isinglass.Rates
function dynamics.chosen(options)
    local law = dynamics.load(options.law)
    local given = check.type(options.law_parameters or {}, "law_parameters", "table")
    local values = law:complete(list.merge(given, { viscosity = options.viscosity }))
    return function(sample, k) return law:checked_rate(sample, k, values, sample.conditions) end
end

local weights

---@param sample isinglass.Sample
---@param k number|number[]
---@param fluid isinglass.ModeCouplingOptions
---@return number|number[]
function dynamics.mode_coupling(sample, k, fluid)
    weights = weights or core.weights()
    return core.rates(
        weights,
        sample,
        k,
        check.positive(fluid.T, "T"),
        check.positive(fluid.viscosity, "viscosity"),
        check.positive(fluid.water_viscosity or 0.9e-3, "water_viscosity")
    )
end

return dynamics
