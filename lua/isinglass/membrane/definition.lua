-- Finding a mapping, term, law, observable or rival: by a bundled name, in a file, or as a table.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local script = require "isinglass.base.script"

local definition = {}

local FOLDERS = {
    mapping = "scripts/mappings",
    term = "scripts/terms",
    law = "scripts/dynamics",
    observable = "scripts/observables",
    rival = "scripts/rivals",
}

---@param kind "mapping"|"term"|"law"|"observable"|"rival"
---@return string names as a list to read
function definition.bundled(kind)
    local names = runtime.embedded_names(FOLDERS[kind])
    return table.concat(names, ", ")
end

---@param given any
---@param kind "mapping"|"term"|"law"|"observable"|"rival"
---@param others? string[] names that the caller knows itself, to suggest too
---@return table definition
---@return string name
function definition.load(given, kind, others)
    if type(given) == "table" then
        return given, type(given.name) == "string" and given.name or "custom"
    end
    local folder = FOLDERS[kind]
    local chunk
    if check.type(given, "the " .. kind, "string"):find("[./]") then
        chunk = script.load(given)
    else
        local names = list.join(runtime.embedded_names(folder), others)
        if #names == 0 then
            check.fail("a %s is a Lua file, such as %s.lua, or a table", kind, given)
        end
        check.choice(given, kind, names)
        chunk = load(runtime.embedded_source(("%s/%s.lua"):format(folder, given)))
    end
    local found = chunk()
    if type(found) ~= "table" then
        check.fail("%s must return a table, the %s", given, kind)
    end
    return found, given
end

return definition
