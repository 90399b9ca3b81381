-- The example table and the scripts that are compiled into the library.
local Table = require "isinglass.io.table"
local file = require "isinglass.core.file"
local runtime = require "isinglass.core.runtime"

local examples = {}

local TABLE = "scripts/data/synthetic-membrane/replicates.csv"
local FOLDERS = {
    commands = "scripts",
    mappings = "scripts/mappings",
    terms = "scripts/terms",
    observables = "scripts/observables",
    rivals = "scripts/rivals",
    dynamics = "scripts/dynamics",
}

---@return isinglass.Table
function examples.table() return Table.parse(runtime.embedded_source(TABLE), "the example", {}) end

---@param path string
---@param embedded string
local function write_if_absent(path, embedded)
    if not file.facts(path) then
        file.replace(path, (runtime.embedded_source(embedded)))
    end
end

---@param folder string
function examples.copy(folder)
    file.make_folder(folder)
    write_if_absent(folder .. "/replicates.csv", TABLE)
    for target, origin in pairs(FOLDERS) do
        file.make_folder(folder .. "/" .. target)
        for _, name in ipairs(runtime.embedded_names(origin)) do
            write_if_absent(
                ("%s/%s/%s.lua"):format(folder, target, name),
                ("%s/%s.lua"):format(origin, name)
            )
        end
    end
end

return examples
