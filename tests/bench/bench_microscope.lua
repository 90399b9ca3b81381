-- The virtual microscope, beside the lattice's own sweeps; and the optics and the rates in a fit.
local list = require "isinglass.base.list"
local optics = require "isinglass.core.optics"
local support = require "tests.support"

local membrane = ising.mapping():at({ T = 300 }, { Tc = 299.625, xi0 = 1, M = 0, amplitude = 0.1 })
local LENS = { na = 1, wavelength = 600, defocus = 120, aberration = 0.04 }

local spins = ising.spins { L = 384, T = 2.283, threads = 1 }
local baseline = support.best_time(3, function() spins:sweep(250) end)

local function show(name, call)
    local time = support.best_time(5, call)
    print(("%-52s %8.3f ms  %7.4f of the baseline"):format(name, 1000 * time, time / baseline))
end

print(("%-52s %8.3f ms"):format("baseline: 250 cluster sweeps of 384²", 1000 * baseline))
for _, case in ipairs {
    { "20 Ising frames of 64², xi = 10 pixels", { size = 64 } },
    { "the same with sites = 3", { size = 64, sites = 3 } },
    { "the same with sweeps = 4", { size = 64, sweeps = 4 } },
    { "the same of a Gaussian field", { size = 64, field = "gaussian" } },
    {
        "a movie of 60 frames of 96², with drift and specks",
        { size = 96, frames = 60, frame_interval = 0.2, exposure = 0.15, drift = 150, specks = 2 },
    },
} do
    show(case[1], function() ising.microscope(membrane, list.merge(LENS, case[2])) end)
end

local k, confocal = list.geometric(5e-4, 0.02, 100), list.merge(LENS, { confocal = true })
show("the transfer function at 100 k", function() optics.transfer(k, LENS) end)
show("the same of a confocal", function() optics.transfer(k, confocal) end)
k = list.geometric(5e-4, 0.02, 30)
show(
    "mode coupling at 30 k",
    function() ising.mode_coupling(membrane, k, { T = 300, viscosity = 5e-9 }) end
)
