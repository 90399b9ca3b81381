-- The coverage of the intervals, and the verdicts, for tables of S(k) and of xi whose noise the fit
-- is told in full, in part or not at all. Takes the number of experiments, and case numbers.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"

local TRUTH = { Tc = 24, xi0 = 1.2, M = 0.3, amplitude = 0.3 }
local FIVE, TEN = { 24.5, 25, 26, 28, 32 }, { 24.3, 24.6, 25, 25.5, 26, 27, 28, 30, 32, 36 }
local K = list.geometric(1e-3, 0.1, 14)

local function relative(y) return 0.03 * y end
local function counting(y) return 0.5 * math.sqrt(y) end
local function constant() return 10 end

local SAFE = coverage.SAFE
local CASES = {
    { title = "S(k), with errors", k = K, noise = relative, told = true, limits = SAFE },
    { title = "S(k), counting noise, no errors", k = K, noise = counting, limits = SAFE },
    { title = "S(k), constant noise, no errors", k = K, noise = constant, limits = SAFE },
    {
        title = "S(k), 8 replicates, 10% flicker",
        k = K,
        noise = relative,
        replicates = 8,
        limits = SAFE,
    },
    { title = "xi, with errors", noise = relative, told = true, limits = SAFE },
    { title = "xi, no errors", noise = relative, limits = SAFE },
    { title = "mean-field S(k)", k = K, noise = relative, told = true, count = 20 },
    { title = "mean-field xi", noise = relative, told = true, count = 100 },
}

local function value_of(case, T, k)
    local membrane = ising.mapping():at({ T = T }, TRUTH, { temperature_unit = "C" })
    if case.limits then
        return k and membrane:S(k) or membrane.xi
    end
    local xi = 15 / math.sqrt(membrane.t)
    return k and xi ^ 2 / (1 + (k * xi) ^ 2) or xi
end

local function experiment(job)
    local case, random, rows = CASES[job.case], ising.random(job.seed, 1), {}
    for _, T in ipairs(case.k and FIVE or TEN) do
        for replicate = 1, case.replicates or 1 do
            local gain = case.replicates and 1 + 0.1 * random:normal() or 1
            for _, k in ipairs(case.k or { false }) do
                local y = value_of(case, T, k)
                rows[#rows + 1] = {
                    ["T [°C]"] = T,
                    ["k [1/nm]"] = k or nil,
                    [k and "S" or "xi [nm]"] = gain * y + case.noise(y) * random:normal(),
                    sigma = case.told and case.noise(y),
                    replicate = case.replicates and replicate,
                }
            end
        end
    end
    return coverage.outcome(ising.analyse(rows, { seed = job.seed }), TRUTH)
end

coverage.run(CASES, experiment, ...)
