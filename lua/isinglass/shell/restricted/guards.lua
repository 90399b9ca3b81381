-- The time limit works through a hook, which cannot stop Lua's own C functions, and which is off
-- in finalizers and while its own error is being handled. These guards close each such gap.
local check = require "isinglass.base.check"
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

---@param items any
---@return integer? length which in a sparse table can be anything
local function raw_length(items) return type(items) == "table" and rawlen(items) or nil end

---Metamethods can make each element cost any time in C. Through this, the hook sees each.
---@param items any
---@return any
local function watched(items)
    if not debug.getmetatable(items) then
        return items
    end
    return setmetatable({}, {
        __index = function(_, key) return items[key] end,
        __newindex = function(_, key, value) items[key] = value end,
        __len = function() return #items end,
    })
end

local function guard_tables()
    for _, name in ipairs { "insert", "remove" } do
        replace(table, name, function(original)
            return function(items, ...)
                check_range(1, raw_length(items))
                return original(watched(items), ...)
            end
        end)
    end
    replace(table, "unpack", function(unpack)
        return function(items, ...) return unpack(watched(items), ...) end
    end)
    replace(table, "concat", function(concat)
        return function(items, separator, first, last)
            check_range(first or 1, last or raw_length(items))
            return concat(watched(items), separator, first, last)
        end
    end)
    replace(table, "move", function(move)
        return function(items, first, last, to, target)
            check_range(first, last)
            local source = watched(items)
            move(source, first, last, to, rawequal(target, items) and source or watched(target))
            return target or items
        end
    end)
    replace(table, "sort", function(sort)
        return function(items, before)
            check_range(1, raw_length(items))
            local quick = not before
                and (raw_length(items) or math.huge) < LONGEST_UNWATCHED_SORT
                and math.type(rawget(items, 1))
            local function compare(a, b) return before and before(a, b) or not before and a < b end
            return sort(watched(items), not quick and compare or nil)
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
    require("isinglass.shell.restricted.patterns").install()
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
