-- Independent jobs, one after another or over MPI ranks. Either way a job's result travels
-- packed, with the provenance that the job made, so that the two cannot differ.
local check = require "isinglass.check"
local file = require "isinglass.core.file"
local list = require "isinglass.list"
local packing = require "isinglass.sweep.packing"
local provenance = require "isinglass.provenance"
local runtime = require "isinglass.core.runtime"

local sweep = {}

local SHOWN_FAILURES = 5

local ranks = package.loaded["isinglass.host.ranks"]
local inside_job = false

---The ranks' interface, for a program that runs alone.
---@return table
local function alone()
    local taken, count = 0, 0
    return {
        rank = 0,
        open_queue = function(length) count = length end,
        take = function()
            taken = taken + 1
            return taken <= count and taken or nil
        end,
    }
end

---@class isinglass.Sweep
---@field items any[]
---@field fn function
---@field seeds string[] a checksum for each job, from its item alone
---@field folder? string
---@field keys? string[]

---Equal items are told apart by their count, as in five repeats of one experiment.
---@param items any[]
---@return string[]
local function item_checksums(items)
    local counts = {}
    return list.map(items, function(item, i)
        local plain, bytes = pcall(packing.pack, item)
        local checksum = file.checksum_text(plain and bytes or tostring(i))
        counts[checksum] = (counts[checksum] or 0) + 1
        return file.checksum_text(checksum .. counts[checksum])
    end)
end

---@param job isinglass.Sweep
---@param index integer
---@return string record packed
local function run_job(job, index)
    math.randomseed(tonumber(job.seeds[index]:sub(1, 16), 16))
    local record, succeeded, value = provenance.capture(function()
        inside_job = true
        local _ <close> = setmetatable({}, { __close = function() inside_job = false end })
        return job.fn(job.items[index])
    end)
    record.warnings = runtime.end_job()
    if not succeeded and runtime.stopping() then
        error(value, 0)
    end
    record.version, record.value = runtime.version, succeeded and { value } or nil
    local packed, bytes = pcall(packing.pack, record)
    if not (succeeded and packed) then
        record.value, record.error =
            nil, succeeded and "its result cannot be kept: " .. bytes or tostring(value)
        return packing.pack(record)
    end
    -- After Ctrl-C, a result may be partial.
    if job.folder and not runtime.interrupted() then
        local saved, failure =
            pcall(require("isinglass.sweep.cache").save, job.folder, job.keys[index], bytes)
        if not saved then
            table.insert(record.warnings, "a job is not in the cache: " .. failure)
            return packing.pack(record)
        end
    end
    return bytes
end

---Adds the other ranks' records to this one's.
---@param team table
---@param records table<integer, string>
local function share(team, records)
    for _, theirs in ipairs(team.exchange and team.exchange(packing.pack(records)) or {}) do
        for index, record in pairs((packing.unpack(theirs))) do
            records[index] = record
        end
    end
end

---@param team table
---@param job isinglass.Sweep
---@return table<integer, string>
local function cached_records(team, job)
    local cache, records = require "isinglass.sweep.cache", {}
    cache.open(job.folder)
    job.keys = list.map(
        require("isinglass.sweep.fingerprint").of_jobs(job.items, job.fn, job.key),
        function(key, i) return file.checksum_text(key .. job.seeds[i]) end
    )
    for index, key in ipairs(team.rank == 0 and job.keys or {}) do
        records[index] = cache.load(job.folder, key)
    end
    share(team, records)
    return records
end

---@param records string[]
---@param count integer
---@return any[] results
---@return {index: integer, error: string}[] failures
local function collect(records, count)
    local results, failures, other_version = {}, {}, nil
    for index = 1, count do
        local record = packing.unpack(records[index])
        provenance.replay(record)
        results[index] = record.value and record.value[1] or false
        other_version = record.version ~= runtime.version and record.version or other_version
        if record.error then
            failures[#failures + 1] = { index = index, error = record.error }
            if #failures <= SHOWN_FAILURES then
                runtime.warn(("job %d of %d failed: %s"):format(index, count, record.error))
            end
        end
    end
    if #failures > SHOWN_FAILURES then
        runtime.warn(("%d jobs failed in all"):format(#failures))
    end
    if other_version then
        runtime.warn(
            ("the cache holds results of isinglass %s: remove its folder to redo them"):format(
                other_version
            )
        )
    end
    return results, failures
end

---A sweep inside a job belongs to that job.
---@param items any[]
---@param fn function
---@return any[] results
---@return table[] failures
local function run_nested(items, fn)
    local failures = {}
    return list.map(items, function(item, index)
        local succeeded, value = pcall(fn, item)
        if not succeeded then
            failures[#failures + 1] = { index = index, error = tostring(value) }
            runtime.warn(("job %d of %d failed: %s"):format(index, #items, tostring(value)))
        end
        return succeeded and value or false
    end),
        failures
end

---@param items any
---@param fn any
---@param options any
---@return any[] results
---@return {index: integer, error: string}[] failures
function sweep.run(items, fn, options)
    options = check.options(options, "ising.distribute", { "cache", "key" })
    local job = {
        items = check.list(items, "items"),
        fn = check.type(fn, "the job", "function"),
        folder = options.cache or provenance.cache,
        key = options.key,
    }
    if inside_job then
        return run_nested(items, fn)
    end
    job.seeds = item_checksums(items)
    local team = ranks or alone()
    local records, finished = job.folder and cached_records(team, job) or {}, {}
    local waiting = list.map(
        items,
        function(_, index) return not records[index] and index or nil end
    )
    local resumed_seed = math.random(0)
    team.open_queue(#waiting)
    for position in team.take do
        runtime.progress("sweep", (position - 1) / #waiting)
        runtime.begin_job((position - 1) / #waiting, #waiting > 1 and 1 / #waiting or 0)
        finished[waiting[position]] = run_job(job, waiting[position])
    end
    share(team, finished)
    runtime.progress("sweep", 1)
    math.randomseed(resumed_seed)
    return collect(list.merge(records, finished), #items)
end

return sweep
