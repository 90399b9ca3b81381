-- The Lua side of isg_engine_call: finds the function that a host names, and dresses its loans.
local check = require "isinglass.base.check"
local core = require "isinglass.core.host"
local provenance = require "isinglass.base.provenance"
local reflection = require "isinglass.shell.reflection"
local script = require "isinglass.base.script"

local host = {}

local ising = package.loaded.isinglass

-- A user's code may loop for ever without a pause in which an interrupt would be seen.
local plain_load = load
function load(chunk, name, ...) -- luacheck: ignore 121
    if not (type(name) == "string" and name:find("^@%[isinglass%]")) then
        core.watch()
    end
    return plain_load(chunk, name, ...)
end

local EXTRAS = {
    invoke = function(fn, ...) return check.type(fn, "what is called", "function")(...) end,
    evaluate = function(code, ...)
        local chunk = load("return " .. check.type(code, "the code", "string"), "=(code)", "t")
        local failure
        if not chunk then
            chunk, failure = load(code, "=(code)", "t")
        end
        return (chunk or error(failure, 0))(...)
    end,
    run = function(path, ...) return script.load(path)(...) end,
    pixels = core.pixels,
    member = reflection.member,
    fields = reflection.fields,
    methods = reflection.methods,
    describe = function(name) return reflection.describe(ising, name) end,
}

-- These hand their lists straight to C, which reads a host's array as well.
local takes_views = {}
for _, members in ipairs { ising.paper, package.loaded["isinglass.api.theory"] } do
    for name in pairs(members) do
        takes_views[members == ising.paper and "paper." .. name or name] = true
    end
end

---@param name string as in "model", "paper.Xi" or "host.fields"
---@return function
local function function_named(name)
    local owner, key = name:match("^(%w+)%.(.*)$")
    local members = owner == "host" and EXTRAS or owner and ising[owner] or ising
    key = key or name
    if type(members) ~= "table" or type(members[key]) ~= "function" then
        check.choice(key, "function", check.sorted_keys(type(members) == "table" and members or {}))
        check.fail("%s is a %s, not a function", name, type(members[key]))
    end
    return members[key]
end

---Each call is a run of its own, except that `ising.cite` remembers the methods of all.
local function begin_run()
    local methods = provenance.current().methods
    provenance.reset()
    for _, name in ipairs(methods) do
        provenance.method(name)
    end
end

---@param outermost boolean false inside another call
---@param name string
---@param ... any
---@return any ...
function host.call(outermost, name, ...)
    if outermost then
        begin_run()
    end
    local fn, as_views
    if name:sub(1, 1) == ":" then
        fn, as_views = reflection.method((...), name:sub(2)), type((...)) == "userdata"
    else
        fn, as_views = function_named(name), takes_views[name]
    end
    if as_views then
        return fn(...)
    end
    return fn(core.without_views(...))
end

---It is a Lua function so that a sweep's cache sees the loan, and refuses to guess at its state.
---@param loan userdata
---@param call function
---@return function
function host.lent_function(loan, call)
    return function(...) return call(loan, ...) end
end

---@param loan userdata
---@param read function
---@param facts table
---@return isinglass.Image
function host.lent_image(loan, read, facts)
    facts.format, facts.slices, facts.colour = "memory", 1, false
    return require("isinglass.io.stack").new(
        facts,
        function(frame, channel, _, spare) return read(loan, frame, channel, spare) end
    )
end

return host
