local support = require "tests.support"
local contains = support.contains

local MPIRUN = "ASAN_OPTIONS=detect_leaks=0 timeout 60 mpirun --allow-run-as-root --oversubscribe "
    .. "--mca btl self,vader --mca pml ob1 --mca odls_base_sigkill_timeout 0 -np 2 "
local PRELUDE = [[
    local first = os.getenv("OMPI_COMM_WORLD_RANK") == "0"
    local function slowly(value)
        local stop = os.clock() + 0.01
        repeat until os.clock() > stop
        return value
    end
]]

local function on_two_ranks(code)
    return support.shell(MPIRUN .. support.command { "-e", PRELUDE .. code })
end

describe("ranks", function()
    local plugin <close> = io.open(support.program .. "-mpi.so")
    local with_mpi = plugin and it or function(title) pending(title .. " (built without MPI)") end

    with_mpi("each get their own items' results, however they ordered them", function()
        local run = on_two_ranks [[
            local names = first and { "a", "b", "c", "a", "d" } or { "d", "a", "a", "b", "c" }
            local results, failures = ising.distribute(names, function(name)
                return slowly(assert(name ~= "d") and name:upper())
            end)
            for i, name in ipairs(names) do assert(results[i] == (name ~= "d" and name:upper())) end
            assert(#failures == 1 and names[failures[1].index] == "d")

            local calls = {}
            for i, name in ipairs(names) do calls[i] = function() return name end end
            results = ising.distribute(calls, function(call) return slowly(call()) end)
            assert(table.concat(results) == table.concat(names))

            local memo = {}
            local function remembering(i) memo[i] = slowly(i) return i end
            for _ = 1, 3 do ising.distribute({ 1, 2, 3, 4 }, remembering) end

            results = ising.distribute({ 1, 2, 3, 4, 5 }, function(i) return slowly(names[i]) end)
            assert(table.concat(results) == table.concat(names))
            return 1
        ]]
        assert.equal(0, run.status, run.stderr)
        contains(run.stderr, "variable 'names' differs between the ranks")
        assert.equal(1, select(2, run.stderr:gsub("differs between", "")))
    end)

    local shared <close> = io.open("../shared/faults/ranks-disagree.lua")
    local with_fault = shared and with_mpi
        or function(title) pending(title .. " (no ../shared)") end

    with_fault("mend the known fault", function()
        local run =
            support.shell(MPIRUN .. support.command { "../shared/faults/ranks-disagree.lua" })
        local count = 0
        for name, result in pairs(ising.json.decode(run.stdout).result) do
            count = count + 1
            assert.equal("result of " .. name, result)
        end
        assert.equal(8, count)
    end)

    with_mpi("stop if their items or their sweeps differ", function()
        local run = on_two_ranks [[
            print(pcall(ising.distribute, { 1, first and 2 or 3 }, tostring))
            print(pcall(ising.distribute, { 1, first and 2 or nil }, tostring))
            if first then print(pcall(ising.distribute, { 1 }, tostring)) end
        ]]
        contains(run.stdout, "item 2 of rank 0 is not among those of rank 1")
        contains(run.stdout, "rank 0 has 2, and rank 1 has 1")
        contains(run.stdout, "another rank has ended without coming to this sweep")
    end)
end)

describe("a launcher's variables", function()
    local function under(variables, code)
        return support.shell(variables .. " " .. support.command { "-e", code })
    end
    local SWEEP = "return ising.distribute({1}, tostring)"

    it("of MPICH are refused, also within Slurm", function()
        for _, variables in ipairs {
            "PMI_SIZE=2 PMI_RANK=0",
            "MV2_COMM_WORLD_SIZE=4",
            "PMI_SIZE=2 PMI_RANK=1 MPI_LOCALNRANKS=1 SLURM_STEP_NUM_TASKS=2",
        } do
            local run = under(variables, SWEEP)
            assert.equal(1, run.status)
            contains(run.stderr, "MPICH")
        end
        assert.equal(0, under("PMI_SIZE=1 PMI_RANK=0", SWEEP).status)
    end)

    it("of Slurm leave a shell within a step free to run code", function()
        local step = "SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0 SLURM_TASK_PID=1 "
        for _, more in ipairs { "", "PMIX_RANK=0", "PMI_SIZE=4 PMI_RANK=0" } do
            contains(under(step .. more, "return 7").stdout, '"result": 7')
        end
        local interactive = under(step .. "PMIX_RANK=0 SLURM_PTY_PORT=1", SWEEP)
        assert.same({ 0, "" }, { interactive.status, interactive.stderr })
        contains(under(step, SWEEP).stderr, "runs every job itself")
    end)
end)
