-- Lattices and runs, with their seeds and methods recorded.
local core = require "isinglass.core.sim"
local list = require "isinglass.base.list"
local mask = require "isinglass.simulation.mask"
local provenance = require "isinglass.base.provenance"

local runs = {}

---The options with their mask as rows, which also give the side if nothing else does.
---@param options any
---@return any
function runs.with_mask(options)
    if type(options) ~= "table" or options.pinned == nil then
        return options
    end
    local rows = mask.rows(options.pinned, tonumber(options.L))
    local side = options.L or type(rows) == "table" and #rows > 1 and #rows or nil
    return list.merge(options, { pinned = rows, L = side })
end

---@param options table
---@return isinglass.Spins
function runs.spins(options)
    local spins = core.spins(runs.with_mask(options))
    provenance.seed(spins.seed)
    return spins
end

---@param options table
---@return isinglass.Run
function runs.simulate(options)
    local run = core.simulate(runs.with_mask(options))
    provenance.seed(run.seed)
    provenance.method(run.algorithm)
    return run
end

return runs
