-- Checks of arguments. Their errors carry no position: the runner adds that of the user's script.
local runtime = require "isinglass.core.runtime"

local check = {}

---Raises an error for bad input.
---@param format string
---@param ... any
function check.fail(format, ...) error(format:format(...), 0) end

---A table's keys in a fixed order, since that of `pairs` varies from run to run.
---@param map table<string, any>
---@return string[]
function check.sorted_keys(map)
    local keys = {}
    for key in pairs(map) do
        keys[#keys + 1] = key
    end
    table.sort(keys, function(a, b) return tostring(a) < tostring(b) end)
    return keys
end

---Raises an error that suggests the nearest name, unless `name` is one of `known`.
---@param name any
---@param kind string what the name is, as in "model"
---@param known string[]
---@param owner? string starts the message
---@return string name
function check.choice(name, kind, known, owner)
    for _, each in ipairs(known) do
        if each == name then
            return name
        end
    end
    error((owner and owner .. ": " or "") .. runtime.unknown_name(kind, tostring(name), known), 0)
end

---@param value any
---@param name string
---@param wanted string the Lua type
---@return any value
function check.type(value, name, wanted)
    if value == nil then
        check.fail("%s is missing: it must be a %s", name, wanted)
    elseif type(value) ~= wanted then
        check.fail("%s must be a %s, not a %s", name, wanted, type(value))
    end
    return value
end

---Checks that `options` is nil or a table with only known keys.
---@param options any
---@param owner string as in "ising.fit"
---@param known string[]
---@param kind? string what each key is (default "option")
---@return table options
function check.options(options, owner, known, kind)
    kind = kind or "option"
    if options == nil then
        return {}
    elseif type(options) ~= "table" then
        check.fail("%s takes a table of %ss, not a %s", owner, kind, type(options))
    end
    for _, key in ipairs(check.sorted_keys(options)) do
        if type(key) ~= "string" then
            check.fail(
                "%s: each %s needs a name, as in {%s = ...}",
                owner,
                kind,
                known[1] or "name"
            )
        end
        check.choice(key, kind, known, owner)
    end
    return options
end

---@param value any
---@return boolean
function check.is_finite(value) return type(value) == "number" and value - value == 0 end

---A finite number.
---@param value any
---@param name string
---@return number value
function check.number(value, name)
    if not check.is_finite(check.type(value, name, "number")) then
        check.fail("%s must be a finite number, not %s", name, value ~= value and "NaN" or value)
    end
    return value
end

---@param value any
---@param name string
---@return number value
function check.positive(value, name)
    if check.number(value, name) <= 0 then
        check.fail("%s must be positive, not %g", name, value)
    end
    return value
end

---@param value any
---@param name string
---@param least integer
---@param most integer
---@return integer value
function check.integer(value, name, least, most)
    local whole = math.tointeger(check.number(value, name))
    if not whole or whole < least or whole > most then
        check.fail("%s must be a whole number from %d to %d, not %.15g", name, least, most, value)
    end
    return whole
end

---The object of a method, which a dot in place of the colon would have left out.
---@generic T
---@param object T
---@param class table
---@return T object
function check.self(object, class)
    if getmetatable(object) ~= class then
        check.fail("expected an %s (a method is called with a colon)", class.__name)
    end
    return object
end

---A table whose keys are exactly 1 to n.
---@param list any
---@param name string
---@return any[] list
function check.list(list, name)
    if type(list) ~= "table" then
        check.fail("%s must be a list, not %s", name, list == nil and "nil" or "a " .. type(list))
    end
    local count = 0
    for _ in next, list do
        count = count + 1
        if rawget(list, count) == nil then
            check.fail("%s must be a list, but it has nothing at position %d", name, count)
        end
    end
    return list
end

---A list of finite numbers.
---@param list any
---@param name string
---@return number[] list
function check.numbers(list, name)
    for i, value in ipairs(check.list(list, name)) do
        if type(value) ~= "number" or value - value ~= 0 then
            check.number(value, ("%s[%d]"):format(name, i))
        end
    end
    return list
end

return check
