local support = require "tests.support"
local contains = support.contains

-- Logs each job that really runs. Job KILL ends its process at once.
local SCRIPT = [[
local folder, factor, data = ...
SCALE = tonumber(factor)
local function note(text)
    local log <close> = io.open(folder .. "/log", "a")
    log:write(text, "\n")
end
return ising.distribute({ 1, 2, 3, 4, 5, 6 }, function(item)
    if os.getenv("KILL") == tostring(item) then os.execute("sleep 0.3; kill -9 $PPID") end
    note(item)
    if item == 2 then ising.warn("the second is odd") end
    local offset = data and io.lines(data, "n")() or 0
    return { item * SCALE + offset, ising.random(item):normal(), math.random(100000), nan = 0 / 0 }
end, { cache = os.getenv("NO_CACHE") == nil and folder .. "/cache" or nil })
]]

local MPIRUN = "ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe "
    .. "--mca btl self,vader --mca pml ob1 -np 3 "

local function new_sweep()
    local folder = support.folder()
    local script = support.write(folder .. "/sweep.lua", SCRIPT)
    return function(prefix, factor, data)
        support.write(folder .. "/log", "")
        local run = support.shell(prefix .. support.command { script, folder, factor, data })
        run.jobs = select(2, support.read(folder .. "/log"):gsub("\n", ""))
        return run
    end,
        folder
end

describe("ising.distribute", function()
    it("returns results exactly and in order", function()
        local odd = { math.mininteger, 0.1, -0.0, math.huge, "a\0\255", { [2.5] = true, x = {} } }
        assert.same(odd, (ising.distribute(odd, function(item) return item end)))
        assert.same({ { 2, 4 } }, (ising.distribute({ { 1, 2 } }, function(inner)
            return (ising.distribute(inner, function(x) return 2 * x end))
        end)))
    end)

    it("reports a failed job and finishes the others", function()
        local result, run = support.result {
            "-e",
            [[return {ising.distribute({1, 2, 3, 4},
            function(x) return x == 3 and print or x ~= 2 and x or error("no luck") end)}]],
        }
        assert.same({ 1, false, false, 4 }, result[1])
        contains(result[2][1].error, "no luck")
        contains(run.stderr, "job 3 of 4 failed: its result cannot be kept: it holds a function")
    end)

    it("resumes a killed sweep, with the same JSON", function()
        local sweep = new_sweep()
        local whole = sweep("NO_CACHE=1 ", 10)
        assert.equal(3, sweep("KILL=4 ", 10).jobs)
        local resumed = sweep("", 10)
        assert.same({ 3, whole.stdout }, { resumed.jobs, resumed.stdout })
        assert.equal(0, sweep("", 10).jobs)
    end)

    it("never reuses a result whose parameters, code or input changed", function()
        local sweep, folder = new_sweep()
        local data = support.write(folder .. "/data", "1")
        assert.same({ 6, 6, 6, 0 }, {
            sweep("", 10).jobs,
            sweep("", 11).jobs,
            sweep("", 11, data).jobs,
            sweep("", 11, data).jobs,
        })
        support.write(data, "2")
        assert.equal(6, sweep("", 11, data).jobs)
        support.write(folder .. "/sweep.lua", (SCRIPT:gsub("item %* SCALE", "item / SCALE")))
        assert.equal(6, sweep("", 10).jobs)
    end)

    it("redoes a damaged entry", function()
        local sweep, folder = new_sweep()
        sweep("", 10)
        support.shell(("truncate -s -3 $(ls %s/cache/*.job | head -1)"):format(folder))
        local run = sweep("", 10)
        assert.equal(1, run.jobs)
        contains(run.stderr, "is damaged")
    end)

    it("reads the first format of cache", function()
        local cache, packing = require "isinglass.sweep.cache", require "isinglass.sweep.packing"
        local record = packing.unpack(cache.load("tests/formats", "cache-1"))
        assert.same({ { 1, 0.5, "text", flag = true } }, record.value)
    end)

    local plugin <close> = io.open(support.program .. "-mpi.so")
    local with_mpi = plugin and it or function(title) pending(title .. " (built without MPI)") end

    with_mpi("gives the same JSON, once, over three ranks, and resumes after a kill", function()
        local sweep = new_sweep()
        local serial, parallel = sweep("NO_CACHE=1 ", 10), sweep("NO_CACHE=1 " .. MPIRUN, 10)
        assert.same({ 0, 6, serial.stdout }, { parallel.status, parallel.jobs, parallel.stdout })
        assert.equal(1, select(2, parallel.stderr:gsub("the second is odd", "")))
        local killed = sweep("KILL=4 " .. MPIRUN, 10)
        assert.same({ true, 5, "" }, { killed.status ~= 0, killed.jobs, killed.stdout })
        local resumed = sweep(MPIRUN, 10)
        assert.same({ 1, serial.stdout }, { resumed.jobs, resumed.stdout })
    end)
end)
