-- The dynamic exponents at Tc, from how the longest wave's relaxation time grows with the side:
-- tau ~ L^z. Then the errors of relaxation times, from their scatter over seeds.
-- The slack is what corrections to scaling may leave at the largest pair of sides.
local CASES = {
    { algorithm = "heat-bath", z = 2.17, slack = 0.05, sides = { 8, 16, 32, 64 }, samples = 3000 },
    { algorithm = "kawasaki", z = 15 / 4, slack = 0.1, sides = { 8, 16, 32 }, samples = 1500 },
}
local SEEDS = 300
local failures = 0

local function judge(passed)
    failures = failures + (passed and 0 or 1)
    return passed and "ok" or "FAILED"
end

for _, case in ipairs(CASES) do
    local taus = ising.distribute(case.sides, function(L)
        local options = { L = L, T = ising.Tc, algorithm = case.algorithm, r_max = 0 }
        options.samples, options.seed = case.samples, L
        local run = ising.simulate(options)
        assert(run.reliable)
        return (run.time.M or run.time.modes[1]).tau
    end)
    print(("%s: z is %.2f"):format(case.algorithm, case.z))
    for i, tau in ipairs(taus) do
        local line = ("  L = %-3d tau = %9.1f +- %-7.1f"):format(
            case.sides[i],
            tau.value,
            tau.error
        )
        local half = taus[i - 1]
        if half then
            local z = math.log(tau.value / half.value, 2)
            local error = math.sqrt((tau.error / tau.value) ^ 2 + (half.error / half.value) ^ 2)
                / math.log(2)
            local verdict = i == #taus and judge(math.abs(z - case.z) < case.slack + 3 * error)
            line = ("%s z = %.3f +- %.3f %s"):format(line, z, error, verdict or "")
        end
        print(line)
    end
end

local pins = {}
for y = 1, 16 do
    pins[y] = {}
    for x = 1, 16 do
        pins[y][x] = (x == 3 and y % 2 == 0) and 1 or (x == y and x > 12) and -1 or 0
    end
end

local SETTINGS = {
    { "heat bath", { L = 16, T = 2.6, algorithm = "heat-bath" } },
    { "heat bath in a field", { L = 16, T = 2.2, h = 0.05, algorithm = "heat-bath" } },
    { "heat bath with pins", { L = 16, T = 2.6, algorithm = "heat-bath", pinned = pins } },
    { "kawasaki", { L = 12, T = 3, M = 0.25, algorithm = "kawasaki" } },
}

local function at(decay, lag) return { value = decay.value[lag], error = decay.error[lag] } end

local QUANTITIES = {
    { "energy", function(run) return run.energy end },
    { "G(3)", function(run) return { value = run.axis.G[3], error = run.axis.G_error[3] } end },
    { "spin(4)", function(run) return at(run.time.spin, 4) end },
    { "energy(4)", function(run) return at(run.time.energy, 4) end },
    { "wave(8)", function(run) return at(run.time.modes[1], 6) end },
    { "tau spin", function(run) return run.time.spin.tau end },
    { "tau wave", function(run) return run.time.modes[1].tau end },
    { "tau M", function(run) return run.time.M and run.time.M.tau end },
}

-- Errors may lean to the safe side. The share of 300 runs itself scatters by 2.7%.
print("the share of default runs within one error of the mean of all, which should be 68%")
for _, setting in ipairs(SETTINGS) do
    local options, runs, cells = setting[2], {}, {}
    for seed = 1, SEEDS do
        options.seed = seed
        runs[seed] = ising.simulate(options)
    end
    local passed = true
    for _, quantity in ipairs(QUANTITIES) do
        local pick, mean, covered = quantity[2], 0, 0
        if pick(runs[1]) then
            for _, run in ipairs(runs) do
                mean = mean + pick(run).value / SEEDS
            end
            for _, run in ipairs(runs) do
                covered = covered + (math.abs(pick(run).value - mean) <= pick(run).error and 1 or 0)
            end
            cells[#cells + 1] = ("%s %.0f%%"):format(quantity[1], 100 * covered / SEEDS)
            passed = passed and covered / SEEDS > 0.6 and covered / SEEDS < 0.85
        end
    end
    print(("  %-22s %s: %s"):format(setting[1], table.concat(cells, ", "), judge(passed)))
end
assert(failures == 0, failures .. " cases failed")
