-- The coverage of `isinglass fit --spins` on the square lattice, whose Tc and xi0 are exact.
local coverage = require "tests.coverage"
local snapshots = require "tests.snapshots"

local NEAR, FAR = { 2.33, 2.36, 2.4, 2.5 }, { 2.4, 2.45, 2.55, 2.7 }
local CASES = {
    { title = "h = 0", L = 128, T = NEAR, frames = 30 },
    { title = "in a field", L = 128, T = { 2.25, 2.3, 2.36, 2.5 }, h = 0.001, frames = 30 },
    { title = "every cluster sweep", L = 64, T = FAR, frames = 100, steps = 1 },
    { title = "heat bath", L = 64, T = FAR, frames = 100, update = "heat_bath", steps = 20 },
    { title = "M = 0", L = 64, T = FAR, M = 0, frames = 60, update = "kawasaki", steps = 2000 },
    {
        title = "M = 0.25",
        L = 64,
        T = FAR,
        M = 0.25,
        frames = 60,
        update = "kawasaki",
        steps = 2000,
    },
    { title = "through Tc", L = 64, T = { 2.1, 2.2, 2.27, 2.32, 2.4, 2.5 }, frames = 60 },
}
for _, case in ipairs(CASES) do
    case.limits, case.count = coverage.SAFE, case.M and 40 or 100
end

local function experiment(job)
    local found = ising.analyse(snapshots.rows(CASES[job.case], job.seed), { spins = true })
    return coverage.outcome(found, { Tc = snapshots.TC, xi0 = snapshots.TC / 4 })
end

coverage.run(CASES, experiment, ...)
