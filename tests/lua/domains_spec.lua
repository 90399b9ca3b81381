local images = require "tests.domain_images"
local list = require "isinglass.base.list"
local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local TRUTH = { Tc = 300, xi0 = 1, M = 0.3, amplitude = 0.25 }

local function photograph(T, camera, truth)
    local membrane = ising.mapping():at({ T = T }, list.merge(TRUTH, truth))
    return ising.microscope(membrane, list.merge({ size = 64, pixel_size = 100 }, camera))
end

local function domains_of(image, options)
    local usual = { camera_offset = 100, pixel_size = 100, correlation = false }
    return ising.measure_image(image, list.merge(usual, options)).domains
end

describe("the tracing of domains", function()
    it("finds the line tension, contrast and area of dark or bright ones", function()
        for _, step in ipairs { -0.5, 2 } do
            local scene =
                { frames = 20, length = 0.2, step = step, domains = images.array(2, 48, 14) }
            local found = domains_of(images.draw(scene))
            local covered = 4 * math.pi * 14 ^ 2 / 96 ^ 2
            relative(found.length, 20, 3 * found.length_error)
            assert.is_true(found.length_error < 0.08)
            relative(found.contrast.value, math.abs(step) / (2 + step), 0.04)
            within(found.fraction.value, step > 0 and covered or 1 - covered, 0.015)
            assert.same({ traced = 80, at_edge = 0, merging = 0, small = 0 }, found.counts)
        end
    end)

    it("sees a circle on a sphere as round, wherever it lies", function()
        local side, sphere, rim, rows = 101, 60, 14, {}
        local centre = { math.sin(0.45) * 0.6, math.sin(0.45) * 0.8, math.cos(0.45) }
        for y = 1, side do
            rows[y] = {}
            for x = 1, side do
                local u, v = (x - 51) / sphere, (y - 51) / sphere
                local cosine = list.dot(centre, { u, v, math.sqrt(math.max(1 - u * u - v * v, 0)) })
                local depth = sphere * (math.asin(rim / sphere) - math.acos(math.min(cosine, 1)))
                rows[y][x] = 1000 - 300 * depth / math.sqrt(1 + depth * depth)
            end
        end
        local region <close> = require("isinglass.core.imaging").region(side, side)
        local map <close> = require("isinglass.core.phases").new(region, 0)
        local function traced(radius)
            local split = map:split(
                ising.open_image(rows):frame(1),
                { degree = 0, margin = 6, sphere = radius }
            )
            local domain = list.find(split.patches, function(each) return each.radius end)
            return domain.radius, math.sqrt(domain.re[2] ^ 2 + domain.im[2] ^ 2)
        end
        local radius, stretch = traced(sphere)
        relative(radius, rim, 0.01)
        within(stretch, 0, 0.02)
        -- Seen flat, it is an ellipse whose axes are in the ratio of the tilt's cosine.
        relative(select(2, traced(0)), rim * (1 - math.cos(0.45)) / 4, 0.1)
    end)

    it("allows for the exposure of a movie, and for its frames' likeness", function()
        local scene = {
            frames = 80,
            size = 64,
            length = 0.2,
            rate = 0.7,
            views = 4,
            domains = images.array(2, 32, 10),
        }
        local frames = images.draw(scene)
        local blurred = domains_of(frames, { frame_interval = 1, exposure = 1 })
        relative(blurred.length, 20, 0.15)
        assert.is_true(domains_of(frames, { exposure = 0 }).length < 0.85 * blurred.length)
        scene.rate, scene.views = 0.08, 1
        local slow, independent = domains_of(images.draw(scene)), 0
        for n = 2, slow.modes do
            local memory = math.exp(-scene.rate * n)
            independent = independent + slow.counts.traced * (1 - memory) / (1 + memory)
        end
        relative(slow.length_error, independent ^ -0.5, 0.3)
    end)

    it("leaves out those at the edge, and those that merge", function()
        local function domains(frame)
            local gap = frame < 7 and 15 or 9
            return {
                { 24, 26, 14 },
                { 70, 26, 14 },
                { 48 - gap, 70, 11 },
                { 48 + gap, 70, 11 },
                { 95, 92, 12 },
            }
        end
        local found = domains_of(images.draw { frames = 10, length = 0.1, domains = domains })
        assert.same({ traced = 32, at_edge = 10, merging = 4, small = 0 }, found.counts)
        relative(found.length, 10, 3 * found.length_error)
    end)

    it("names the stack and the cause where it cannot", function()
        local function refuses(cause, scene)
            local rows = {
                { T = 290, image = images.draw(list.merge({ frames = 4, length = 0.1 }, scene)) },
            }
            local options = { temperature_unit = "K", camera_offset = 100, pixel_size = 100 }
            fails("row 1 of the data shows two phases, but " .. cause, ising.analyse, rows, options)
        end
        refuses(
            "the domains are too small",
            { size = 64, length = 0.02, domains = images.array(4, 16, 5) }
        )
        refuses("no domain", { size = 64, domains = function() return { { 5, 30, 25 } } end })
        refuses(
            "their boundaries do not move",
            { length = 0.5, rate = 0, domains = images.array(2, 48, 14) }
        )
    end)

    it("sees no phases at the critical point, or in dirt", function()
        for seed, M in ipairs { 0, 0.15, 0.3 } do
            local membrane = ising.mapping():at({ T = 300.3 }, list.merge(TRUTH, { M = M }))
            local camera = { size = 64, pixel_size = 100, frames = 5, seed = seed }
            assert.is_nil(domains_of(ising.microscope(membrane, camera)))
            assert.is_nil(
                domains_of(photograph(304, list.merge(camera, { specks = 3, border = 4 })))
            )
        end
    end)
end)

describe("a fit of both sides of Tc", function()
    local folder = support.folder()
    local function series(name, temperatures, below)
        local lines = { "file,T [K]" }
        for i, T in ipairs(temperatures) do
            local file = ("%s-%d.tif"):format(name, i)
            local camera = { file = folder .. "/" .. file, seed = i, frames = 24 }
            photograph(T, camera, T < 300 and below or nil)
            lines[i + 1] = file .. "," .. T
        end
        support.write(folder .. "/" .. name .. ".csv", table.concat(lines, "\n"))
        return folder .. "/" .. name .. ".csv"
    end
    local options = { camera_offset = 100, blur = 120, exposure = 0 }

    it("shares Tc and xi0, and frees nu and beta", function()
        local found = ising.analyse(series("both", { 298.4, 299, 301, 302.5 }), options)
        assert.not_equal("rejected", found.verdict)
        for name, value in pairs(TRUTH) do
            within(found.parameters[name].value, value, 3 * found.parameters[name].error, name)
        end
        local tension, freed = found.curves[1].line_tension, found.comparison.free_exponents
        within(tension.value, 0.01380649 * 1.6, 3 * tension.error)
        assert.is_nil(found.curves[3].line_tension)
        within(freed.nu.value, 1, 3 * freed.nu.error)
        within(freed.beta.value, 0.125, 3 * freed.beta.error)
        assert.is_true(found.sides.agree)
        contains(tostring(found), "The two sides of Tc agree")
    end)

    it("notices sides that disagree", function()
        local table_file = series("odd", { 298.4, 299, 301, 301.6, 302.5 }, { amplitude = 0.1 })
        local sides = ising.analyse(table_file, list.merge(options, { verdict = false })).sides
        assert.is_false(sides.agree)
        assert.is_true(sides.contrast_ratio.value < 0.75)
    end)

    it("gives the line tension of a single stack, but no Tc", function()
        local found = ising.analyse(series("one", { 298.4 }), options)
        local tension = found.curves[1].line_tension
        within(tension.value, 0.01380649 * 1.6, 3 * tension.error)
        assert.same({ "inconclusive", false }, { found.verdict, found.parameters.Tc.determined })
    end)

    it("works below Tc alone, and from saved measurements", function()
        local table_file, saved = series("below", { 298.4, 298.7, 299 }), folder .. "/saved.csv"
        local found = ising.analyse(table_file, options)
        within(found.parameters.Tc.value, 300, 3 * found.parameters.Tc.error)
        assert.is_nil(found.sides)
        assert.is_nil(found.comparison.free_exponents.eta)
        support.result {
            "measure",
            table_file,
            "--camera-offset",
            "100",
            "--exposure",
            "0",
            "--csv",
            saved,
        }
        relative(ising.analyse(saved).parameters.Tc.value, found.parameters.Tc.value, 1e-6)
    end)

    support.with_shared(
        it,
        pending,
        "recovers domains-h",
        "data/domains-h/images.csv",
        function(path)
            local found = ising.analyse(
                path,
                { camera_offset = 100, na = 1, wavelength = 600, verdict = false }
            )
            local Tc = found.parameters.Tc
            within(Tc.value, 26.4, 3 * Tc.error)
            assert.is_true(Tc.error < 0.1 and found.p_value > 0.01)
            for i, tension in ipairs { 0.0292, 0.01947, 0.01217, 0.0073 } do
                relative(found.curves[i].line_tension.value, tension, 0.25)
            end
        end
    )
end)
