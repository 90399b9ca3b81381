-- Lattices and runs, with their seeds and methods recorded.
local core = require "isinglass.core.sim"
local provenance = require "isinglass.base.provenance"

local runs = {}

---@param options table
---@return isinglass.Spins
function runs.spins(options)
    local spins = core.spins(options)
    provenance.seed(spins.seed)
    return spins
end

---@param options table
---@return isinglass.Run
function runs.simulate(options)
    local run = core.simulate(options)
    provenance.seed(run.seed)
    provenance.method(run.algorithm)
    return run
end

return runs
