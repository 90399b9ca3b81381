-- A folder that a command fills. A list of checksums in it tells our files from the user's.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local ledger = require "isinglass.base.ledger"

local folder = {}

local MANIFEST = ".isinglass-files"
local LARGEST_MANIFEST = 64 << 20

---@param path string of the list, whose lines are those of sha256sum
---@return table<string, string> checksums by name
local function read_manifest(path)
    local checksums = {}
    local text = file.facts(path) == "file" and file.read(path, LARGEST_MANIFEST) or ""
    for checksum, name in text:gmatch("%f[%x](%x+)  ([^\n]+)") do
        checksums[name] = checksum
    end
    return checksums
end

---@param path string
---@param checksums table<string, string>
local function write_manifest(path, checksums)
    local lines = {}
    for i, name in ipairs(check.sorted_keys(checksums)) do
        lines[i] = ("%s  %s\n"):format(checksums[name], name)
    end
    file.replace(path, table.concat(lines))
end

---Makes the folder and calls `write`, unless that would replace a file that we did not make, or
---one that was changed since.
---@param path string
---@param names string[] of the files that `write` makes there
---@param write fun(): any
---@return any result of `write`
function folder.fill(path, names, write)
    local manifest = check.type(path, "the folder", "string") .. "/" .. MANIFEST
    local checksums, stamps = read_manifest(manifest), {}
    file.make_folder(path)
    for _, name in ipairs(check.list(names, "the files' names")) do
        local target = path .. "/" .. check.type(name, "each file's name", "string")
        local kind, _, stamp = file.facts(target)
        if kind and (kind ~= "file" or file.checksum(target) ~= checksums[name]) then
            check.fail(
                "%s would be replaced, and may be your own file: move it away, or choose "
                    .. "another folder",
                target
            )
        end
        ledger.reserve(target, "the folder's")
        file.check_writable(target)
        stamps[name] = stamp or false
    end
    local function list_written()
        for name, before in pairs(stamps) do
            local kind, _, stamp = file.facts(path .. "/" .. name)
            if kind == "file" and stamp ~= before then
                checksums[name] = file.checksum(path .. "/" .. name)
            end
        end
        write_manifest(manifest, checksums)
    end
    -- Also after an error. Without the list, the next run only refuses more.
    local _ <close> = setmetatable({}, { __close = function() pcall(list_written) end })
    return write()
end

return folder
