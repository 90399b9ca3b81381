-- A folder of finished jobs, one file each: a line with the format, a line with the checksum of
-- the rest, and the packed record.
local file = require "isinglass.core.file"
local packing = require "isinglass.sweep.packing"
local provenance = require "isinglass.provenance"
local runtime = require "isinglass.core.runtime"

local cache = {}

local HEADER = "isinglass cache 1\n"
local LARGEST_ENTRY = 1 << 32

---@param folder string
---@param key string
---@return string
local function path_of(folder, key) return ("%s/%s.job"):format(folder, key) end

---@param folder string
function cache.open(folder)
    file.make_folder(folder)
    file.check_writable(path_of(folder, "probe"))
end

---@param folder string
---@param key string
---@param bytes string a packed record
function cache.save(folder, key, bytes)
    file.replace(path_of(folder, key), HEADER .. file.checksum_text(bytes) .. "\n" .. bytes)
end

---The packed record of a job, unless it is missing, damaged, or read a file that has changed.
---@param folder string
---@param key string
---@return string?
function cache.load(folder, key)
    local path = path_of(folder, key)
    if file.facts(path) ~= "file" then
        return nil
    end
    local text = file.read(path, LARGEST_ENTRY)
    local checksum, bytes = text:sub(#HEADER + 1, #HEADER + 64), text:sub(#HEADER + 66)
    if text:sub(1, #HEADER) ~= HEADER or file.checksum_text(bytes) ~= checksum then
        runtime.warn(path .. " is damaged, or from a newer release: its job runs again")
        return nil
    end
    for _, input in ipairs(packing.unpack(bytes).inputs) do
        if provenance.checksum(input.path) ~= input.sha256 then
            return nil
        end
    end
    return bytes
end

return cache
