-- A folder of finished jobs, one file each: a line with the format, a line with the checksum of
-- the rest, and the packed record.
local file = require "isinglass.core.file"
local fingerprint = require "isinglass.simulation.sweep.fingerprint"
local list = require "isinglass.base.list"
local packing = require "isinglass.simulation.sweep.packing"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

---@class isinglass.Cache
---@field folder string
---@field keys string[] one for each job
---@field fn function
---@field state? string the fingerprint of `fn`, until a job has changed it
---@field earlier? string the key of the entry that lists what earlier jobs read
local Cache = {}
Cache.__index = Cache

local HEADER = "isinglass cache 1\n"
local LARGEST_ENTRY = 1 << 32

---@param folder string
---@param key string
---@return string
local function path_of(folder, key) return ("%s/%s.job"):format(folder, key) end

---@param folder string
---@param key string
---@param bytes string a packed record
local function write_entry(folder, key, bytes)
    file.replace(path_of(folder, key), HEADER .. file.checksum_text(bytes) .. "\n" .. bytes)
end

---The packed record, unless it is missing, damaged, or depends on a file that has changed.
---@param folder string
---@param key string
---@param fresh table<string, boolean> what is known of the entries that others refer to
---@return string?
function Cache.read_entry(folder, key, fresh)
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
    local record = packing.unpack(bytes)
    for _, input in ipairs(record.inputs) do
        if provenance.checksum(input.path) ~= input.sha256 then
            return nil
        end
    end
    local earlier = record.earlier
    if earlier and fresh[earlier] == nil then
        fresh[earlier] = Cache.read_entry(folder, earlier, fresh) ~= nil
    end
    return (not earlier or fresh[earlier]) and bytes or nil
end

---@param folder string
---@param job isinglass.Sweep
---@param own_key any the user's own description of whatever else matters
---@return isinglass.Cache
function Cache.open(folder, job, own_key)
    file.make_folder(folder)
    file.check_writable(path_of(folder, "probe"))
    local keys = list.map(
        fingerprint.of_jobs(job.items, job.fn, own_key),
        function(key, i) return file.checksum_text(key .. job.seeds[i]) end
    )
    local state = fingerprint.of_state(job.fn)
    return setmetatable({ folder = folder, keys = keys, fn = job.fn, state = state }, Cache)
end

---@return table<integer, string> records packed, of the jobs that need not run
function Cache:load()
    local records, fresh = {}, {}
    for index, key in ipairs(self.keys) do
        records[index] = Cache.read_entry(self.folder, key, fresh)
    end
    return records
end

---@param index integer
---@param bytes string a packed record
function Cache:save(index, bytes) write_entry(self.folder, self.keys[index], bytes) end

---A job may keep what it read, as `require` does, for later jobs that then read nothing. They
---depend on those files all the same, through a chain of entries that list them.
---@param inputs table[] what the job that has just ended read
---@return string? earlier the key of the entry that this job depends on
function Cache:follow(inputs)
    local earlier = self.earlier
    if #inputs > 0 and not (self.state and self.state == fingerprint.of_state(self.fn)) then
        local bytes = packing.pack { inputs = inputs, earlier = earlier }
        self.state, self.earlier = nil, file.checksum_text(bytes)
        pcall(write_entry, self.folder, self.earlier, bytes) -- without it, later jobs run again
    end
    return earlier
end

return Cache
