-- Independent jobs, one after another or over MPI ranks. Either way a job's result travels
-- packed, with the provenance that the job made, so that the two cannot differ.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local jobs = require "isinglass.core.jobs"
local list = require "isinglass.base.list"
local packing = require "isinglass.simulation.sweep.packing"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

local sweep = {}

local SHOWN_FAILURES = 5
local UNFINISHED =
    packing.pack { interrupted = true, inputs = {}, seeds = {}, methods = {}, warnings = {} }

local ranks = package.loaded["isinglass.host.ranks"]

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
---@field interrupts integer how many the run had had before the sweep
---@field cache? isinglass.Cache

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
    local interrupts, succeeded, value = jobs.interrupts(), nil, nil
    local record, captured, failure = provenance.capture(function()
        succeeded, value = jobs.attempt(job.fn, job.items[index])
    end)
    record.warnings = jobs.finish()
    record.interrupted = jobs.interrupts() > interrupts or nil
    if not captured or not succeeded and runtime.stopping() then
        error(failure or value, 0)
    elseif not succeeded and record.interrupted then
        return UNFINISHED
    end
    record.version, record.value = runtime.version, succeeded and { value } or nil
    record.earlier = job.cache and job.cache:follow(record.inputs)
    local packed, bytes = pcall(packing.pack, record)
    if not (succeeded and packed) then
        record.value, record.error =
            nil, succeeded and "its result cannot be kept: " .. bytes or tostring(value)
        return packing.pack(record)
    end
    -- After Ctrl-C, a result may be partial.
    if job.cache and not runtime.interrupted() then
        local saved, reason = pcall(job.cache.save, job.cache, index, bytes)
        if not saved then
            table.insert(record.warnings, "a job is not in the cache: " .. reason)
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

---@param failures {index: integer, error: string}[]
---@param count integer of jobs
local function warn_of(failures, count)
    for _, failure in ipairs(list.first(failures, SHOWN_FAILURES)) do
        runtime.warn(("job %d of %d failed: %s"):format(failure.index, count, failure.error))
    end
    if #failures > SHOWN_FAILURES then
        runtime.warn(("%d jobs failed in all"):format(#failures))
    end
end

---@param records string[]
---@param count integer
---@return any[] results
---@return {index: integer, error: string}[] failures
local function collect(records, count)
    local results, failures, faults, other_version = {}, {}, {}, nil
    for index = 1, count do
        local record = packing.unpack(records[index])
        provenance.replay(record)
        results[index] = record.value and record.value[1] or false
        other_version = record.version ~= runtime.version and record.version or other_version
        if not record.value then
            failures[#failures + 1] = { index = index, error = record.error or "interrupted" }
            faults[#faults + 1] = record.error and failures[#failures]
        end
        if record.interrupted then
            jobs.count_interrupt()
        end
    end
    warn_of(faults, count)
    if #failures > #faults then
        local text = "the sweep was interrupted: %d of %d jobs have no result"
        runtime.warn(text:format(#failures - #faults, count))
    end
    if other_version then
        local text = "the cache holds results of isinglass %s: remove its folder to redo them"
        runtime.warn(text:format(other_version))
    end
    return results, failures
end

---After Ctrl-C a rank still empties the queue, which ends the sweep for the others too.
---@param team table
---@param job isinglass.Sweep
---@param records table<integer, string> those from the cache
---@return any[] results
---@return {index: integer, error: string}[] failures
local function run_waiting(team, job, records)
    local waiting = list.map(
        job.items,
        function(_, index) return not records[index] and index or nil end
    )
    local finished, resumed_seed = {}, math.random(0)
    team.open_queue(#waiting)
    for position in team.take do
        local index, done = waiting[position], (position - 1) / #waiting
        if jobs.interrupts() > job.interrupts then
            finished[index] = UNFINISHED
        else
            runtime.progress("sweep", done)
            jobs.begin(done, #waiting > 1 and 1 / #waiting or 0)
            finished[index] = run_job(job, index)
        end
    end
    share(team, finished)
    runtime.progress("sweep", 1)
    math.randomseed(resumed_seed)
    return collect(list.merge(records, finished), #job.items)
end

---A sweep inside a job belongs to that job.
---@param items any[]
---@param fn function
---@return any[] results
---@return table[] failures
local function run_nested(items, fn)
    local failures = {}
    local results = list.map(items, function(item, index)
        local succeeded, value = pcall(fn, item)
        failures[#failures + 1] = not succeeded and { index = index, error = tostring(value) }
            or nil
        return succeeded and value or false
    end)
    warn_of(failures, #items)
    return results, failures
end

---@param team table
---@param job isinglass.Sweep
---@param options {cache?: string, key?: any}
---@return any[] results
---@return {index: integer, error: string}[] failures
local function run_with(team, job, options)
    job.seeds = item_checksums(job.items)
    local folder, records = options.cache or provenance.cache, {}
    if folder then
        job.cache = require("isinglass.simulation.sweep.cache").open(folder, job, options.key)
        records = team.rank == 0 and job.cache:load() or records
        share(team, records)
    end
    return jobs.shield(run_waiting, team, job, records)
end

---The ranks work in the first one's order of the items, and each gets its results in its own.
---@param job isinglass.Sweep
---@param options {cache?: string, key?: any}
---@return any[] results
---@return {index: integer, error: string}[] failures
local function run_over_ranks(job, options)
    local agreement = require "isinglass.simulation.sweep.agreement"
    local own, order, variables = job.items, jobs.shield(agreement.reach, ranks, job.items, job.fn)
    if not order then
        return run_with(alone(), job, options)
    end
    job.items = list.map(order, function(index) return own[index] end)
    local ordered, failures = run_with(ranks, job, options)
    agreement.note_changes(job.fn, variables)
    local results = {}
    for position, index in ipairs(order) do
        results[index] = ordered[position]
    end
    for _, failure in ipairs(failures) do
        failure.index = order[failure.index]
    end
    table.sort(failures, function(a, b) return a.index < b.index end)
    return results, failures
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
        interrupts = jobs.interrupts(),
    }
    if jobs.running() then
        return run_nested(items, fn)
    elseif ranks and ranks.size > 1 then
        return run_over_ranks(job, options)
    elseif ranks then
        local text = "this program is within a Slurm step of %d tasks, but not joined to them, "
            .. "so it runs every job itself: to share them, start it with srun --mpi=pmix"
        runtime.warn(text:format(ranks.unjoined))
    end
    return run_with(alone(), job, options)
end

return sweep
