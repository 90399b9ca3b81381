-- A checksum of everything that a job's function could depend on: its code, the variables and
-- globals that it uses, the functions among those in turn, and the files read so far.
local check = require "isinglass.check"
local file = require "isinglass.core.file"
local list = require "isinglass.list"
local packing = require "isinglass.sweep.packing"
local provenance = require "isinglass.provenance"

local fingerprint = {}

local LIBRARIES =
    { "_G", "coroutine", "debug", "io", "math", "os", "package", "string", "table", "utf8" }
-- Other userdata, such as spins and random streams, have a state that their fields don't show.
local TRANSPARENT = { ["isinglass.model"] = true, ["isinglass.point"] = true }

---Lua's own and the library's tables and functions count by name.
---@return table<any, string>
local function known_names()
    local names = {}
    local modules = list.map(
        check.sorted_keys(package.loaded),
        function(name) return tostring(name):find("^isinglass") and name or nil end
    )
    for _, module in ipairs(list.join(LIBRARIES, modules)) do
        local members = package.loaded[module]
        names[members or module] = names[members or module] or module
        for _, key in
            ipairs(type(members) == "table" and module ~= "_G" and check.sorted_keys(members) or {})
        do
            local member = rawget(members, key)
            if type(member) == "function" then
                names[member] = names[member] or module .. "." .. tostring(key)
            end
        end
    end
    return names
end

---@param fn function
---@return table
local function describe_function(fn)
    if debug.getinfo(fn, "S").what == "C" then
        return { "a C function" }
    end
    local code = string.dump(fn, true)
    local parts = { code }
    for i = 1, debug.getinfo(fn, "u").nups do
        local name, value = debug.getupvalue(fn, i)
        if name == "_ENV" then
            -- The names of the globals that it uses are among its constants, after their lengths.
            local used = {}
            for key, global in next, value do
                local mentioned = type(key) == "string"
                    and #key < 127
                    and code:find(string.char(0x81 + #key) .. key, 1, true)
                used[key] = mentioned and { global } or nil
            end
            value = used
        end
        parts[#parts + 1] = { value }
    end
    return parts
end

---@return fun(value: any): any stand_in for packing.pack
local function stand_ins()
    local names, met, count = known_names(), {}, 0
    return function(value)
        local kind = type(value)
        if names[value] or met[value] then
            return names[value] or met[value]
        end
        count = count + 1
        met[value] = "the object met as number " .. count
        local metatable = debug.getmetatable(value)
        if kind == "function" then
            return describe_function(value)
        elseif kind == "table" then
            local copy = {}
            for key, member in next, value do
                copy[key] = member
            end
            return metatable and { copy, metatable } or copy
        elseif io.type(value) or value == packing.null then
            return kind
        elseif not (metatable and TRANSPARENT[metatable.__name]) then
            check.fail(
                "it uses a %s, whose state cannot be seen: make that inside the job",
                metatable and metatable.__name or kind
            )
        end
        return value
    end
end

---One key for each job.
---@param items any[]
---@param fn function
---@param own_key any the user's own description of whatever else matters
---@return string[]
function fingerprint.of_jobs(items, fn, own_key)
    local inputs = list.map(
        provenance.current().inputs,
        function(input) return input ~= provenance.script and input.sha256 or nil end
    )
    local valid, shared = pcall(packing.pack, { fn, { own_key }, inputs }, stand_ins())
    if not valid then
        check.fail("the job's function cannot be cached: %s", shared)
    end
    shared = file.checksum_text(shared)
    return list.map(items, function(item)
        local plain, bytes = pcall(packing.pack, item)
        return file.checksum_text(shared .. (plain and bytes or packing.pack(item, stand_ins())))
    end)
end

return fingerprint
