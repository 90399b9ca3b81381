-- A checksum of everything that a job's function could depend on: its code, the variables, globals
-- and modules that it uses, the functions among those in turn, and the files read so far.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local library = require "isinglass.simulation.sweep.library"
local list = require "isinglass.base.list"
local packing = require "isinglass.simulation.sweep.packing"
local provenance = require "isinglass.base.provenance"

local fingerprint = {}

---The entries of a table, and of those that it inherits from, whose keys the code names.
---@param code string bytecode, in which each constant follows its length
---@param scope any
---@return table
local function named_in(code, scope)
    local used, visited = {}, {}
    while type(scope) == "table" and not visited[scope] do
        for key, value in next, scope do
            local named = type(key) == "string"
                and #key < 127
                and code:find(string.char(0x81 + #key) .. key, 1, true)
            used[key] = used[key] or named and { value } or nil
        end
        visited[scope], scope = true, rawget(debug.getmetatable(scope) or {}, "__index")
    end
    used[1] = type(scope) == "function" and scope or nil
    return used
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
            value = named_in(code, value)
            local modules = value.require and named_in(code, library.other_modules())
            parts.modules = modules and next(modules) and modules
        end
        parts[#parts + 1] = { value }
    end
    return parts
end

---@param names table<any, string> of the values that count by name
---@param opaque? fun(object: userdata|thread): any data for an object, in place of its contents
---@return fun(value: any): any stand_in for packing.pack
local function stand_ins(names, opaque)
    local met, count = {}, 0
    return function(value)
        if names[value] or met[value] then
            return names[value] or met[value]
        end
        count = count + 1
        met[value] = "the object met as number " .. count
        if type(value) == "function" then
            return describe_function(value)
        elseif type(value) ~= "table" then
            return (io.type(value) or value == packing.null) and "userdata"
                or (opaque or library.contents)(value)
        end
        local copy, metatable = {}, debug.getmetatable(value)
        for key, member in next, value do
            copy[key] = member
        end
        return metatable and { copy, metatable, library.private_state(value) } or copy
    end
end

---@param what string
---@param value any
---@param names table<any, string>
---@return string
local function describe(what, value, names)
    local valid, bytes = pcall(packing.pack, value, stand_ins(names))
    return valid and bytes or check.fail("%s cannot be cached: %s", what, bytes)
end

---@param value any
---@return any value
local function only_plain(value)
    return (type(value) == "table" or value == packing.null)
            and not debug.getmetatable(value)
            and value
        or error("an object")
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
    local names, additions = library.names()
    local everything = { fn, { own_key }, inputs, additions }
    local shared = file.checksum_text(describe("the job's function", everything, names))
    return list.map(items, function(item, i)
        local plain, bytes = pcall(packing.pack, item, only_plain)
        return file.checksum_text(
            shared .. (plain and bytes or describe("item " .. i, item, names))
        )
    end)
end

---Changes when a job leaves something behind that the next could use.
---@param fn function
---@return string? checksum nil if that cannot be seen
function fingerprint.of_state(fn)
    local names, additions = library.names()
    local everything = { fn, check.sorted_keys(library.other_modules()), additions }
    local valid, bytes = pcall(packing.pack, everything, stand_ins(names))
    return valid and file.checksum_text(bytes) or nil
end

---What can be seen of an object that may have a hidden state: its contents, or else its fields.
---@param object userdata|thread
---@return any
local function visible_part(object)
    local known, contents = pcall(library.contents, object)
    return known and contents or (debug.getmetatable(object) or {}).__json and object or "an object"
end

---Checksums by which processes can compare values. Too large a value counts as equal to any such.
---@param values table<any, any>
---@return table<any, string>
function fingerprint.of_values(values)
    local names, checksums = library.names(), {}
    for key, value in pairs(values) do
        local valid, bytes = pcall(packing.pack, value, stand_ins(names, visible_part))
        checksums[key] = file.checksum_text(valid and bytes or "")
    end
    return checksums
end

---The variables from outside that a function uses, each in a list of one, and its code.
---@param fn function
---@return table<string, any>
function fingerprint.variables(fn)
    if debug.getinfo(fn, "S").what == "C" then
        return { ["function"] = { fn } }
    end
    local code = string.dump(fn, true)
    local variables = { ["function"] = { code } }
    for i = 1, debug.getinfo(fn, "u").nups do
        local name, value = debug.getupvalue(fn, i)
        variables = list.merge(
            variables,
            name == "_ENV" and named_in(code, value) or { [name] = { value } }
        )
    end
    return variables
end

return fingerprint
