-- Tab completion of names, fields and methods. It reads values, but calls none of the user's code.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local prompt = require "isinglass.shell.prompt"
local script = require "isinglass.base.script"

local completion = {}

local KEYWORDS = {
    "and",
    "break",
    "do",
    "else",
    "elseif",
    "end",
    "false",
    "for",
    "function",
    "goto",
    "if",
    "in",
    "local",
    "nil",
    "not",
    "or",
    "repeat",
    "return",
    "then",
    "true",
    "until",
    "while",
}

---Everything that indexing a value can reach.
---@param value any
---@return table
local function members_of(value)
    local members = {}
    for _ = 1, 8 do
        local metatable = debug.getmetatable(value) or {}
        local own = type(value) == "table" and value
            or metatable.__methods and list.merge(metatable.__json(value), metatable.__methods)
        for key, member in next, own or {} do
            members[key] = members[key] == nil and member or members[key]
        end
        value = metatable.__index
        if type(value) == "function" and metatable.__name and not metatable.__methods then
            value = metatable
        elseif type(value) ~= "table" then
            break
        end
    end
    return members
end

---@param path string as in "fit.curves[2].xi"
---@return any
local function follow(path)
    local value = prompt.variable(path:match("^[%w_]*"))
    for key in path:gmatch("[.%[]([%w_]+)") do
        value = members_of(value)[math.tointeger(tonumber(key)) or key]
    end
    return value
end

---@param word string what is typed so far, as in "ising.sch" or "point:"
---@return string[]
function completion.candidates(word)
    local path, separator, start = word:match("^(.*)([.:])([%w_]*)$")
    local members = path and members_of(follow(path))
        or list.merge(script.globals(), prompt.locals())
    for _, keyword in ipairs(path and {} or KEYWORDS) do
        members[keyword] = true
    end
    start = start or word
    return list.map(check.sorted_keys(members), function(key)
        local fits = type(key) == "string"
            and key:find("^[%a_][%w_]*$")
            and not key:find("^__")
            and key:sub(1, #start) == start
            and (separator ~= ":" or type(members[key]) == "function")
        return fits and (path and path .. separator or "") .. key or nil
    end)
end

return completion
