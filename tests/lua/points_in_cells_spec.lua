-- Localisations in periodic boxes, at chosen lags, on gradients and in windows with holes.
local list = require "isinglass.base.list"
local made = require "tests.image_files"
local molecules = require "tests.molecules"
local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local function measured(arguments)
    return support.result(list.join({ "measure" }, arguments)).measurements[1]
end

local function same(actual, expected)
    for bin, value in ipairs(expected) do
        within(actual[bin], value, 1e-12)
    end
end

local function mean_g(found) return list.mean(found.pairs) / list.mean(found.random_pairs) end

-- By the nearest image of every pair that passes a test.
local function periodic_g(a, b, box, found, passes)
    local counts, couples = list.map(found.r, function() return 0 end), 0
    for i in ipairs(a.x) do
        for j in ipairs(b.x) do
            if (a ~= b or i ~= j) and (not passes or passes(i, j)) then
                local dx = (a.x[i] - b.x[j] + box[1] / 2) % box[1] - box[1] / 2
                local dy = (a.y[i] - b.y[j] + box[2] / 2) % box[2] - box[2] / 2
                local bin = math.sqrt(dx * dx + dy * dy) // found.bin_width + 1
                counts[bin], couples = counts[bin] and counts[bin] + 1, couples + 1
            end
        end
    end
    return list.map(
        counts,
        function(count, bin)
            return count
                / couples
                * box[1]
                * box[2]
                / (2 * math.pi * found.r[bin] * found.bin_width)
        end
    )
end

describe("points in a periodic box", function()
    it("are paired with their nearest images, wherever the box starts", function()
        local random, box = ising.random(1), { 7, 5 }
        local a, b = molecules.scattered(random, 150, 7), molecules.scattered(random, 90, 7)
        a.x = list.map(a.x, function(x) return x - 3.5 end)
        for _, cross in ipairs { false, b } do
            local found = ising.measure_points(
                a,
                { periodic = box, r_max = 2.5, bin_width = 0.25, cross = cross or nil }
            )
            same(found.g, periodic_g(a, cross or a, box, found))
        end
    end)

    it("keep all their neighbours on a lattice", function()
        local points = { x = {}, y = {} }
        for i = 0, 99 do
            points.x[i + 1], points.y[i + 1] = 0.3 * (i % 10), 0.3 * (i // 10)
        end
        local found =
            ising.measure_points(points, { periodic = { 3, 3 }, r_max = 0.77, bin_width = 0.11 })
        assert.same({ 0, 0, 200, 200, 0, 200, 400 }, found.pairs)
    end)

    support.with_shared(
        it,
        pending,
        "show the demixing of a Martini bilayer",
        "public/localisations",
        function(folder)
            local path, box = folder .. "/martini_upper_leaflet.csv", { 21.6588, 21.82714 }
            local flags = {
                path,
                "--periodic",
                table.concat(box, ","),
                "--r-max",
                "10",
                "--bin-width",
                "0.7001",
                "--channel",
                "1",
            }
            local like, unlike =
                measured(flags), measured(list.join(flags, { "--cross-channel", "2" }))
            local a, b =
                ising.read_points(path, { channel = 1 }), ising.read_points(path, { channel = 2 })
            same(like.g, periodic_g(a, a, box, like))
            same(unlike.g, periodic_g(a, b, box, unlike))
            assert.is_true(like.g[2] > 1.3 and unlike.g[2] < 0.6)
        end
    )

    it("refuse what cannot go with a box", function()
        local points = molecules.scattered(ising.random(2), 50, 4)
        local function with(options)
            return ising.measure_points(points, list.merge({ periodic = { 4, 4 } }, options))
        end
        fails("more than half the periodic box", with, { r_max = 2.1 })
        fails("give no circle", with, { circle = { 1, 1, 1 } })
        fails("no gradient", with, { flatten = 1 })
        fails("needs 2 numbers", with, { periodic = { 4 } })
        fails("height", with, { periodic = { 4, 0 } })
        local path = molecules.write(support.file("points.csv"), points)
        contains(support.run({ "measure", path, "--periodic", "0.4,0.4" }).stderr, "check the unit")
    end)
end)

describe("a range of lags", function()
    it("keeps just those pairs, and counts the random ones alike", function()
        local random, box = ising.random(3), { 5, 5 }
        local a, b = molecules.scattered(random, 150, 5), molecules.scattered(random, 90, 5)
        for _, points in ipairs { a, b } do
            points.frame = list.map(points.x, function() return random:integer(12) end)
            points.time = list.map(points.frame, function(frame) return 0.1 * frame end)
        end
        for _, lags in ipairs { { 0, 0 }, { 0, 3 }, { 2, 3 }, { 7 } } do
            for _, other in ipairs { a, b } do
                local options =
                    { periodic = box, bin_width = 0.25, cross = other == b and b or nil }
                local found = ising.measure_points(a, list.merge(options, { frame_lags = lags }))
                same(
                    found.g,
                    periodic_g(a, other, box, found, function(i, j)
                        local lag = math.abs(a.frame[i] - other.frame[j])
                        return lag >= lags[1] and lag <= (lags[2] or lag)
                    end)
                )
                options.time_lags = list.map(lags, function(lag) return lag / 10 end)
                same(ising.measure_points(a, options).g, found.g)
            end
        end
    end)

    it("removes over-counting", function()
        local random = ising.random(4)
        local points = molecules.sight(molecules.scattered(random, 3000, 3000), random, 15, 5)
        local options = { rectangle = { 60, 60, 2880, 2880 }, r_max = 100, bin_width = 25 }
        assert.is_true(ising.measure_points(points, options).g[1] > 2)
        local found = ising.measure_points(points, list.merge(options, { frame_lags = 50 }))
        within(found.g[1], 1, 3 * found.error[1])
        assert.is_true(found.error[1] < 0.07)
    end)

    support.with_shared(
        it,
        pending,
        "leaves the ring of a nuclear pore",
        "public/localisations",
        function(folder)
            local flags = {
                folder .. "/veatch_npc_xyt.csv",
                "--polygon",
                folder .. "/veatch_npc_window.csv",
                "--r-max",
                "200",
                "--bin-width",
                "10",
            }
            local all, late = measured(flags), measured(list.join(flags, { "--time-lags", "100" }))
            -- From a separate count on a grid of cells, in whole milliseconds.
            assert.equal(124045, late.pairs[1])
            relative(late.g[1] / all.g[1], 0.8789304, 1e-6)
            relative(late.g[10], all.g[10], 0.05)
        end
    )

    it("is refused with the cause", function()
        local points = { x = { 0, 1, 2, 3, 4 }, y = { 0, 3, 1, 2, 4 }, frame = { 1, 2, 3, 4, 5 } }
        fails("give --frame-lags", ising.measure_points, points, { time_lags = 1 })
        fails("no two points", ising.measure_points, points, { frame_lags = 9 })
        fails("least lag", ising.measure_points, points, { frame_lags = { 3, 2 } })
        fails("least lag", ising.measure_points, points, { frame_lags = -1 })
        fails("only one of", ising.measure_points, points, { frame_lags = 1, time_lags = 1 })
        points.frame[5] = nil
        fails("frame has 4", ising.measure_points, points, { frame_lags = 1 })
        local path = molecules.write(support.file("points.csv"), points)
        fails("--column frame=HEADER", ising.measure, path, { frame_lags = 1 })
    end)
end)

describe("a gradient of density", function()
    it("is divided out, though it is no exponential of a polynomial", function()
        local points = molecules.scattered(
            ising.random(5),
            30000,
            10,
            function(u, v) return 0.2 + 0.8 * math.sin(2.5 * u) * v end
        )
        local options = { circle = { 5, 5, 5 }, r_max = 0.5 }
        assert.is_true(mean_g(ising.measure_points(points, options)) > 1.1)
        options.flatten = 3
        within(mean_g(ising.measure_points(points, options)), 1, 0.004)
    end)

    it("takes no pairs from a few random points", function()
        local random, sum, trials = ising.random(6), 0, 30
        for _ = 1, trials do
            local points = molecules.scattered(random, 200, 1)
            sum = sum
                + ising.measure_points(
                    points,
                    { rectangle = { 0, 0, 1, 1 }, r_max = 0.1, bin_width = 0.1, flatten = 3 }
                ).g[1]
        end
        -- The 9 further terms would take 4.5%.
        within(sum / trials, 1, 0.02)
    end)

    it("is refused where a side of the window is empty", function()
        local points = molecules.scattered(ising.random(7), 500, 1)
        fails(
            "too uneven",
            ising.measure_points,
            points,
            { rectangle = { 0, 0, 3, 1 }, flatten = 2 }
        )
        fails("flatten", ising.measure_points, points, { flatten = 7 })
    end)
end)

describe("a window with a hole", function()
    it("gives 1 for random points around the hole", function()
        local function outside(u, v)
            return math.max(math.abs(u - 0.5), math.abs(v - 0.5)) > 1 / 6 and 1 or 0
        end
        local path = molecules.write(
            support.file("points.csv"),
            molecules.scattered(ising.random(8), 8000, 6000, outside)
        )
        local framed = {
            0,
            0,
            0,
            1,
            60,
            0,
            1,
            60,
            60,
            1,
            0,
            60,
            4,
            0,
            20,
            20,
            1,
            40,
            20,
            1,
            40,
            40,
            1,
            20,
            40,
            4,
        }
        local zip = support.file(
            "RoiSet.zip",
            made.zip { { "cell.roi", made.roi { kind = 1, path = framed } } }
        )
        local rings = support.file(
            "rings.csv",
            "x,y\n0,0\n6000,0\n6000,6000\n0,6000\n\n2000,2000\n4000,2000\n4000,4000\n2000,4000\n"
        )
        for _, options in ipairs {
            { polygon = zip, pixel_size = 100, r_max = 300 },
            { polygon = rings, flatten = 2, r_max = 300 },
        } do
            local found = ising.measure(path, options).measurements[1]
            relative(found.area, 32e6, 1e-12)
            -- Without the hole, g would be near 9/8.
            within(mean_g(found), 1, 0.01)
        end
    end)
end)

describe("the fit of a periodic box", function()
    it("is the same from the files and from their table", function()
        local truth, rows = { Tc = 300, xi0 = 1.2, M = 0, amplitude = 0.7 }, { "file,T [K]" }
        for i, T in ipairs { 305, 310 } do
            local counts = molecules.on(ising.mapping():at({ T = T }, truth), 256, 0.15, i)
            rows[i + 1] = molecules.write(
                support.file("points.csv"),
                molecules.localise(counts, ising.random(i), 15, 1.2)
            ) .. "," .. T
        end
        local files, csv = support.file("list.csv", table.concat(rows, "\n")), support.file("g.csv")
        support.result {
            "measure",
            files,
            "--periodic",
            "2560,2560",
            "--r-max",
            "160",
            "--bin-width",
            "16",
            "--csv",
            csv,
        }
        local options = { fix = { M = 0, Tc = 300 }, verdict = false }
        local xi0 = ising.analyse(csv, options).parameters.xi0
        within(xi0.value, 1.2, 3 * xi0.error)
        fails("measured already", ising.analyse, csv, { periodic = { 2560, 2560 } })
        options.periodic, options.r_max, options.bin_width = { 2560, 2560 }, 160, 16
        relative(ising.analyse(files, options).parameters.xi0.value, xi0.value, 1e-6)
    end)
end)
