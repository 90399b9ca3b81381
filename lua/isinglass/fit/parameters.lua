-- Parameters as users declare them, and the coordinates in which they are fitted.
local check = require "isinglass.base.check"

local parameters = {}

local KEYS = { "start", "min", "max", "fixed", "log", "squared", "prior", "scale", "unit" }

---@class isinglass.FreeParameter
---@field name string
---@field coordinate "plain"|"log"|"square"
---@field x number the start, in that coordinate
---@field lower number
---@field upper number
---@field scale? number
---@field unit? string

---@param parameter isinglass.FreeParameter
---@param value number
---@return number
function parameters.to_coordinate(parameter, value)
    if parameter.coordinate == "log" then
        return value > 0 and math.log(value) or -math.huge
    end
    return parameter.coordinate == "square" and math.max(value, 0) ^ 2 or value + 0.0
end

---@param parameter isinglass.FreeParameter
---@param x number
---@return number
function parameters.to_value(parameter, x)
    if parameter.coordinate == "log" then
        return math.exp(x)
    end
    return parameter.coordinate == "square" and math.sqrt(math.max(x, 0)) or x
end

---The error of a value from that of its coordinate. For a square near zero, where no symmetric
---error is right, it is the longer side of the interval.
---@param parameter isinglass.FreeParameter
---@param x number
---@param error number
---@return number
function parameters.error_of_value(parameter, x, error)
    if parameter.coordinate ~= "square" or error == math.huge then
        return parameter.coordinate == "log" and error < math.huge and math.exp(x) * error or error
    end
    local value = math.sqrt(x)
    return math.max(math.sqrt(x + error) - value, value - math.sqrt(math.max(x - error, 0)))
end

---@param free isinglass.FreeParameter
---@param prior any
local function read_prior(free, prior)
    local owner = "the prior of " .. free.name
    check.options(prior, owner, { "mean", "sigma", "factor" })
    if prior.factor == nil then
        free.prior_mean = check.number(prior.mean, owner .. ": mean")
        free.prior_sigma = check.positive(prior.sigma, owner .. ": sigma")
    elseif free.coordinate ~= "log" or prior.sigma or check.number(prior.factor, "factor") <= 1 then
        check.fail("%s: `factor` must be above 1, in place of `sigma`, with log = true", owner)
    else
        free.prior_mean = math.log(check.positive(prior.mean, owner .. ": mean"))
        free.prior_sigma, free.prior_on_log = math.log(prior.factor), true
    end
end

---A declaration in its long form, with its types checked.
---@param name string
---@param declared any
---@return isinglass.ParameterOptions
function parameters.expand(name, declared)
    if type(declared) ~= "table" then
        return { start = check.number(declared, "the start of " .. name) }
    end
    check.options(declared, "the parameter " .. name, KEYS)
    for key, wanted in pairs {
        min = "number",
        max = "number",
        log = "boolean",
        squared = "boolean",
        unit = "string",
    } do
        if declared[key] ~= nil then
            check.type(declared[key], name .. "." .. key, wanted)
        end
    end
    if declared.fixed and declared.fixed ~= true then
        check.number(declared.fixed, name .. ".fixed")
    end
    return declared
end

---@param name string
---@param declared isinglass.ParameterOptions
---@return isinglass.FreeParameter? free
---@return number? fixed_value
local function read_one(name, declared)
    local start = type(declared.fixed) == "number" and declared.fixed or declared.start
    local min, max = declared.min or -math.huge, declared.max or math.huge
    check.number(start, "the start of " .. name)
    if start < min or start > max or min ~= min or max ~= max then
        check.fail("%s = %g is outside its bounds, %g and %g", name, start, min, max)
    elseif declared.fixed or min == max then
        return nil, start
    elseif declared.log and declared.squared then
        check.fail("%s cannot be both log and squared", name)
    elseif declared.log and start <= 0 or declared.squared and start < 0 then
        check.fail(
            "%s must start above zero to be fitted by its %s",
            name,
            declared.log and "logarithm" or "square"
        )
    end
    local free = {
        name = name,
        unit = declared.unit,
        min = min,
        max = max,
        coordinate = declared.log and "log" or declared.squared and "square" or "plain",
        scale = declared.scale and check.positive(declared.scale, name .. ".scale"),
    }
    free.x = parameters.to_coordinate(free, start)
    free.lower = parameters.to_coordinate(free, min)
    free.upper = parameters.to_coordinate(free, max)
    if declared.prior then
        read_prior(free, declared.prior)
    end
    return free
end

---@param declared any
---@return isinglass.FreeParameter[] free in the order of their names
---@return table<string, number> fixed
---@return table<string, string> units
function parameters.read(declared)
    local free, fixed, units = {}, {}, {}
    for _, name in ipairs(check.sorted_keys(check.type(declared, "parameters", "table"))) do
        if type(name) ~= "string" then
            check.fail("each parameter needs a name, as in parameters = {a = 1}")
        end
        local options = parameters.expand(name, declared[name])
        free[#free + 1], fixed[name] = read_one(name, options)
        units[name] = options.unit
    end
    return free, fixed, units
end

---A metatable that turns a misspelt parameter into an error.
---@param names string[]
---@return table
function parameters.strict(names)
    return { __index = function(_, name) check.choice(name, "parameter", names) end }
end

return parameters
