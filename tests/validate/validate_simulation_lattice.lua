-- Both algorithms against the infinite lattice, at the paper's points.
local support = require "tests.support"

local PAPER_R, SEEDS = 0.0336737, 300
local DISTANCES = { 1, 4, 16, 32 }
local THETAS = {
    0,
    0.1,
    0.2,
    0.3,
    0.4,
    0.5,
    0.6,
    0.7,
    0.8,
    0.9,
    1,
    1.01,
    1.02,
    1.03,
    1.04,
    1.05,
    1.06,
    1.07,
    1.08,
    ising.theta_c,
}

local function exact_at(R, theta)
    local state = ising.schofield { R = R, theta = theta }
    local point = ising.model("lattice"):at { T = state.T, h = state.h }
    return {
        theta = theta,
        T = state.T,
        h = state.h,
        M = point.M,
        chi = point.chi,
        C = point:C(DISTANCES),
        G = point:G(DISTANCES),
    }
end

local function run_all(items, job)
    local results, failed = ising.distribute(items, job)
    assert(#failed == 0, failed[1] and failed[1].error)
    return results
end

-- The deviations from the exact values, in units of the run's errors.
local function deviations(job)
    local exact = job.exact
    local run = ising.simulate {
        L = job.L,
        T = exact.T,
        h = exact.h,
        seed = job.seed,
        samples = job.samples,
        algorithm = job.algorithm,
        r_max = 32,
        covariance_r_max = 0,
    }
    local found = {
        M = (run.M.value - exact.M) / run.M.error,
        chi = (run.chi.value - exact.chi) / run.chi.error,
    }
    for i, r in ipairs(DISTANCES) do
        found["C" .. r] = (run.axis.C[r] - exact.C[i]) / run.axis.error[r]
        found["G" .. r] = (run.axis.G[r] - exact.G[i]) / run.axis.G_error[r]
    end
    return found
end

local seed = 0
local function job(algorithm, L, exact, samples)
    seed = seed + 1
    return { algorithm = algorithm, L = L, exact = exact, samples = samples, seed = seed }
end

local failures = {}
local function report(given, keys, values, passes)
    local label = ("%s, L %d, theta %.5g"):format(given.algorithm, given.L, given.exact.theta)
    local cells = {}
    for _, key in ipairs(keys) do
        cells[#cells + 1] = ("%s %4.1f"):format(key, values[key])
        failures[#failures + 1] = not passes(values[key]) and label .. " " .. key or nil
    end
    print(("%-36s %s"):format(label, table.concat(cells, "  ")))
end

print("Deviations in units of the error. Each must be under 4.")
local points = run_all(THETAS, function(theta) return exact_at(PAPER_R, theta) end)
for _, algorithm in ipairs { "swendsen-wang", "wolff" } do
    local jobs = {}
    for i, exact in ipairs(points) do
        -- Wolff is slow in a field, so its lattices are no larger than the comparison needs.
        jobs[i] = algorithm == "wolff" and job(algorithm, i < #points and 256 or 512, exact, 30)
            or job(algorithm, 1024, exact, 100)
    end
    for i, found in ipairs(run_all(jobs, deviations)) do
        -- A field this weak lets a finite lattice reverse, which leaves only C unchanged.
        local h = points[i].h
        local reverses = THETAS[i] > 1 and h > 0 and h * jobs[i].L ^ 2 < 10
        local keys = reverses and { "C1", "C4", "C16", "C32" }
            or { "C1", "C4", "C16", "C32", "M", "G1", "G4", "G16", "G32" }
        report(jobs[i], keys, found, function(z) return math.abs(z) < 4 end)
    end
end

print(("\nCoverage in percent over %d seeds. It must be from 60 to 76."):format(SEEDS))
-- Each side is at least 7 correlation lengths, or the infinite lattice would not be the answer.
for _, case in ipairs {
    { "swendsen-wang", 256, points[11] },
    { "swendsen-wang", 192, exact_at(0.15, ising.theta_c) },
    { "wolff", 128, points[4] },
} do
    local jobs, covered = {}, {}
    for i = 1, SEEDS do
        jobs[i] = job(case[1], case[2], case[3], 100)
    end
    for _, found in ipairs(run_all(jobs, deviations)) do
        for key, z in pairs(found) do
            covered[key] = (covered[key] or 0) + (math.abs(z) <= 1 and 100 / SEEDS or 0)
        end
    end
    report(
        jobs[1],
        { "M", "chi", "C1", "C16", "C32", "G1", "G16", "G32" },
        covered,
        function(percent) return percent >= 60 and percent <= 76 end
    )
end
support.within(#failures, 0, 0, table.concat(failures, ", "))
