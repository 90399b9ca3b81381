-- Lua data as bytes and back, exactly: NaN, infinities, integers and any string survive.
-- Caches hold this form, so it must never change.
local check = require "isinglass.base.check"

local packing = {}

local DEEPEST = 200
local MOST_VALUES = 20000000
local OBJECTS = { table = true, ["function"] = true, userdata = true, thread = true }

---@param a any
---@param b any
---@return boolean
local function key_order(a, b)
    if type(a) ~= type(b) then
        return type(a) < type(b)
    end
    return type(a) == "number" and a < b or type(a) ~= "number" and tostring(a) < tostring(b)
end

---@param count number
local function check_count(count)
    if count > MOST_VALUES then
        check.fail("it holds more than the limit of %d values", MOST_VALUES)
    end
end

---Counting is much quicker than packing, so that too large a value is refused at once.
---@param value table
---@param counts table<table, integer> of the tables met so far
---@param depth integer
---@return integer
local function count_values(value, counts, depth)
    if not counts[value] and depth < DEEPEST and not debug.getmetatable(value) then
        local count = 1
        counts[value] = count
        for _, member in next, value do
            count = count
                + (type(member) == "table" and count_values(member, counts, depth + 1) or 1)
        end
        check_count(count)
        counts[value] = count
    end
    return counts[value] or 1
end

---@param value any
---@param out string[]
---@param walk {inside: table<table, boolean>, depth: integer, stand_in?: fun(value: any): any}
local function append(value, out, walk)
    if walk.stand_in and OBJECTS[type(value)] then
        value = walk.stand_in(value)
    end
    local metatable = type(value) ~= "string" and debug.getmetatable(value)
    value = metatable and metatable.__json and metatable.__json(value) or value
    local kind = math.type(value) or type(value)
    if kind == "float" or kind == "integer" then
        out[#out + 1] = string.pack(kind == "float" and "<c1d" or "<c1i8", kind:sub(1, 1), value)
    elseif kind == "string" then
        out[#out + 1] = string.pack("<c1s8", "s", value)
    elseif kind == "boolean" or kind == "nil" or value == packing.null then
        out[#out + 1] = value == true and "T" or value == false and "F" or value and "0" or "N"
    elseif kind ~= "table" then
        check.fail("it holds a %s, which is not data", kind)
    elseif walk.inside[value] then
        check.fail("it holds a table that contains itself")
    elseif walk.depth == DEEPEST then
        check.fail("it is nested deeper than the limit of %d", DEEPEST)
    else
        walk.inside[value], walk.depth = true, walk.depth + 1
        local length, keys = 0, {}
        while rawget(value, length + 1) ~= nil do
            length = length + 1
        end
        for key in next, value do
            local listed = math.type(key) == "integer" and key >= 1 and key <= length
            keys[#keys + 1] = not listed and { key } or nil
        end
        check_count(#out + length + #keys)
        table.sort(keys, function(a, b) return key_order(a[1], b[1]) end)
        out[#out + 1] = string.pack("<c1i8i8", "t", length, #keys)
        for i = 1, length do
            append(rawget(value, i), out, walk)
        end
        for _, key in ipairs(keys) do
            append(key[1], out, walk)
            append(rawget(value, key[1]), out, walk)
        end
        walk.inside[value], walk.depth = nil, walk.depth - 1
    end
end

packing.null = require("isinglass.core.json").null

---Equal data give equal bytes. An object gives its fields, without its methods.
---@param value any
---@param stand_in? fun(value: any): any gives data for each table, function or userdata
---@return string
function packing.pack(value, stand_in)
    local out = {}
    if type(value) == "table" then
        count_values(value, {}, 0)
    end
    append(value, out, { inside = {}, depth = 0, stand_in = stand_in })
    return table.concat(out)
end

local CONSTANTS = { T = true, F = false, ["0"] = packing.null }
local LAYOUTS = { f = "<d", i = "<i8", s = "<s8" }

---@param bytes string
---@param at? integer
---@return any value
---@return integer next
function packing.unpack(bytes, at)
    at = at or 1
    local tag = bytes:sub(at, at)
    if LAYOUTS[tag] then
        return string.unpack(LAYOUTS[tag], bytes, at + 1)
    elseif tag ~= "t" then
        return CONSTANTS[tag], at + 1
    end
    local value, length, others = {}, string.unpack("<i8i8", bytes, at + 1)
    at = at + string.packsize("<c1i8i8")
    for i = 1, math.min(length, #bytes) do
        value[i], at = packing.unpack(bytes, at)
    end
    for _ = 1, others do
        local key
        key, at = packing.unpack(bytes, at)
        value[key], at = packing.unpack(bytes, at)
    end
    return value, at
end

return packing
