-- With OpenBLAS's OpenMP build, setting its number of threads sets OpenMP's as well.
local support = require "tests.support"

local FOLDER = support.lines(support.shell("ls -d /usr/lib/*/openblas-openmp").stdout)[1]

describe("with OpenBLAS's OpenMP build, a simulation", function()
    local possible = FOLDER and tonumber(support.shell("nproc").stdout) > 1
    local trying = possible and it
        or function(title) pending(title .. " (no libopenblas0-openmp, or one core)") end

    trying("has more than one thread", function()
        local code = [[
            local most = 0
            ising.simulate{L = 512, T = 3, samples = 2, equilibration = 0, spacing = 1, r_max = 0,
                           on_sample = function()
                local status <close> = io.open("/proc/self/status")
                most = math.max(most, tonumber(status:read("a"):match("Threads:%s*(%d+)")))
            end}
            assert(most > 1, "one thread")]]
        local run =
            support.shell(("LD_LIBRARY_PATH=%s %s"):format(FOLDER, support.command { "-e", code }))
        assert(run.status == 0, run.stderr)
    end)
end)
