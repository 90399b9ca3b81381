-- A sweep of simulations on two MPI ranks, beside the same on one.
local support = require "tests.support"

if not io.open(support.program .. "-mpi.so") then
    return print("skipped: built without MPI")
end
local sweep = support.command {
    "simulate",
    "--L",
    512,
    "--T",
    "2.3:2.53:0.01",
    "--h",
    1e-3,
    "--samples",
    200,
    "--threads",
    1,
}
local seconds, outputs = {}, {}
for ranks = 1, 2 do
    seconds[ranks] = support.best_time(2, function()
        local run = support.shell(
            ("mpirun --allow-run-as-root --oversubscribe -np %d %s"):format(ranks, sweep)
        )
        outputs[ranks] = run.status == 0 and run.stdout or error(run.stderr)
    end)
end
assert(outputs[1] == outputs[2], "the results differ")
print(
    ("24 simulations: %.1f s on one rank, %.1f s on two: %.2f times as fast"):format(
        seconds[1],
        seconds[2],
        seconds[1] / seconds[2]
    )
)
