-- Both algorithms against the infinite lattice, at the paper's points.
local support = require "tests.support"

local R, SEEDS = 0.0336737, 300
local DISTANCES = { 1, 4, 16, 64 }
local THETAS = { 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.01, 1.02, 1.03, 1.04, 1.05,
    1.06, 1.07, 1.08, ising.theta_c }

local exact = ising.distribute(THETAS, function(theta)
    local state = ising.schofield { R = R, theta = theta }
    local point = ising.model("lattice"):at { T = state.T, h = state.h }
    return { M = point.M, chi = point.chi, C = point:C(DISTANCES), G = point:G(DISTANCES) }
end)

-- The deviations from the exact values, in units of the run's errors.
local function deviations(job)
    local run = ising.simulate { L = job.L, R = R, theta = THETAS[job.point], seed = job.seed,
        samples = job.samples, algorithm = job.algorithm, r_max = 64, covariance_r_max = 0 }
    local wanted, axis = job.exact, run.axis
    local found = { M = (run.M.value - wanted.M) / run.M.error,
        chi = (run.chi.value - wanted.chi) / run.chi.error }
    for i, r in ipairs(DISTANCES) do
        found["C" .. r] = (axis.C[r] - wanted.C[i]) / axis.error[r]
        found["G" .. r] = (axis.G[r] - wanted.G[i]) / axis.G_error[r]
    end
    return found
end

local seed = 0
local function job(algorithm, L, point, samples)
    seed = seed + 1
    return { algorithm = algorithm, L = L, point = point, samples = samples, seed = seed,
        exact = exact[point] }
end

local failures = {}
local function report(label, keys, values, passes)
    local cells = {}
    for _, key in ipairs(keys) do
        cells[#cells + 1] = ("%s %5.1f"):format(key, values[key])
        failures[#failures + 1] = not passes(values[key]) and label .. " " .. key or nil
    end
    print(("%-28s %s"):format(label, table.concat(cells, "  ")))
end

print("Deviations in units of the error. Each must be under 4.")
for _, algorithm in ipairs { "swendsen-wang", "wolff" } do
    local jobs = {}
    for point = 1, #THETAS do
        jobs[point] = algorithm == "wolff" and job(algorithm, 384, point, 50)
            or job(algorithm, 1024, point, 100)
    end
    for point, found in ipairs(ising.distribute(jobs, deviations)) do
        -- A field this weak lets a finite lattice reverse, which leaves only C unchanged.
        local h = ising.schofield { R = R, theta = THETAS[point] }.h
        local reverses = THETAS[point] > 1 and h > 0 and h * jobs[point].L ^ 2 < 10
        local keys = reverses and { "C1", "C4", "C16", "C64" }
            or { "C1", "C4", "C16", "C64", "M", "G1", "G4", "G16", "G64" }
        report(("%s, theta %.5g"):format(algorithm, THETAS[point]), keys, found,
            function(z) return math.abs(z) < 4 end)
    end
end

print(("\nCoverage in percent over %d seeds. It must be from 60 to 76."):format(SEEDS))
for _, case in ipairs { { "swendsen-wang", 256, 11 }, { "swendsen-wang", 384, 20 },
    { "wolff", 192, 4 } } do
    local jobs, covered = {}, {}
    for i = 1, SEEDS do
        jobs[i] = job(case[1], case[2], case[3], 100)
    end
    for _, found in ipairs(ising.distribute(jobs, deviations)) do
        for key, z in pairs(found) do
            covered[key] = (covered[key] or 0) + (math.abs(z) <= 1 and 100 / SEEDS or 0)
        end
    end
    report(("%s, theta %.5g"):format(case[1], THETAS[case[3]]),
        { "M", "chi", "C1", "C16", "C64", "G1", "G16", "G64" }, covered,
        function(percent) return percent >= 60 and percent <= 76 end)
end
support.within(#failures, 0, 0, table.concat(failures, ", "))
