-- The parser's methods that add an option with a value of some kind.
local check = require "isinglass.base.check"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"

local values = {}

local LONGEST_LIST = 1000000

---@alias isinglass.Words table<string, number> the words that may stand for numbers

---@param text string
---@param words? isinglass.Words
---@return number?
local function to_number(text, words)
    local value = words and words[text] or tonumber((text:gsub("^%s*\u{2212}", "-")))
    return check.is_finite(value) and value or nil
end

---A member of a range, without the rounding errors that would turn 0 into 5.6e-17.
---@param first number
---@param step number
---@param index integer
---@return number
local function step_from(first, step, index)
    local value = first + index * step
    if index == 0 or math.type(value) == "integer" then
        return value
    end
    local rounding = 1e-15 * math.max(math.abs(first), index * step)
    for digits = 1, math.abs(value) > rounding and 15 or 0 do
        local short = tonumber(("%." .. digits .. "g"):format(value)) + 0.0
        if math.abs(short - value) <= rounding then
            return short
        end
    end
    return math.abs(value) > rounding and value or 0.0
end

---"1,2,4", with ranges "1:10" and "first:last:step".
---@param text string
---@param words? isinglass.Words
---@return number[]?
local function to_numbers(text, words)
    local numbers = {}
    for item in (text .. ","):gmatch("([^,]*),") do
        local first, last, step = item:match("^([^:]+):([^:]+):?([^:]*)$")
        first, last = to_number(first or item, words), to_number(last or item, words)
        step = (step == nil or step == "") and 1 or to_number(step)
        if
            not (first and last and step)
            or step <= 0
            or last < first
            or #numbers + (last + 0.0 - first) / step >= LONGEST_LIST
        then
            return nil
        end
        for i = 0, math.floor((last + 0.0 - first) / step + 1e-9) do
            numbers[#numbers + 1] = step_from(first, step, i)
        end
    end
    return numbers
end

---Adds an option that may be given once, and parses to its text.
---@param name string
---@param description string
---@param placeholder string what the help shows for its value, as in "FILE"
---@return table option
function values:text(name, description, placeholder)
    return self:option(name, description):argname(placeholder):overwrite(false)
end

---Adds an option whose text `convert` turns into a value, or into nil if it is not `wanted`.
---@param name string
---@param description string
---@param wanted string
---@param convert fun(text: string): any
---@return table option
function values:converted(name, description, wanted, convert)
    return self:text(name, description, "X"):convert(function(text)
        local value = convert(text)
        return value, value == nil and ("%s needs %s, not '%s'"):format(name, wanted, text) or nil
    end)
end

---@param name string as in "--r-min"
---@param description string
---@param words? isinglass.Words
---@return table option
function values:number(name, description, words)
    return self:converted(
        name,
        description,
        "a number",
        function(text) return to_number(text, words) end
    )
end

---@param name string
---@param description string
---@return table option
function values:integer(name, description)
    return self:converted(
        name,
        description,
        "a whole number",
        function(text) return math.tointeger(to_number(text) or 0.5) end
    ):argname("N")
end

---@param name string
---@param description string
---@param words? isinglass.Words
---@return table option
function values:numbers(name, description, words)
    local wanted = "a list such as 1,2,4 or first:last:step, of up to a million numbers"
    return self
        :converted(name, description, wanted, function(text) return to_numbers(text, words) end)
        :argname("LIST")
end

---@param name string
---@param description string
---@return table option
function values:integers(name, description)
    local wanted = "a list of whole numbers, such as 16,32,64 or first:last:step"
    return self
        :converted(name, description, wanted, function(text)
            local numbers = to_numbers(text)
            local whole = list.map(numbers or {}, function(each) return math.tointeger(each) end)
            return numbers and #whole == #numbers and whole or nil
        end)
        :argname("LIST")
end

---@param name string
---@param description string
---@param choices string[]
---@return table option
function values:choice(name, description, choices)
    return self:option(name, description):argname(table.concat(choices, "|")):convert(function(text)
        local known, failure = pcall(check.choice, text, "choice", choices, name)
        return known and text or nil, failure
    end)
end

---Adds an option KEY=VALUE that may be repeated. It parses to a table from keys to values.
---@param name string
---@param description string
---@param form string as in "NAME=MEAN,SIGMA"
---@param convert fun(text: string): any gives nil for a bad value
---@return table option
function values:keyed(name, description, form, convert)
    local option = self:converted(name, description, form, function(text)
        local key, rest = text:match("^%s*([^=]-)%s*=(.+)$")
        local value = key and key ~= "" and convert(rest)
        return value and { [key] = value } or nil
    end)
    -- The first table serves every call of `parse`, so it must stay empty.
    local function store(parsed, target, pair) parsed[target] = list.merge(parsed[target], pair) end
    return option:argname(form):count("*"):init(setmetatable({}, json.object)):action(store)
end

---Adds an option NAME=NUMBER that may be repeated.
---@param name string
---@param description string
---@return table option
function values:assignments(name, description)
    return self:keyed(name, description, "NAME=NUMBER", to_number):argname("NAME=VALUE")
end

---Adds an option NAME=LIST that may be repeated.
---@param name string
---@param description string
---@return table option
function values:lists(name, description)
    return self:keyed(name, description, "NAME=LIST", to_numbers)
end

---Adds --seed, which takes all 64 bits.
---@return table option
function values:seed()
    local random = require "isinglass.core.random"
    return self
        :converted(
            "--seed",
            "Seed of the random numbers (default: 1).",
            "a whole number below 2^64",
            function(text)
                local valid, bits =
                    pcall(random.seed, text:find("^%-%d+$") and tonumber(text) or text)
                return valid and bits or nil
            end
        )
        :argname("N")
end

return values
