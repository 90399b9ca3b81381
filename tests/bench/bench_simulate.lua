-- Whole runs, by the clock on the wall: they need a quiet machine.
local support = require "tests.support"

local ROUNDS = 7

local function median(values)
    table.sort(values)
    return values[(#values + 1) // 2]
end

local function simulation(size, threads)
    local code =
        "return ising.simulate{L=%d,T=ising.Tc,h=1.68e-4,samples=%d,threads=%d,estimator='spins'}"
    return { "-e", code:format(size.L, size.samples, threads) .. ".independent_samples" }
end

for _, size in ipairs { { L = 1024, samples = 100 }, { L = 256, samples = 500 } } do
    local alone, paired, gains, ceilings, independent = {}, {}, {}, {}, nil
    local single = support.command(simulation(size, 1))
    -- Taking turns spreads any disturbance over all. Two runs apart show what the cores can give.
    for round = 1, ROUNDS do
        alone[round] = support.best_time(
            1,
            function() independent = support.result(simulation(size, 1)) end
        )
        paired[round] = support.best_time(1, function() support.result(simulation(size, 2)) end)
        local apart = support.best_time(
            1,
            function() support.shell(single .. " & " .. single .. "; wait") end
        )
        gains[round], ceilings[round] = alone[round] / paired[round], 2 * alone[round] / apart
    end
    local one, two = median(alone), median(paired)
    print(
        ("simulate, L = %d, %d samples: %.2f s on one core, %.2f s on two"):format(
            size.L,
            size.samples,
            one,
            two
        )
    )
    print(("  two threads %.2fx, two separate runs %.2fx"):format(median(gains), median(ceilings)))
    print(
        ("  %.1f and %.1f ms for each independent sample"):format(
            1000 * one / independent,
            1000 * two / independent
        )
    )
end

for _, arguments in ipairs { { "reproduce", "--quick" }, { "reproduce" } } do
    local seconds = support.best_time(1, function() support.result(arguments) end)
    print(("%s: %.1f s"):format(table.concat(arguments, " "), seconds))
end
