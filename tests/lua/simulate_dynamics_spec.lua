local support = require "tests.support"
local within, fails = support.within, support.fails

local function mask_of(L, value_at)
    local rows = {}
    for y = 1, L do
        rows[y] = {}
        for x = 1, L do
            rows[y][x] = value_at(x, y)
        end
    end
    return rows
end

local function text_of(rows)
    local lines = {}
    for y, row in ipairs(rows) do
        lines[y] = table.concat(row, ",")
    end
    return table.concat(lines, "\n") .. "\n"
end

local function fence(x, y) return x == 2 and 1 or y == 5 and x > 6 and -1 or 0 end

local function warnings_of(code)
    local result, run = support.result { "-e", "return " .. code }
    return table.concat(run.provenance.warnings, "\n"), result
end

describe("a lattice with local dynamics", function()
    it("keeps its pins, and under exchange its M", function()
        local mask = mask_of(10, fence)
        local spins = ising.spins { T = 3, M = -0.2, pinned = mask }
        local start = spins:copy()
        spins:kawasaki(50)
        assert.same({ 10, -0.2 }, { spins.L, spins:magnetization() })
        assert.is_true(spins:overlap(start) < 0.6 and start:overlap(start) == 1)
        for _, update in ipairs { "kawasaki", "heat_bath", "sweep", "wolff" } do
            spins[update](spins, 20)
            for y, row in ipairs(spins:rows()) do
                for x, spin in ipairs(row) do
                    assert(spin * mask[y][x] >= 0)
                end
            end
        end
        local down = mask_of(10, function() return -1 end)
        fails("row 1, column 2 (counting from 1) is pinned at 1", spins.set_rows, spins, down)
        spins:pin()
        spins:set_rows(down)
    end)

    -- Each of two bonds, in either order, shares a lone spin between its ends. Averaged over three
    -- sites in a line, the spin ends where it began with the chance (1/2 + 1/4 + 1/2)/3.
    it("offers each bond one exchange in a sweep", function()
        for _, case in ipairs { { 8, 1, 0 }, { 8, 0, 1 }, { 7, 1, 0 }, { 7, 0, 1 } } do
            local L, dx, dy = table.unpack(case)
            local mask = mask_of(L, function() return -1 end)
            for i = 0, 2 do
                mask[5 + i * dy][5 + i * dx] = 0
            end
            local spins = ising.spins { T = 1e9, M = 2 / L ^ 2 - 1, pinned = mask }
            local sweeps, stayed = 4000, 0
            for _ = 1, sweeps do
                local before = spins:copy()
                spins:kawasaki()
                stayed = stayed + (spins:overlap(before) == 1 and 1 or 0)
            end
            within(stayed / sweeps, 5 / 12, 4 * 0.5 / math.sqrt(sweeps))
        end
    end)

    it("names what is wrong with a call", function()
        local function refused(part, options)
            options.T = 3
            fails(part, ising.spins, options)
            options.algorithm = "kawasaki"
            fails(part, ising.simulate, options)
        end
        refused("M = 1.5 must be from -1 to 1", { M = 1.5 })
        refused("the nearest are M = 0 and 0.125", { L = 4, M = 0.1 })
        refused("cannot hold M = 0,", { L = 5, M = 0 })
        refused("10 spins pinned up and 4 down", { M = 1, pinned = mask_of(10, fence) })
        refused("12 rows, as L = 12, and not of 10", { L = 12, pinned = mask_of(10, fence) })
        refused("row 2 is not", { pinned = { { 0, 0 }, { 0 } } })
        refused("row 1, column 2 must be 1 or -1, or 0", { pinned = { { 0, 2 }, { 0, 0 } } })
        refused("the mask must be a list", { pinned = true })
        fails("only the algorithm kawasaki", ising.simulate, { T = 3, M = 0.5 })
        fails("would do nothing", ising.simulate, { T = 3, h = 1, algorithm = "kawasaki" })
        fails(
            "one size",
            ising.spins({ T = 3 }).overlap,
            ising.spins { T = 3 },
            ising.spins { L = 4, T = 3 }
        )
        support.contains(warnings_of "ising.spins{L = 64, T = 3, M = 0.3}.L", "so M = 0.299804688")
    end)

    it("refuses an extra argument", function()
        local spins = ising.spins { L = 2, T = 3 }
        local calls = { energy = {}, magnetization = {}, rows = {}, bytes = {}, copy = {} }
        calls.get, calls.overlap = { 1, 1 }, { spins }
        calls.set_rows, calls.pin = { spins:rows() }, { spins:rows() }
        calls.sweep, calls.wolff, calls.heat_bath, calls.kawasaki = { 1 }, { 1 }, { 1 }, { 1 }
        for name, arguments in pairs(calls) do
            table.insert(arguments, 1, spins)
            spins[name](table.unpack(arguments))
            table.insert(arguments, 7)
            fails("too many arguments", spins[name], table.unpack(arguments))
        end
        fails("one argument", ising.simulate, { T = 3 }, 7)
        fails("one argument", ising.spins, { T = 3 }, 7)
    end)
end)

describe("a run of local dynamics", function()
    it("at fixed M matches the sum over its states", function()
        local T, Z, energy, lattice = 2.5, 0, 0, ising.spins { L = 3, T = 1 }
        for state = 0, 511 do
            lattice:set_rows(
                mask_of(3, function(x, y) return (state >> 3 * y + x - 4 & 1) * 2 - 1 end)
            )
            if math.abs(lattice:magnetization() + 1 / 9) < 1e-9 then
                local weight = math.exp(-9 * lattice:energy() / T)
                Z, energy = Z + weight, energy + weight * lattice:energy()
            end
        end
        local run =
            ising.simulate { L = 3, T = T, M = -1 / 9, algorithm = "kawasaki", samples = 4000 }
        within(run.energy.value, energy / Z, 4 * run.energy.error)
        within(run.axis.G[1], -energy / Z / 2 - 1 / 81, 4 * run.axis.G_error[1])
        assert.same({ { value = -1 / 9, error = 0 }, { value = 0, error = 0 } }, { run.M, run.chi })
        assert.is_true(run.reliable and run.time.M == nil)
    end)

    it("correlates the waves of its own samples", function()
        local L, samples, waves = 70, 40, {}
        local run = ising.simulate {
            L = L,
            T = 2.6,
            algorithm = "kawasaki",
            samples = samples,
            equilibration = 0,
            spacing = 1,
            t_max = 2,
            on_sample = function(spins) waves[#waves + 1] = spins:rows() end,
        }
        table.insert(waves, 1, ising.spins({ L = L, T = 2.6, M = 0 }):rows())
        local mode, product, square, before = run.time.modes[5], 0, 0, nil
        within(mode.k, 2 * math.pi * 6 / L, 1e-15)
        for _, rows in ipairs(waves) do
            local parts = { 0, 0, 0, 0 }
            for y = 1, L do
                for x = 1, L do
                    parts[1] = parts[1] + rows[y][x] * math.cos(mode.k * x)
                    parts[2] = parts[2] + rows[y][x] * math.sin(mode.k * x)
                    parts[3] = parts[3] + rows[y][x] * math.cos(mode.k * y)
                    parts[4] = parts[4] + rows[y][x] * math.sin(mode.k * y)
                end
            end
            for i, part in ipairs(before or {}) do
                product, square = product + part * parts[i], square + (part ^ 2 + parts[i] ^ 2) / 2
            end
            before = parts
        end
        within(mode.value[1], product / square, 1e-12)
    end)

    it("waits for the slowest change", function()
        -- At Tc the lattice keeps its sign some eighty times as long as it keeps |M|.
        for seed = 1, 4 do
            local options = { L = 16, T = ising.Tc, algorithm = "heat-bath", seed = seed }
            options.pinned = seed > 2
                    and mask_of(
                        16,
                        function(x, y) return y == 1 and x % 8 == 0 and 3 - x // 4 or 0 end
                    )
                or nil
            local run = ising.simulate(options)
            assert.is_true(run.reliable and run.tau > 300)
            within(run.M.value, 0, 4 * run.M.error)
        end
        local text, run =
            warnings_of [[ising.simulate{L = 64, T = ising.Tc, algorithm = "heat-bath",
            equilibration = 3000, spacing = 30}]]
        support.contains(text, "too short")
        assert.is_false(run.reliable)
        support.contains(
            warnings_of "ising.simulate{L = 8, T = 2, algorithm = 'kawasaki'}",
            "between the two phases"
        )
    end)
end)

describe("G from clusters", function()
    for _, state in ipairs { { T = 2.6 }, { T = 2.4, h = 0.01 }, { T = 2.15 } } do
        it(("follows the exact tail at T = %g, h = %g"):format(state.T, state.h or 0), function()
            local point = ising.model("lattice"):at { T = state.T, h = state.h or 0 }
            local options = { L = 192, T = state.T, h = state.h, samples = 150 }
            local run = ising.simulate(options)
            options.estimator = "spins"
            local plain = ising.simulate(options)
            assert.same(plain.series, run.series)
            assert.is_true(plain.clusters_from == nil and run.clusters_from < 20)
            for _, curve in ipairs { "axis", "radial" } do
                for r = run.clusters_from, 60, 5 do
                    within(run[curve].G[r], point:G(r), 4 * run[curve].G_error[r])
                    within(run[curve].C[r] - run[curve].G[r], run.axis.C[1] - run.axis.G[1], 1e-14)
                end
            end
            -- Spins do better over all directions than along two, and clusters hardly.
            assert.is_true(run.axis.G_error[60] < plain.axis.G_error[60] / 8)
            assert.is_true(run.radial.G_error[60] < plain.radial.G_error[60] / 2)
        end)
    end

    it("is refused where it would be wrong", function()
        local function refused(part, options)
            options.estimator = "clusters"
            fails(part, ising.simulate, options)
        end
        refused("at a fixed M", { T = 3, algorithm = "kawasaki" })
        refused("pinned sites", { T = 3, pinned = mask_of(10, fence) })
        refused("20 correlation lengths", { L = 16, T = 2.2 })
    end)
end)

describe("isinglass simulate", function()
    it("takes a list of sides, and shows S(k)", function()
        local path = support.file("sides.csv")
        local result, run =
            support.result { "simulate", "--L", "8,16", "--T", "3,4", "--csv", path }
        local last, data = result.runs[4], ising.read_table(path)
        assert.same({ 8, 8, 16 }, { result.runs[1].L, result.runs[2].L, last.L })
        assert.same(last.chi, ising.simulate { L = 16, T = 4, seed = last.seed }.chi)
        support.contains(support.read(path), "T,h,M,M_error,r,C,C_error,G,G_error,L,k,S,S_error\n")
        assert.same(last.structure.S, { table.unpack(data:numbers("S"), 17) })
        support.contains(run.stderr, "S(k)")
        assert.equal(2, support.run { "simulate", "--L", "8,16.5" }.status)
    end)

    it("writes a table that corrections reads as it is", function()
        local path = support.file("runs.csv")
        support.result { "simulate", "--L", "32,64", "--T", 2.7, "--h", "0,0.02", "--csv", path }
        local result = support.result { "corrections", path, "--term", "analytic" }
        assert.equal(2, #result.curves)
    end)

    it("runs local dynamics with a mask from a file", function()
        local mask = mask_of(10, function(x, y) return 255 * math.abs(fence(x, y)) end)
        local path = support.file("mask.csv", text_of(mask))
        local call = { "simulate", "--T", 3, "--pinned", path, "--algorithm", "kawasaki" }
        local result, run = support.result(table.move({ "--M", "0,0.2" }, 1, 2, #call + 1, call))
        local second = result.runs[2]
        local pinned = mask_of(10, function(x, y) return math.abs(fence(x, y)) end)
        local direct = ising.simulate {
            T = 3,
            M = 0.2,
            pinned = pinned,
            algorithm = "kawasaki",
            seed = second.seed,
        }
        assert.same(direct.time.modes[2].value, second.time.modes[2].value)
        support.contains(run.stderr, "fall to 1/e")
        assert.equal(1, #run.provenance.inputs)
        fails(
            "is 10 x 10, but the lattice is 12 x 12",
            ising.spins,
            { L = 12, T = 3, pinned = path }
        )
        mask[3][3] = 17
        path = support.file("grey.csv", text_of(mask))
        fails("holds both 255 and 17", ising.spins, { T = 3, pinned = path })
        assert.equal(2, support.run { "simulate", "--M", 0.5 }.status)
    end)
end)
