-- Simulate the lattice at one state, or at each of a list.
local batch = require "isinglass.simulation.batch"
local list = require "isinglass.base.list"

local parser = ising.parser(
    "simulate",
    "Measures M, the energy, chi, C(r), G(r) and S(k) by Monte Carlo, and with local dynamics "
        .. "the correlations in time."
)
parser:integers("--L", "The lattice's sides, from 2 to 16384 (default: 256, or the mask's).")
parser:numbers("--T", "Temperatures, in units of J; `c`, the default, is Tc.", { c = ising.Tc })
parser:numbers("--h", "Reduced fields H/T (default: 0).")
parser:numbers("--M", "Magnetizations for kawasaki to conserve, in place of --h (default: 0).")
parser:numbers("--R", "Schofield's distances, in place of --T and --h.")
parser:numbers(
    "--theta",
    "Schofield's angles, with --R; `c` or `-c` is theta_c.",
    { c = ising.theta_c, ["-c"] = -ising.theta_c }
)
parser
    :choice("--algorithm", "The update.", { "swendsen-wang", "wolff", "heat-bath", "kawasaki" })
    :default("swendsen-wang")
parser:text("--pinned", "An image or matrix: positive pins a spin up, negative down.", "FILE")
parser:choice("--estimator", "What gives C and G.", { "automatic", "spins", "clusters" })
parser:integer("--samples", "Samples at each state."):default("100")
parser:integer("--equilibration", "Sweeps or clusters before sampling (default: measured).")
parser:integer("--spacing", "Sweeps or clusters for each sample (default: measured).")
parser:integer("--r-max", "The longest distance (default: L/2); 0 skips C, G and S.")
parser:integer("--covariance-r-max", "Give covariances up to this distance."):default("0")
parser:integer("--t-max", "The longest lag of the correlations in time; 0 skips them.")
parser:flag("--series", "Give M and the energy of every sample.")
parser:integer("--snapshots", "Give the spins of this many samples.")
parser:integer("--threads", "The most threads to use (default: all).")
parser:seed()
parser:cache()
parser:csv("C and G along the axes, and S(k),")
parser:plot("G(r), S(k), and any correlations in time and snapshot")
local options = parser:parse { ... }

local thermal, magnetic = { "T", options.T or { ising.Tc } }, { "h", options.h or { 0 } }
if options.R or options.theta then
    if options.T or options.h or options.M or not (options.R and options.theta) then
        parser:error("give --R and --theta together, and without --T, --h and --M")
    end
    thermal, magnetic = { "R", options.R }, { "theta", options.theta }
elseif options.M then
    if options.h or options.algorithm ~= "kawasaki" then
        parser:error("--M needs --algorithm kawasaki, and takes the place of --h")
    end
    magnetic = { "M", options.M }
end

local items = batch.grid(options, thermal, magnetic, options.L)
local outcomes, partial = batch.run(items)
local runs = list.map(outcomes, function(run) return run or nil end)
ising.report(batch.summary(runs))
local result = #items == 1 and runs[1] or { runs = runs, partial = partial }
parser:write_extras(result, function() return batch.columns(runs) end)
return result
