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

    it("refuses a vast result without going through it", function()
        local code = [[local vast = {} for _ = 1, 99 do vast = {vast, vast} end
            return select(2, ising.distribute({1}, function() return vast end))]]
        local failures = support.result { "--memory-limit", 10, "-e", code }
        contains(failures[1].error, "more than the limit of 20000000 values")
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

    -- Each gives 1 and then 2, as N changes, by a way that a fingerprint could miss.
    for name, code in pairs {
        ["an item's metatable"] = [[return {setmetatable({}, {__index = {n = N}})},
            function(item) return item.n end]],
        ["a table's cells"] = [[local data = ising.parse_table("a\n" .. N)
            return {1}, function() return data:numbers(1)[1] end]],
        ["an image's pixels"] = [[return {ising.open_image{{N}}},
            function(image) return image:frame():mean() end]],
        ["a membrane"] = [[local at = ising.mapping():at({T = 303}, {Tc = 300, xi0 = N, M = 0})
            return {1}, function() return at.xi // 100 end]],
        ["inherited globals"] = [[SIZE = N local _ENV = setmetatable({}, {__index = _G})
            return {1}, function() return SIZE end]],
        ["an addition to math"] = [[local n = N function math.own() return n end
            return {1}, function() return math.own() end]],
        ["a module's field"] = [[package.loaded.isinglass_own = {n = N}
            return {1}, function() return require("isinglass_own").n end]],
    } do
        it("sees a change in " .. name, function()
            local script = ("N = tonumber((...)) local items, fn = (function() %s end)() "):format(
                code
            ) .. "return ising.distribute(items, fn, {cache = arg[2]})[1]"
            local folder, results = support.folder(), {}
            for i, n in ipairs { 1, 2, 1 } do
                results[i] = support.result { "-e", script, n, folder }
            end
            assert.same({ 1, 2, 1 }, results)
            assert.equal("2\n", support.shell("ls " .. folder .. " | wc -l").stdout)
        end)
    end

    it("redoes all the jobs that used a file which only the first one read", function()
        for _, reading in ipairs { "kept = kept or dofile(path)", "local kept = require(name)" } do
            local folder = support.folder()
            local script = ([[local folder, name, kept = ..., "number"
                local path = folder .. "/number.lua"
                package.path = folder .. "/?.lua"
                return ising.distribute({1, 2, 3}, function() print() %s return kept end,
                    {cache = folder})]]):format(reading)
            for _, case in ipairs { { 5, 3 }, { 5, 0 }, { 6, 3 } } do
                support.write(folder .. "/number.lua", "return " .. case[1])
                local out = folder .. "/out.json"
                local run = support.run { "-o", out, "-e", script, folder }
                assert.same({ case[1], case[1], case[1] }, (ising.read_result(out)))
                assert.equal(case[2], #run.stdout)
            end
        end
    end)

    it("redoes only the job whose own file changed", function()
        local folder = support.folder()
        local script = [[local folder = ... return ising.distribute({1, 2, 3}, function(n)
            io.stderr:write(n) return dofile(folder .. "/" .. n) end, {cache = folder})]]
        for n = 1, 3 do
            support.write(folder .. "/" .. n, "return 0")
        end
        assert.equal("123", support.run { "-e", script, folder }.stderr)
        support.write(folder .. "/1", "return 1")
        assert.equal("1", support.run { "-e", script, folder }.stderr)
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
        local cache, packing =
            require "isinglass.simulation.sweep.cache", require "isinglass.simulation.sweep.packing"
        local record = packing.unpack(cache.read_entry("tests/formats", "cache-1", {}))
        assert.same({ { 1, 0.5, "text", flag = true } }, record.value)
    end)

    -- Job 3 gets Ctrl-C in Lua, within a simulation, or as its result is being packed.
    local INTERRUPTED = [[local place, folder = ...
        local function press() io.popen("kill -INT $PPID"):close() end
        return {ising.distribute({1, 2, 3, 4}, function(n)
            if n == 3 and place == "Lua" then
                press()
                while true do pcall(math.abs, 1) end
            elseif n == 3 and place == "run" then
                return ising.simulate{L = 8, T = 3, on_sample = function() press() end}.partial
            elseif n == 3 then
                return setmetatable({}, {__json = function() press() return 3 end})
            end
            return n
        end, {cache = folder})}]]

    for place, third in pairs { Lua = false, run = true, between = 3 } do
        it("keeps what was finished at Ctrl-C: " .. place, function()
            local folder = support.folder()
            local result, run = support.result { "-e", INTERRUPTED, place, folder }
            assert.same({ 1, 2, third, false }, result[1])
            assert.same({ index = 4, error = "interrupted" }, result[2][third and 1 or 2])
            assert.is_true(run.provenance.interrupted)
            contains(run.stderr, ("%d of 4 jobs have no result"):format(third and 1 or 2))
            local saved = support.shell("ls " .. folder .. " | wc -l").stdout
            assert.equal(third == 3 and 3 or 2, tonumber(saved))
        end)
    end

    it("stops a loop of sweeps at the second Ctrl-C", function()
        local code = [[while true do
            ising.distribute({1}, function() io.popen("kill -INT $PPID"):close() end) end]]
        local run = support.shell("timeout 60 " .. support.command { "-e", code })
        assert.equal(1, run.status)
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

    with_mpi("ends on all ranks when one gets Ctrl-C", function()
        local run = support.shell(MPIRUN .. support.command { "-e", INTERRUPTED, "Lua" })
        local document = ising.json.decode(run.stdout)
        assert.same({ 1, 2, false }, { table.unpack(document.result[1], 1, 3) })
        assert.same({ 0, true }, { run.status, document.provenance.interrupted })
    end)
end)
