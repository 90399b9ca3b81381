-- Values as the prompt shows them: estimates with their errors, and long lists shortened.
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local json = require "isinglass.core.json"

local show = {}

local WIDTH, DEEPEST, MOST_FIELDS, MOST_LINES = 80, 3, 40, 40
local LIST_HEAD, LIST_TAIL = 6, 2

---@param value table
---@return boolean
local function is_estimate(value)
    return type(rawget(value, "value")) == "number"
        and type(rawget(value, "error")) == "number"
        and rawget(value, "vector") == nil
end

---@param text string
---@return string
local function quoted(text)
    local cut = #text > 200 and text:sub(1, utf8.len(text) and utf8.offset(text, 0, 200) - 1 or 200)
    return ("%q"):format(cut or text):gsub("\\\n", "\\n") .. (cut and "..." or "")
end

---What is in a table that is too deep to show: its length, or its first keys.
---@param value table
---@return string
local function outline(value)
    if rawlen(value) > 0 then
        return ("{%d item%s}"):format(rawlen(value), rawlen(value) > 1 and "s" or "")
    end
    local keys = list.map(check.sorted_keys(value), function(key) return tostring(key) end)
    return ("{%s%s}"):format(table.concat(list.first(keys, 7), ", "), #keys > 7 and ", ..." or "")
end

local describe

---@param value table
---@param depth integer
---@param inside table the tables that this one is in, and the `deepest` level to show
---@return string[] entries
local function entries_of(value, depth, inside)
    local entries, length = {}, rawlen(value)
    local head = type(rawget(value, 1)) == "table" and 2 or LIST_HEAD
    local tail = head == 2 and 0 or LIST_TAIL
    local shortened = length > head + tail + 2
    for i = 1, shortened and head or length do
        entries[i] = describe(rawget(value, i), depth + 1, inside)
    end
    if shortened then
        entries[head + 1] = ("... %d more ..."):format(length - head - tail)
        for i = length - tail + 1, length do
            entries[#entries + 1] = describe(rawget(value, i), depth + 1, inside)
        end
    end
    local named = {}
    for key, member in next, value do
        if not (math.type(key) == "integer" and key >= 1 and key <= length) then
            named[key] = member
        end
    end
    local keys = check.sorted_keys(named)
    for i = 1, math.min(#keys, MOST_FIELDS) do
        local key = keys[i]
        local name = type(key) == "string" and key:find("^[%a_][%w_]*$") and key
            or "[" .. describe(key, DEEPEST, inside) .. "]"
        entries[#entries + 1] = name .. " = " .. describe(named[key], depth + 1, inside)
    end
    entries[#entries + 1] = #keys > MOST_FIELDS and ("... %d more"):format(#keys - MOST_FIELDS)
        or nil
    return entries
end

---On one line if they fit, and else with as many on each line as do.
---@param entries string[]
---@param depth integer
---@return string
local function braces(entries, depth)
    local flat = table.concat(entries, ", ")
    if format.width(flat) + 2 * depth + 12 <= WIDTH and not flat:find("\n") then
        return "{" .. flat .. "}"
    end
    local lines = {}
    for _, entry in ipairs(entries) do
        local last = lines[#lines]
        local joins = last
            and not (last .. entry):find("[\n=]")
            and format.width(last .. entry) + 2 * depth + 6 <= WIDTH
        lines[#lines + (joins and 0 or 1)] = joins and last .. ", " .. entry or entry
    end
    return "{\n  " .. table.concat(lines, ",\n"):gsub("\n", "\n  ") .. "\n}"
end

---@param value any
---@param depth integer
---@param inside table the tables that this one is in, and the `deepest` level to show
---@return string
function describe(value, depth, inside)
    local kind, metatable = type(value), debug.getmetatable(value) or {}
    if kind == "number" then
        return depth > 0 and math.type(value) == "float" and ("%.7g"):format(value)
            or tostring(value)
    elseif kind == "string" then
        return depth == 0 and value or quoted(value)
    elseif metatable.__tostring then
        return tostring(value)
    end
    local name = type(metatable.__name) == "string" and metatable.__name:match("^isinglass%.(%w+)$")
    local fields = metatable.__json and metatable.__json(value) or value
    if type(fields) ~= "table" then
        return value == json.null and "null"
            or name
            or kind == "function" and kind
            or tostring(value)
    elseif is_estimate(fields) then
        local unit = type(fields.unit) == "string" and fields.unit or nil
        local bounded = type(fields.interval) == "table" and fields.interval.one_sided
        return format.measured(fields.value, fields.error, unit)
            .. (bounded and " (one-sided: see its interval)" or "")
    elseif inside[value] or depth >= inside.deepest and next(fields) then
        return outline(fields)
    end
    inside[value] = true
    local text = braces(entries_of(fields, depth, inside), depth)
    inside[value] = nil
    return name and name:lower() .. " " .. text or text
end

---@param value any
---@return string
function show.text(value)
    local text
    for deepest = DEEPEST, 1, -1 do
        text = describe(value, 0, { deepest = deepest })
        if select(2, text:gsub("\n", "")) < MOST_LINES then
            break
        end
    end
    return text
end

return show
