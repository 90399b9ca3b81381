-- What a run read and used, for the "provenance" of its JSON.
local file = require "isinglass.core.file"
local ledger = require "isinglass.base.ledger"
local random = require "isinglass.core.random"
local runtime = require "isinglass.core.runtime"

local provenance = {}

local MOST_RECORDED = 100000
local SMALL_FILE = 1 << 16

local inputs, seeds, methods, seen, checksums

---Starts the record of a new run.
function provenance.reset()
    inputs, seeds, methods, seen, checksums = {}, {}, {}, {}, {}
    provenance.script = nil -- the input that is the running script itself
    provenance.cache = nil -- the folder that --cache named
    ledger.reset()
    runtime.begin_run()
end

---@param list any[]
---@param key any
---@param entry any
local function record_once(list, key, entry)
    if not seen[key] and #list < MOST_RECORDED then
        list[#list + 1], seen[key] = entry, true
    end
end

---@param path string
---@param bytes integer
---@param checksum string
local function record_input(path, bytes, checksum)
    record_once(inputs, checksum .. path, { path = path, bytes = bytes, sha256 = checksum })
    ledger.reading(path)
end

provenance.record_input = record_input

---The checksum of a file as it is now, or nil if it is no regular file.
---@param path string
---@return string? checksum
---@return integer? bytes
function provenance.checksum(path)
    local kind, bytes, stamp = file.facts(path)
    if kind ~= "file" then
        return nil
    end
    -- A small file is quickly read again, and may have changed within the clock's last tick.
    checksums[stamp] = bytes > SMALL_FILE and checksums[stamp] or file.checksum(path)
    return checksums[stamp], bytes
end

---Records a file that something else reads. Pipes and devices cannot be read twice, so they
---are left out.
---@param path string
function provenance.input(path)
    local checksum, bytes = provenance.checksum(path)
    if checksum then
        record_input(path, bytes, checksum)
    end
end

---Reads a whole file, and records it.
---@param path string
---@param limit integer in bytes
---@return string contents
function provenance.read(path, limit)
    local contents = file.read(path, limit)
    record_input(path, #contents, file.checksum_text(contents))
    return contents
end

---Records a seed.
---@param seed integer|string
---@return integer seed with the same 64 bits
function provenance.seed(seed)
    local bits = random.seed(seed)
    record_once(seeds, bits, bits)
    return bits
end

---Records that a method was used, for `ising.cite`.
---@param name string a key of references.lua
function provenance.method(name) record_once(methods, "method " .. name, name) end

---Runs a call with a record of its own, so that it can be kept with the call's result.
---@param call fun(): any
---@return table record inputs, seeds and methods
---@return boolean succeeded
---@return any result_or_error
function provenance.capture(call)
    local outer, record = { inputs, seeds, methods, seen }, nil
    do
        local _ <close> = setmetatable({}, {
            __close = function()
                record = { inputs = inputs, seeds = seeds, methods = methods }
                inputs, seeds, methods, seen = table.unpack(outer, 1, 4)
            end,
        })
        inputs, seeds, methods, seen = {}, {}, {}, {}
        outer[5], outer[6] = pcall(call)
    end
    return record, outer[5], outer[6]
end

---Adds a captured record to the run's own, and gives the warnings that were put in it.
---@param record table
function provenance.replay(record)
    for _, input in ipairs(record.inputs) do
        record_input(input.path, input.bytes, input.sha256)
    end
    for _, seed in ipairs(record.seeds) do
        provenance.seed(seed)
    end
    for _, name in ipairs(record.methods) do
        provenance.method(name)
    end
    for _, text in ipairs(record.warnings) do
        if not seen["warning " .. text] then
            seen["warning " .. text] = true
            runtime.warn(text)
        end
    end
end

---@return {inputs: table[], seeds: integer[], methods: string[], warnings: string[]}
function provenance.current()
    return { inputs = inputs, seeds = seeds, methods = methods, warnings = runtime.warnings() }
end

provenance.reset()
return provenance
