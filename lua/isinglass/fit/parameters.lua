-- Parameters as users declare them, and the coordinates in which they are fitted.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local random = require "isinglass.core.random"

local parameters = {}

local KEYS =
    { "start", "min", "max", "fixed", "log", "squared", "prior", "scale", "unit", "each", "usual" }

local MOST_CANDIDATES = 150
-- Starts of Tc lie this far below the coldest data, in spans of the temperatures.
local DEPTHS = { 0.1, 0.02, 0.4, 1.5, 6, -0.15, -0.5 }
local ROOM_TEMPERATURES = { min = 290, mean = 300, max = 310 }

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

---@alias isinglass.Range {min: number, mean: number, max: number}

---The least, mean and greatest of each field: what a start that is a function gets.
---@param rows table<string, number>[]
---@return table<string, isinglass.Range>
function parameters.ranges(rows)
    local ranges = {}
    for name, first in pairs(rows[1]) do
        local values = list.map(rows, function(row) return tonumber(rawget(row, name)) end)
        local least, most = list.range(values)
        ranges[name] = type(first) == "number"
                and { min = least, max = most, mean = list.mean(values) }
            or nil
    end
    return ranges
end

---The values to try for one parameter.
---@param name string
---@param declared isinglass.ParameterOptions
---@param kind? string
---@param ranges table<string, isinglass.Range>
---@return number[]
local function choices_of(name, declared, kind, ranges)
    local start = type(declared.fixed) == "number" and declared.fixed or declared.start
    start = type(start) == "function" and start(ranges) or start
    local choices = type(start) == "table" and list.join(start) or { start }
    if kind == "temperature" and ranges.T and not declared.fixed then
        local span = math.max(ranges.T.max - ranges.T.min, 0.003 * ranges.T.min)
        for _, depth in ipairs(DEPTHS) do
            choices[#choices + 1] = math.max(ranges.T.min - depth * span, ranges.T.min / 2)
        end
    elseif (kind == "length" or kind == "temperature difference") and #choices == 0 then
        choices[1] = kind == "length" and 1 or 0
    end
    if #choices == 0 then
        check.fail(
            'the parameter %s needs a start value, or the unit "temperature" or "length"',
            name
        )
    end
    return list.map(check.numbers(choices, "the start of " .. name), function(value, i)
        -- A user's own first value must meet its bounds, or the fitter says so.
        return i == 1 and start and value
            or math.min(math.max(value, declared.min or -math.huge), declared.max or math.huge)
    end)
end

---Every combination of the starts, or a fixed random sample where there are too many. A start
---may be a list, a function of the ranges, or missing for a temperature or a length.
---@param declared table<string, isinglass.ParameterOptions>
---@param kinds table<string, string>
---@param ranges table<string, isinglass.Range>
---@param owners table<string, isinglass.Owner> those with one alias take the same choice
---@return table<string, number>[]
function parameters.candidates(declared, kinds, ranges, owners)
    local names, choices, counts, total = check.sorted_keys(declared), {}, {}, 1.0
    local function group_of(name) return owners[name] and owners[name].alias or name end
    for _, name in ipairs(names) do
        choices[name] = choices_of(name, declared[name], kinds[name], ranges)
        total = counts[group_of(name)] and total or total * #choices[name]
        counts[group_of(name)] = #choices[name]
    end
    local stream, found = random.new(1, 4), {}
    for number = 0, math.min(total, MOST_CANDIDATES) - 1 do
        local values, picks, rest = {}, {}, math.tointeger(number)
        for _, name in ipairs(names) do
            local group, count = group_of(name), #choices[name]
            if not picks[group] then
                picks[group] = total > MOST_CANDIDATES and number > 0 and stream:integer(count)
                    or rest % count + 1
                rest = rest // count
            end
            values[name] = choices[name][math.min(picks[group], count)]
        end
        found[#found + 1] = values
    end
    return found
end

---A mapping's parameters, whose starts may be lists, functions or missing, as `ising.fit` needs
---them.
---@param declared any
---@param x any the points; where they are tables of conditions, their ranges guide the starts
---@return table<string, any> plain with one start each
---@return table<string, number>[] further starts
function parameters.with_plain_starts(declared, x)
    local loose, kinds = {}, {}
    for name, each in pairs(check.type(declared, "parameters", "table")) do
        if type(each) == "table" and type(each.start) ~= "number" and not tonumber(each.fixed) then
            kinds[name] = each.unit
            loose[name] = (each.start or each.unit == "temperature" or each.unit == "length")
                    and each
                or nil
        end
    end
    if not next(loose) then
        return declared, {}
    end
    local ranges = type(x) == "table" and type(x[1]) == "table" and parameters.ranges(x) or {}
    ranges.T = ranges.T or ROOM_TEMPERATURES
    local plain, candidates = list.merge(declared), parameters.candidates(loose, kinds, ranges, {})
    for name, start in pairs(table.remove(candidates, 1)) do
        plain[name] = list.merge(declared[name], { start = start })
        if kinds[name] == "temperature" or kinds[name] == "length" then
            plain[name].unit = nil -- it only said how to start: the model decides the unit
        end
    end
    return plain, candidates
end

---A metatable that turns a misspelt parameter into an error.
---@param names string[]
---@return table
function parameters.strict(names)
    return {
        __index = function(_, name) check.choice(name, "parameter", names) end,
        of_fit = true,
    }
end

---Whether these are values that a fit is trying, rather than a user's own.
---@param values any
---@return boolean
function parameters.are_trial(values)
    local metatable = getmetatable(values)
    return type(metatable) == "table" and metatable.of_fit == true
end

return parameters
