-- Whole runs, by the clock on the wall: they need a quiet machine.
local support = require "tests.support"

for _, size in ipairs { { L = 1024, samples = 100 }, { L = 256, samples = 500 } } do
    local best, run = { math.huge, math.huge }, nil
    -- Taking turns spreads any disturbance over both.
    for _ = 1, 4 do
        for threads = 1, 2 do
            best[threads] = math.min(
                best[threads],
                support.best_time(
                    1,
                    function()
                        run = ising.simulate {
                            L = size.L,
                            T = ising.Tc,
                            h = 1.68e-4,
                            samples = size.samples,
                            threads = threads,
                        }
                    end
                )
            )
        end
    end
    print(
        ("simulate, L = %d, %d samples: %.2f s on one core, %.2f s on two, %.2fx"):format(
            size.L,
            size.samples,
            best[1],
            best[2],
            best[1] / best[2]
        )
    )
    print(
        ("  with all the rest, %.1f and %.1f ms for each independent sample"):format(
            1000 * best[1] / run.independent_samples,
            1000 * best[2] / run.independent_samples
        )
    )
end

for _, arguments in ipairs { { "reproduce", "--quick" }, { "reproduce" } } do
    local seconds = support.best_time(1, function() support.result(arguments) end)
    print(("%s: %.1f s"):format(table.concat(arguments, " "), seconds))
end
