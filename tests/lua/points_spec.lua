local molecules = require "tests.molecules"
local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local function scattered(random, count, side)
    local points = { x = random:uniform(count), y = random:uniform(count) }
    for i = 1, count do
        points.x[i], points.y[i] = side * points.x[i], side * points.y[i]
    end
    return points
end

describe("ising.read_points", function()
    support.with_shared(
        it,
        pending,
        "reads the public files",
        "public/localisations",
        function(folder)
            for name, expected in pairs {
                ["colicoords_03_storm.csv"] = { 17361, 20718.527, 21925.144 },
                ["locan_Elyra_dstorm_data.txt"] = { 15, 15850.6, 23502.1 },
                ["locan_Thunderstorm_dstorm_data.csv"] = {
                    19,
                    1320.109670647555,
                    26344.7124618434,
                },
                ["veatch_npc_xyt.csv"] = { 57778, 11861.455, 11963.198 },
            } do
                local points = ising.read_points(folder .. "/" .. name)
                assert.same(expected, { #points.y, points.x[1], points.y[1] })
            end
            local pores = ising.measure(
                folder .. "/veatch_npc_xyt.csv",
                { polygon = folder .. "/veatch_npc_window.csv", r_max = 600 }
            ).measurements[1]
            -- From SciPy's k-d tree, with the edge correction by Monte Carlo.
            relative(pores.g[2], 9.8550, 1e-3)
            relative(pores.g[40], 1.3547, 1e-3)
        end
    )

    it("finds columns, units and channels", function()
        local function read(text, options)
            local points = ising.read_points(support.file("points.csv", text), options)
            return { points.x, points.y, points.length_unit }
        end
        local expected = { { 1000, 3000 }, { 2000, 4500 }, "nm" }
        assert.same(expected, read("id;X (µm);Y (µm)\n1;1;2\n2;3;4,5\n"))
        assert.same(expected, read("1 2\n3 4.5\n", { length_unit = "um" }))
        assert.same(expected, read("x [px],y [px]\n10,20\n30,45\n", { pixel_size = 100 }))
        local two = "x_nm,y_nm,Channel\n1000,2000,2\n7,7,1\n3000,4500,2\n"
        assert.same(expected, read(two, { channel = 2 }))
        local named = "x_nm,y_nm,Channel\n1000,2000,Green\n7,7,red\n3000,4500,green\n"
        assert.same(expected, read(named, { channel = "green" }))
        fails("has the channels 1, 2", read, two)
        fails("no channel 3", read, two, { channel = 3 })
        fails("no column for y", read, "x,z\n1,2\n")
        fails("line 3", read, "x,y\n1,2\n3,oops\n5,6\n")
    end)
end)

describe("ising.measure_points", function()
    it("gives 1 for a few random points, in any window", function()
        local random = ising.random(1)
        for _, window in ipairs {
            {},
            { polygon = { x = { 0, 1, 1, 0.5, 0.5, 0 }, y = { 0, 0, 0.5, 0.5, 1, 1 } } },
        } do
            local sum, trials = 0, 60
            window.r_max, window.bin_width = 0.5, 0.5
            for _ = 1, trials do
                sum = sum + ising.measure_points(scattered(random, 24, 1), window).g[1] / trials
            end
            -- Dividing by N², or trusting the bounding box, would each be 5% off or more.
            within(sum, 1, 0.035)
        end
    end)

    it("has errors that match the scatter, and no drift at long distances", function()
        local random, chi2 = ising.random(2), 0
        for trial = 1, 6 do
            local found = ising.measure_points(scattered(random, 4000, 10), {
                circle = { 5, 5, 5 },
                r_max = 0.5,
                cross = trial > 3 and scattered(random, 1000, 10) or nil,
            })
            for i, g in ipairs(found.g) do
                chi2 = chi2 + ((g - 1) / found.error[i]) ^ 2 / (6 * #found.g)
            end
        end
        within(chi2, 0.95, 0.3)
    end)

    it("shows repeated sightings as the known peak", function()
        local random = ising.random(3)
        local counts = {}
        for y = 1, 200 do
            counts[y] = random:uniform(200)
            for x, value in ipairs(counts[y]) do
                counts[y][x] = value < 0.05 and 1 or 0
            end
        end
        local found = ising.measure_points(
            molecules.localise(ising.open_image(counts):frame(), random, 20, 4),
            { rectangle = { 80, 80, 1840, 1840 }, r_max = 150, bin_width = 10 }
        )
        -- Each of 5e-4 molecules in a nm² gives on average 4 sightings, and 24 ordered pairs.
        for i = 2, #found.r do
            local peak = 24 / 16 / 5e-4 * math.exp(-found.r[i] ^ 2 / 1600) / (1600 * math.pi)
            within(found.g[i], 1 + peak, 4 * found.error[i])
        end
    end)

    it("scales an outline that is in pixels", function()
        local points =
            molecules.write(support.file("points.csv"), scattered(ising.random(5), 200, 1000))
        local square = support.file("outline.csv", "x_px,y_px\n0,0\n8,0\n8,8\n0,8\n")
        local found = ising.measure(points, { polygon = square, pixel_size = 100 })
        relative(found.measurements[1].area, 800 ^ 2, 1e-12)
        fails("give --pixel-size", ising.measure, points, { polygon = square })
    end)

    it("refuses bad input by name", function()
        local points = scattered(ising.random(4), 50, 1)
        fails("too few points", ising.measure_points, points, { circle = { 9, 9, 1 } })
        fails(
            "crosses itself",
            ising.measure_points,
            points,
            { polygon = { x = { 0, 1, 0, 0.6 }, y = { 0, 1, 1, 0 } } }
        )
        fails("narrower side", ising.measure_points, points, { r_max = 5 })
        fails("from 1 to 1000", ising.measure_points, points, { r_max = 0.5, bin_width = 1e-9 })
        fails("span no area", ising.measure_points, { x = { 1, 1, 1 }, y = { 1, 2, 3 } })
        fails("span no area", ising.measure_points, { x = {}, y = {} })
        fails("NaN", ising.measure_points, { x = { 1, 0 / 0 }, y = { 1, 2 } })
        fails("2 values of x, but 1", ising.measure_points, { x = { 1, 2 }, y = { 1 } })
        local path = molecules.write(support.file("points.csv"), points)
        contains(support.run { "measure", path, "--camera-offset", "100" }.stderr, "does not apply")
    end)
end)

describe("the fit of localisations", function()
    it("finds the membrane under a tall peak, whose half width is just past a bin", function()
        local truth, rows = { Tc = 300, xi0 = 1.2, M = 0.12, amplitude = 0.7 }, {}
        for i, T in ipairs { 303, 305, 310 } do
            local seed = 205000500 + i
            local counts = molecules.on(ising.mapping():at({ T = T }, truth), 512, 0.02, seed)
            rows[i] = { T = T, points = molecules.localise(counts, ising.random(seed), 15, 10) }
        end
        local found = ising.analyse(rows, {
            temperature_unit = "K",
            rectangle = { 60, 60, 5000, 5000 },
            r_max = 160,
            bin_width = 10,
            verdict = false,
        })
        assert.is_true(found.converged and found.parameters.amplitude.value > 0)
    end)

    it("does not take a dense membrane's own peak for over-counting", function()
        local truth, rows = { Tc = 300, xi0 = 1.2, M = 0, amplitude = 0.7 }, {}
        for i, T in ipairs { 302, 303, 305, 308, 312 } do
            local seed = 701000600 + i
            local counts = molecules.on(ising.mapping():at({ T = T }, truth), 512, 0.3, seed)
            rows[i] = { T = T, points = molecules.localise(counts, ising.random(seed), 15, 1.5) }
        end
        local options = { rectangle = { 60, 60, 5000, 5000 }, r_max = 300, bin_width = 10 }
        options.temperature_unit, options.verdict = "K", false
        local found = ising.analyse(rows, options)
        assert.is_true(found.converged and found.parameters.Tc.error < 2)
        support.within(found.parameters.Tc.value, 300, 3 * found.parameters.Tc.error)
    end)

    it("separates over-counting from the membrane", function()
        local truth, rows = { Tc = 300, xi0 = 1.2, M = 0, amplitude = 0.7 }, { "file,T [K]" }
        for i, T in ipairs { 303, 307 } do
            local counts = molecules.on(ising.mapping():at({ T = T }, truth), 640, 0.12, i)
            local points = molecules.localise(counts, ising.random(i), 15, 2)
            rows[i + 1] = molecules.write(support.file("points.csv"), points) .. "," .. T
        end
        local csv = support.file("g.csv")
        support.result {
            "measure",
            support.file("list.csv", table.concat(rows, "\n")),
            "--rectangle",
            "60,60,6280,6280",
            "--r-max",
            "160",
            "--bin-width",
            "10",
            "--csv",
            csv,
        }
        local found = ising.analyse(csv, { fix = { M = 0, Tc = 300 }, verdict = false })
        for name, value in pairs {
            xi0 = 1.2,
            amplitude = 0.7,
            blur = 15,
            overcounting_1 = 100 / 0.12,
        } do
            local each = found.parameters[name]
            within(each.value, value, 3 * each.error, name)
            assert.is_true(each.error < 0.25 * value, name)
        end
        within(found.curves[1].fit[3], found.curves[1].y[3], 4 * found.curves[1].error[3])
        assert.equal(25, found.curves[1].x[3])
        relative(found.data.files[1].area, 6280 ^ 2, 1e-12)
    end)
end)
