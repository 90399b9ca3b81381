-- How Lua's and isinglass's own tables, functions and objects enter a fingerprint.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local list = require "isinglass.base.list"
local packing = require "isinglass.simulation.sweep.packing"
local runtime = require "isinglass.core.runtime"

local library = {}

local STANDARD =
    { "_G", "coroutine", "debug", "io", "math", "os", "package", "string", "table", "utf8" }
local EXTENDED = { "isinglass", "math", "string", "table" } -- those that scripts like to add to
local KEPT_PRIVATE = { ["isinglass.Table"] = true, ["isinglass.Image"] = true }

---@param name any
---@return boolean
local function is_own_module(name) return tostring(name):find("^isinglass%f[.%z]") ~= nil end

---@param member any
---@return boolean
local function is_own_function(member)
    local source = type(member) == "function" and debug.getinfo(member, "S").source
    return source == "=[C]" or source and source:find("^@%[isinglass%]") ~= nil
end

---What a script has put into the libraries' tables, as in `math.sinh = ...`.
---@return table?
local function additions()
    local stock = { pi = math.pi, huge = 1 / 0, maxinteger = -1 >> 1, mininteger = 1 << 63 }
    for _, topic in ipairs(runtime.embedded_names("lua/isinglass/api")) do
        stock = list.merge(stock, package.loaded["isinglass.api." .. topic])
    end
    local added = {}
    for _, module in ipairs(EXTENDED) do
        for key, member in next, package.loaded[module] or {} do
            if not (rawequal(member, stock[key]) or is_own_function(member)) then
                added[module .. "." .. tostring(key)] = member
            end
        end
    end
    return next(added) and added
end

---The libraries' tables and functions count by name.
---@return table<any, string> names
---@return table? additions
function library.names()
    local names = {}
    local modules = list.map(
        check.sorted_keys(package.loaded),
        function(name) return is_own_module(name) and name or nil end
    )
    for _, module in ipairs(list.join(STANDARD, modules)) do
        local members = package.loaded[module]
        names[members or module] = names[members or module] or module
        local listed = type(members) == "table" and module ~= "_G"
        for _, key in ipairs(listed and check.sorted_keys(members) or {}) do
            local member = rawget(members, key)
            if is_own_function(member) then
                names[member] = names[member] or module .. "." .. tostring(key)
            end
        end
    end
    return names, additions()
end

---The modules that a script has loaded.
---@return table<string, any>
function library.other_modules()
    local modules = {}
    for name, module in next, package.loaded do
        modules[name] = not is_own_module(name) and { module } or nil
    end
    for _, name in ipairs(STANDARD) do
        modules[name] = nil
    end
    return modules
end

---A table's cells and an image's pixels are not among its fields, but in a weak table that its
---methods share.
---@param object table
---@return any
function library.private_state(object)
    local class = debug.getmetatable(object)
    for _, method in next, KEPT_PRIVATE[rawget(class, "__name")] and class or {} do
        for i = 1, type(method) == "function" and debug.getinfo(method, "u").nups or 0 do
            local _, shared = debug.getupvalue(method, i)
            if type(shared) == "table" and rawget(shared, object) then
                return shared[object]
            end
        end
    end
end

---@param object userdata
---@return userdata object which is packed as its fields
local function by_fields(object) return object end

---@param values any[]
---@return string
local function checksum(values) return file.checksum_text(packing.pack(values)) end

local CONTENTS = {
    ["isinglass.model"] = by_fields,
    ["isinglass.point"] = by_fields,
    -- The objects that hold these two also hold the file's name, or the model and its state.
    ["isinglass.image"] = function() return "an open file" end,
    ["isinglass.scaled"] = function() return "a point" end,
    ["isinglass.frame"] = function(frame) return list.map(frame:rows(), checksum) end,
    ["isinglass.cells"] = function(cells)
        local columns = {}
        for i = 1, cells.columns do
            local readable, values = pcall(cells.cells, cells, i)
            columns[i] = checksum(readable and values or cells:cells(i, true))
        end
        return columns
    end,
}

---Data that stand for a userdata. Spins and random streams have none: using them changes them.
---@param object userdata|thread
---@return any
function library.contents(object)
    local name = (debug.getmetatable(object) or {}).__name or type(object)
    return CONTENTS[name] and CONTENTS[name](object)
        or check.fail("it uses a %s, whose state cannot be seen: make that inside the job", name)
end

return library
