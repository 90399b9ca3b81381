-- What a run read and used, for the "provenance" of its JSON.
local file = require "isinglass.core.file"
local random = require "isinglass.core.random"
local session = require "isinglass.core.session"

local provenance = {}

local MOST_RECORDED = 100000

local inputs, seeds, methods, seen

---Starts the record of a new run.
function provenance.reset()
    inputs, seeds, methods, seen = {}, {}, {}, {}
    session.begin_run()
end

---@param list any[]
---@param key any
---@param make fun(): any
local function record_once(list, key, make)
    if not seen[key] and #list < MOST_RECORDED then
        list[#list + 1] = make()
        seen[key] = true
    end
end

---Records a file that something else reads. Pipes and devices cannot be read twice, so they
---are left out.
---@param path string
function provenance.input(path)
    local kind, bytes, stamp = file.facts(path)
    if kind == "file" then
        record_once(inputs, "file " .. stamp, function()
            return { path = path, bytes = bytes, sha256 = file.checksum(path) }
        end)
    end
end

---Reads a whole file, and records it.
---@param path string
---@param limit integer in bytes
---@return string contents
function provenance.read(path, limit)
    local contents = file.read(path, limit)
    local checksum = file.checksum_text(contents)
    record_once(inputs, "text " .. checksum .. path, function()
        return { path = path, bytes = #contents, sha256 = checksum }
    end)
    return contents
end

---Records a seed.
---@param seed integer|string
---@return integer seed with the same 64 bits
function provenance.seed(seed)
    local bits = random.seed(seed)
    record_once(seeds, bits, function() return bits end)
    return bits
end

---Records that a method was used, for `ising.cite`.
---@param name string a key of references.lua
function provenance.method(name)
    record_once(methods, "method " .. name, function() return name end)
end

---@return {inputs: table[], seeds: integer[], methods: string[], warnings: string[]}
function provenance.current()
    return { inputs = inputs, seeds = seeds, methods = methods, warnings = session.warnings() }
end

provenance.reset()
return provenance
