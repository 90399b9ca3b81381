-- The time limit works through a hook, which cannot stop Lua's own C functions, and which is off
-- in finalizers and while its own error is being handled. These guards close each such gap.
local check = require "isinglass.check"
local runtime = require "isinglass.core.runtime"

local guards = {}

local LONGEST_RANGE = 1 << 24
local LONGEST_UNWATCHED_SORT = 10000

---@param library table
---@param name string
---@param decorate fun(original: function): function
local function replace(library, name, decorate) library[name] = decorate(library[name]) end

---@param first any
---@param last any
local function check_range(first, last)
    if (tonumber(last) or 0) + 0.0 - (tonumber(first) or 0) > LONGEST_RANGE then
        check.fail("restricted mode limits one operation on a table to %d items", LONGEST_RANGE)
    end
end

---A sparse table, or one with __len, can claim any length.
---@param items any
local function check_length(items)
    local metatable = debug.getmetatable(items)
    if metatable and rawget(metatable, "__len") then
        check.fail("restricted mode does not allow the table library on a table with __len")
    end
    check_range(1, type(items) == "table" and rawlen(items))
end

local function guard_tables()
    for _, name in ipairs { "insert", "remove" } do
        replace(table, name, function(original)
            return function(items, ...)
                check_length(items)
                return original(items, ...)
            end
        end)
    end
    replace(table, "concat", function(concat)
        return function(items, separator, first, last)
            check_length(items)
            check_range(first or 1, last or type(items) == "table" and rawlen(items))
            return concat(items, separator, first, last)
        end
    end)
    replace(table, "move", function(move)
        return function(items, first, last, ...)
            check_range(first, last)
            return move(items, first, last, ...)
        end
    end)
    replace(table, "sort", function(sort)
        return function(items, before)
            check_length(items)
            local quick = not before
                and type(items) == "table"
                and math.type(rawget(items, 1))
                and rawlen(items) < LONGEST_UNWATCHED_SORT
                and not debug.getmetatable(items)
            local function watched(a, b) return before and before(a, b) or not before and a < b end
            return sort(items, not quick and watched or nil)
        end
    end)
end

---@param succeeded boolean
---@param ... any
---@return any ...
local function rethrow(succeeded, ...)
    if not succeeded then
        error(..., 0)
    end
    return ...
end

function guards.install()
    guard_tables()
    require("isinglass.restricted.patterns").install()
    replace(string, "rep", function(rep)
        return function(text, count, separator)
            return text == "" and (separator or "") == "" and "" or rep(text, count, separator)
        end
    end)
    replace(_G, "setmetatable", function(setmetatable)
        return function(object, metatable)
            if type(metatable) == "table" and rawget(metatable, "__gc") ~= nil then
                check.fail("restricted mode does not allow __gc")
            end
            return setmetatable(object, metatable)
        end
    end)
    replace(_G, "xpcall", function(xpcall)
        return function(call, handler, ...)
            return xpcall(
                call,
                function(failure) return runtime.stopping() and failure or handler(failure) end,
                ...
            )
        end
    end)
    -- A coroutine that the hook kills would close its variables with the hook off.
    for _, name in ipairs { "create", "wrap" } do
        replace(coroutine, name, function(original)
            return function(body)
                check.type(body, "the coroutine's body", "function")
                return original(function(...) return rethrow(pcall(body, ...)) end)
            end
        end)
    end
end

return guards
