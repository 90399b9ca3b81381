-- Simulate the lattice at one state, or at each of a list.
local batch = require "isinglass.simulation.batch"
local list = require "isinglass.base.list"

local parser = ising.parser(
    "simulate",
    "Measures M, the energy, chi, C(r), G(r) and S(k) by cluster Monte Carlo."
)
parser:integer("--L", "The lattice's side, from 2 to 16384."):default("256")
parser:numbers("--T", "Temperatures, in units of J; `c`, the default, is Tc.", { c = ising.Tc })
parser:numbers("--h", "Reduced fields H/T (default: 0).")
parser:numbers("--R", "Schofield's distances, in place of --T and --h.")
parser:numbers(
    "--theta",
    "Schofield's angles, with --R; `c` or `-c` is theta_c.",
    { c = ising.theta_c, ["-c"] = -ising.theta_c }
)
parser:choice("--algorithm", "The update.", { "swendsen-wang", "wolff" }):default("swendsen-wang")
parser:integer("--samples", "Samples at each state."):default("100")
parser:integer("--equilibration", "Sweeps or clusters before sampling (default: measured).")
parser:integer("--spacing", "Sweeps or clusters for each sample (default: measured).")
parser:integer("--r-max", "The longest distance (default: L/2); 0 skips C, G and S.")
parser:integer("--covariance-r-max", "Give covariances up to this distance."):default("0")
parser:flag("--series", "Give M and the energy of every sample.")
parser:integer("--snapshots", "Give the spins of this many samples.")
parser:integer("--threads", "The most threads to use (default: all).")
parser:seed()
parser:cache()
parser:csv("C and G along the axes")
parser:plot("G(r), S(k) and any snapshot")
local options = parser:parse { ... }

local thermal, magnetic = { "T", options.T or { ising.Tc } }, { "h", options.h or { 0 } }
if options.R or options.theta then
    if options.T or options.h or not (options.R and options.theta) then
        parser:error("give --R and --theta together, and without --T and --h")
    end
    thermal, magnetic = { "R", options.R }, { "theta", options.theta }
end

local items = batch.grid(options, thermal, magnetic)
local outcomes, partial = batch.run(items)
local runs = list.map(outcomes, function(run) return run or nil end)
ising.report(batch.summary(runs))
local result = #items == 1 and runs[1] or { runs = runs, partial = partial }
parser:write_extras(result, function() return batch.columns(runs) end)
return result
