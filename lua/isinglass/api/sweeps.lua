-- Sweeps of independent jobs.
local ising = {}

---@class isinglass.SweepOptions
---@field cache? string a folder that keeps each finished job, so that a killed sweep resumes
---@field key? any data that the jobs depend on in ways that the cache cannot see

---Runs a function on each item, and returns the list of its results: one job after another, or
---over the MPI ranks when the program runs under `mpirun` or `srun`. Results must be data.
---A job that fails gives `false` and a warning, and the others finish. Ctrl-C ends the sweep, and
---keeps the results so far.
---```lua
---return ising.distribute({2.3, 2.4, 2.5}, function(T)
---    return ising.model():at{T = T, h = 0}.xi
---end)
---```
---@param items any[]
---@param fn fun(item: any): any
---@param options? isinglass.SweepOptions
---@return any[] results
---@return {index: integer, error: string}[] failures
function ising.distribute(items, fn, options)
    return require("isinglass.simulation.sweep").run(items, fn, options)
end

return ising
