-- Lua drops an extra argument in silence, and with it a part of what the caller meant.
local check = require "isinglass.base.check"

local arity = {}

-- In ising.show(ising.read_result(path)) Lua passes the provenance too, which is nobody's mistake.
local second_results = setmetatable({}, { __mode = "k" })

---@param ... any
---@return any ...
local function note_second_result(...)
    local _, second = ...
    if type(second) == "table" then
        second_results[second] = true
    end
    return ...
end

---@param name string
---@param most integer
---@param ... any
local function refuse_extra(name, most, ...)
    for position = select("#", ...), most + 1, -1 do
        local extra = select(position, ...)
        if extra ~= nil and not second_results[extra] then
            local takes = most == 0 and "no arguments"
                or most == 1 and "one argument"
                or ("at most %d arguments"):format(most)
            check.fail("%s takes %s, but got %d", name, takes, position)
        end
    end
end

---Makes each function in a table refuse more arguments than it names. A function in C names none,
---and checks its own.
---@param members table it is changed in place
---@param prefix string starts each function's name in messages, as in "ising."
---@return table members
function arity.enforce(members, prefix)
    for key, member in pairs(members) do
        local info = type(member) == "function" and debug.getinfo(member, "u")
        if info and not info.isvararg then
            local name, most = prefix .. key, info.nparams
            members[key] = function(...)
                refuse_extra(name, most, ...)
                return note_second_result(member(...))
            end
        end
    end
    return members
end

return arity
