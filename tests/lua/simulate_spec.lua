local support = require "tests.support"
local within, relative, fails = support.within, support.relative, support.fails

local function warnings_of(code)
    local _, run = support.result { "-e", "return " .. code }
    return table.concat(run.provenance.warnings, "\n"), run.result
end

describe("ising.spins", function()
    it("shows the same spins in every form", function()
        local L = 67
        local spins = ising.spins { L = L, T = 2.6, h = -0.01, seed = 5 }
        assert.equal(-1, spins:magnetization())
        spins:sweep(10)
        assert.is_true(spins:wolff(10) >= 10)
        local rows, bytes, sum, bonds = spins:rows(), spins:bytes(), 0, 0
        for y = 1, L do
            for x = 1, L do
                local spin = rows[y][x]
                assert(spin == spins:get(x, y) and spin == ("b"):unpack(bytes, (y - 1) * L + x))
                sum, bonds = sum + spin, bonds + spin * (spins:get(x + 1, y) + spins:get(x, y - 1))
            end
        end
        within(spins:magnetization(), sum / L ^ 2, 1e-15)
        within(spins:energy(), -bonds / L ^ 2, 1e-15)
        assert.same(rows, ising.json.decode(ising.json.encode(spins)).rows)

        local copy = spins:copy()
        spins:sweep()
        assert.equal(bytes, copy:bytes())
        assert.not_equal(bytes, spins:bytes())
        spins:set_rows(rows)
        assert.equal(bytes, spins:bytes())
        assert.equal(copy:energy(), spins:energy())
    end)

    it("takes a state in each form", function()
        local state = ising.schofield { R = 0.03, theta = 0.5 }
        for _, given in ipairs { { R = 0.03, theta = 0.5 }, { t = state.t, H = state.H } } do
            local spins = ising.spins(given)
            relative(spins.T, state.T, 1e-14)
            relative(spins.h, state.h, 1e-14)
        end
    end)

    it("keeps all 64 bits of a seed", function()
        local function after(seed)
            local spins = ising.spins { L = 16, T = 3, seed = seed }
            spins:sweep(3)
            return spins:bytes()
        end
        assert.equal(after(-1), after("18446744073709551615"))
        assert.not_equal(after(1), after(1 + (1 << 32)))
        assert.not_equal(after(1 << 62), after((1 << 62) + 1))
    end)

    it("names what is wrong with a call", function()
        fails("L must be a whole number from 2 to 16384", ising.spins, { L = 16385, T = 2 })
        fails("T = 0 must be positive", ising.spins, { T = 0 })
        fails("h = inf must be finite", ising.spins, { T = 1, h = math.huge })
        fails("one of T and t", ising.spins, { L = 8 })
        fails("not both", ising.spins, { T = 2, h = 0, H = 0 })
        fails("threads", ising.spins, { T = 2, thread = 1 })
        local spins = ising.spins { L = 2, T = 2 }
        fails("number of sweeps", spins.sweep, spins, -1)
        fails("colon", spins.wolff, 3)
        fails("list of 2 rows", spins.set_rows, spins, { { 1, 1 }, { 1 } })
        fails("row 2, column 1", spins.set_rows, spins, { { -1, -1 }, { 0, 1 } })
        assert.equal(1, spins:magnetization())
    end)
end)

describe("ising.simulate", function()
    for _, algorithm in ipairs { "swendsen-wang", "wolff" } do
        it("matches the infinite lattice with " .. algorithm, function()
            local T, h = 2.33524, 0.0005419973
            local run = ising.simulate { L = 160, T = T, h = h, algorithm = algorithm }
            assert.is_true(run.reliable and run.spacing >= 2 * run.tau)
            local compared = 0
            for _, row in ipairs(support.rows("tests/reference/lattice.csv")) do
                if row.T == T and row.r <= 32 then
                    local r = math.tointeger(row.r)
                    within(run.M.value, row.M, 4 * run.M.error)
                    within(run.axis.G[r], row.G, 4 * run.axis.G_error[r])
                    within(run.axis.C[r], row.G + row.M ^ 2, 4 * run.axis.error[r])
                    compared = compared + 1
                end
            end
            assert.equal(6, compared)
        end)
    end

    it("gives Onsager's phase at h = 0 below Tc", function()
        local run = ising.simulate { L = 48, T = 2, samples = 400 }
        local sinh = (math.exp(1) - math.exp(-1)) / 2
        within(run.M.value, (1 - sinh ^ -4) ^ (1 / 8), 4 * run.M.error)
        within(run.axis.G[24], 0, 4 * run.axis.G_error[24])
        assert.is_true(run.axis.G_error[24] < 0.2 * run.axis.error[24])
    end)

    it("gives a flat S(k) for free spins", function()
        local run = ising.simulate { L = 24, T = 1e6, h = 0.5, samples = 400 }
        local variance = 4 / (math.exp(0.5) + math.exp(-0.5)) ^ 2
        within(run.chi.value, variance, 4 * run.chi.error)
        for i, S in ipairs(run.structure.S) do
            within(S, variance, 4 * run.structure.error[i])
            relative(run.structure.k[i], 2 * math.pi / 24 * run.radial.r[i], 1e-14)
        end
        within(run.radial.r[1], (1 + math.sqrt(2)) / 2, 1e-15)
    end)

    it("shows each sample to the script", function()
        local seen = {}
        local options = {
            L = 12,
            T = 2.5,
            h = 0.1,
            samples = 20,
            snapshots = 2,
            covariance_r_max = 3,
        }
        local undisturbed = ising.simulate(options)
        function options.on_sample(spins, number)
            seen[number] = spins:magnetization()
            spins:sweep(1)
        end
        local run = ising.simulate(options)
        assert.same(undisturbed.series, run.series)
        assert.same(run.series.M, seen)
        assert.equal(2, #run.snapshots)
        assert.equal(run.series.energy[2], run.snapshots[2]:energy())
        assert.equal(3, #run.axis.covariance)
        relative(run.radial.G_covariance[3][3], run.radial.G_error[3] ^ 2, 1e-14)

        function options.on_sample() error("my own fault") end
        fails("my own fault", ising.simulate, options)
    end)

    it("keeps a given equilibration and spacing", function()
        local run = ising.simulate { L = 8, T = 3, equilibration = 77, spacing = 9, r_max = 0 }
        assert.same(
            { 77, 0, 9, 0 },
            { run.equilibration, run.calibration, run.spacing, #run.axis.r }
        )
        run = ising.simulate { L = 8, T = 3, equilibration = 0 }
        assert.is_true(run.equilibration == 0 and run.calibration > 0 and run.reliable)
    end)

    it("warns of a run that cannot be trusted, and of no other", function()
        local cases = {
            ["to measure"] = "L = 64, T = 2.4, samples = 30, spacing = 1, equilibration = 20",
            ["are worth"] = "L = 32, T = 3, samples = 5",
            ["ordered start"] = "L = 32, T = 3, samples = 500, spacing = 2, equilibration = 1",
            ["same energy"] = "L = 8, T = 0.2, h = 0.5, algorithm = 'wolff'",
        }
        for part, options in pairs(cases) do
            local text, run = warnings_of("ising.simulate{" .. options .. "}")
            support.contains(text, part)
            assert.is_true(not run.reliable and run.M.error > 0)
        end
        support.contains(warnings_of "ising.simulate{L = 32, T = 2.3}", "not small beside L = 32")
        support.contains(warnings_of "ising.simulate{L = 32, T = 1.8, h = 1e-3}", "reversed")
        assert.equal("", (warnings_of "ising.simulate{L = 32, T = 1.8, h = 0.1}"))
    end)

    it("names what is wrong with a call", function()
        fails("wolff", ising.simulate, { T = 2, algorithm = "wolf" })
        fails("samples must be", ising.simulate, { T = 2, samples = 0 })
        fails("from 0 to 4", ising.simulate, { L = 9, T = 2, r_max = 5 })
        fails("on_sample must be a function", ising.simulate, { T = 2, on_sample = true })
    end)

    it("returns its samples when interrupted", function()
        local code = [[return ising.simulate{L = 16, T = 3, samples = 1e6,
            on_sample = function(_, n)
                if n == 30 then io.popen("kill -INT $PPID"):close() end
            end}]]
        local run = support.run { "-e", code }
        assert.is_true(run.result.partial and run.provenance.interrupted)
        assert.is_true(run.result.samples >= 30 and run.result.axis.error[1] > 0)
    end)
end)
