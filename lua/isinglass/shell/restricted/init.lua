-- Restricted mode. Scripts get globals of their own, with no files, processes, C modules or
-- bytecode, while the library keeps the real ones. C refuses paths by itself, in bind_path.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local restricted = {}

local GLOBALS_INDEX = 2 -- LUA_RIDX_GLOBALS
local HARMLESS = {
    "assert",
    "error",
    "ipairs",
    "next",
    "pairs",
    "pcall",
    "rawequal",
    "rawget",
    "rawlen",
    "rawset",
    "select",
    "tonumber",
    "tostring",
    "type",
    "xpcall",
    "_VERSION",
}

---@param name string
---@param allowed? table
---@return table
local function refusing(name, allowed)
    return setmetatable(allowed or {}, {
        __index = function(_, key)
            check.fail("restricted mode does not allow %s.%s", name, tostring(key))
        end,
    })
end

---Even the library loses these, in case a script could trick it into using them.
local function remove_system_access()
    local clocks = { clock = os.clock, time = os.time, date = os.date, difftime = os.difftime }
    rawset(_G, "io", refusing("io", { type = io.type }))
    rawset(_G, "os", refusing("os", clocks))
    for _, name in ipairs { "dofile", "loadfile" } do
        rawset(_G, name, function() check.fail("restricted mode does not allow %s", name) end)
    end
    package.loaded.io, package.loaded.os = io, os
    rawset(package, "searchers", { package.searchers[1] })
    rawset(package, "loadlib", nil)
    rawset(string, "dump", nil)
end

---A script sees only the metatables that it has set: those of the library's objects and of
---strings would let it plant a finalizer or reach private functions.
---@param globals table
local function add_metatable_functions(globals)
    local own = setmetatable({}, { __mode = "k" })
    function globals.setmetatable(object, metatable)
        setmetatable(object, metatable)
        own[metatable or own] = true
        return object
    end
    function globals.getmetatable(object)
        return own[debug.getmetatable(object) or false] and getmetatable(object) or nil
    end
end

---@param globals table
---@param ising table
local function add_loading_functions(globals, ising)
    function globals.load(chunk, name, _, ...)
        return load(check.type(chunk, "in restricted mode, the chunk", "string"), name, "t", ...)
    end
    local modules = { isinglass = ising }
    for _, name in ipairs { "coroutine", "math", "string", "table", "utf8" } do
        modules[name] = list.merge(package.loaded[name])
        globals[name] = modules[name]
    end
    function globals.require(name)
        return modules[name] or check.fail("restricted mode does not allow the module %s", name)
    end
end

---Gives the state new globals for its scripts.
---@param ising table the public library
function restricted.apply(ising)
    remove_system_access()
    require("isinglass.shell.restricted.guards").install()
    local globals = {
        io = refusing("io"),
        os = refusing("os", list.merge(os)),
        debug = refusing("debug"),
        package = refusing("package"),
        dofile = dofile,
        loadfile = loadfile,
        warn = runtime.warn,
    }
    for _, name in ipairs(HARMLESS) do
        globals[name] = _G[name]
    end
    add_metatable_functions(globals)
    add_loading_functions(globals, ising)
    function globals.collectgarbage(action)
        return collectgarbage(action == "count" and action or "collect")
    end
    function globals.print(...)
        local words = table.pack(...)
        for i = 1, words.n do
            words[i] = tostring(words[i])
        end
        runtime.report(table.concat(words, "\t"))
    end
    globals._G = globals
    debug.getregistry()[GLOBALS_INDEX] = globals
end

return restricted
