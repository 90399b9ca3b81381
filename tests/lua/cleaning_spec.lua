local check = require "isinglass.base.check"
local dirt = require "tests.dirt"
local list = require "isinglass.base.list"
local support = require "tests.support"
local window = require "isinglass.observables.images.window"
local within, contains = support.within, support.contains

local SIDE, COUNT = 96, 12

local function stack(above_tc, M, options)
    local usual = { size = SIDE, frames = COUNT, na = 1, wavelength = 600, seed = 5 }
    return dirt.frames_of(ising.microscope(dirt.membrane(above_tc, M), list.merge(usual, options)))
end

local function saved(name, frames)
    local path = support.file(name)
    ising.write_image(path, frames, { pixel_size = 80 })
    return path
end

local plain = stack(0.5, 0.2)
local truth = dirt.measure(plain, { clean = false })

local function speck(light, x, y, t) return light + 2000 * dirt.point(x - 30 - t, y - 60) end

describe("cleaning", function()
    for _, kind in ipairs(check.sorted_keys(dirt.KINDS)) do
        it("undoes " .. kind, function()
            local frames = dirt.changed(plain, dirt.KINDS[kind](ising.random(1), SIDE, COUNT))
            assert.is_true(
                select(2, dirt.departure(dirt.measure(frames, { clean = false }), truth)) > 1
            )
            within(select(2, dirt.departure(dirt.measure(frames), truth)), 0, 0.7)
        end)
    end

    -- The relative change of each ring's power by two specks, once they are removed.
    local function changes(size, seed)
        local camera = { size = size, frames = 300, field = "gaussian", na = 1, wavelength = 600 }
        local function spectrum(specks)
            local own = list.merge(camera, { specks = specks, seed = seed })
            return dirt.measure(ising.microscope(dirt.membrane(2, 0), own)).spectrum.S
        end
        local mended = spectrum(2)
        return list.map(spectrum(0), function(S, i) return mended[i] / S - 1 end)
    end

    it("leaves no ripple in the spectrum from the pixels that it copies", function()
        local found = changes(96, 2)
        local steps = list.map(
            found,
            function(change, i) return i > 1 and (change - found[i - 1]) ^ 2 or nil end
        )
        within(math.sqrt(list.mean(steps)), 0, 0.011) -- copies of one sign give 0.017
    end)

    it(
        "gives a replaced disc no more power than the sample has",
        function() within(list.mean(list.first(changes(64, 7), 15)), 0, 0.025) end
    )

    it("takes the uneven light of a long stack for no stripes", function()
        local camera = { size = 64, frames = 2000, blur = 120, field = "gaussian", seed = 1 }
        local found = ising.measure_image(ising.microscope(dirt.membrane(2, 0), camera))
        assert.same({}, (found.removed or {}).patterns or {})
    end)

    it("says where specks and bad pixels were", function()
        local frames = dirt.changed(plain, function(light, x, y, t)
            local ray = t == 4 and x == 20 and y == 11 and 5000 or 0
            return x == 70 and y == 25 and 0 or speck(light, x, y, t) + ray
        end)
        local removed = dirt.measure(frames, { rectangle = { 5, 3, 90, 90 } }).removed
        assert.same({ 1, COUNT }, { #removed.specks, #removed.specks[1].frames })
        for t = 1, COUNT do
            within(removed.specks[1].x[t], 30.5 + t, 1)
            within(removed.specks[1].y[t], 60.5, 1)
        end
        within(removed.specks[1].contrast, 2.9, 0.6)
        assert.same(
            { { 70, 25 }, { 20, 11, 4 } },
            list.map(removed.pixels, function(pixel) return { pixel.x, pixel.y, pixel.frame } end)
        )
    end)

    it("finds more hot pixels than the noise has peaks", function()
        local frames = dirt.changed(
            plain,
            function(old, x, y) return old * ((x * (x + y) + 31 * y) % 131 == 0 and 12 or 1) end
        )
        within(select(2, dirt.departure(dirt.measure(frames), truth)), 0, 0.7)
    end)

    it("cleans one frame, a region with a hole, and the second of two channels", function()
        local frames = dirt.changed(plain, speck)
        local mask = dirt.changed(
            { plain[1] },
            function(_, x, y) return (x - 40) ^ 2 + (y - 52) ^ 2 < 25 and -100 or 0 end
        )[1]
        for _, options in ipairs { { frames = { 3 } }, { mask = mask, circle = { 48, 48, 46 } } } do
            local found, kept = dirt.measure(frames, options), dirt.measure(plain, options)
            support.relative(found.spectrum.S[12], kept.spectrum.S[12], 0.1)
        end
        local crossed = dirt.measure(plain, { cross = frames })
        assert.is_true(crossed.removed.specks[1].cross)
        support.relative(crossed.spectrum.S_auto[12], truth.spectrum.S[12], 0.05)
    end)

    it("leaves out frames that are out of focus, but not dim ones", function()
        local blurred, frames = stack(0.5, 0.2, { defocus = 1200 }), list.join(plain)
        frames[3], frames[8] = blurred[3], blurred[8]
        frames[5] = dirt.changed({ plain[5] }, function(light) return light / 2 end)[1]
        local found = dirt.measure(frames, { frames = { 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 } })
        assert.same({ 3, 8 }, found.removed.blurred_frames)
        assert.equal(9, found.frames)
    end)

    it("trims the zeros of registration, and says so in the window", function()
        local frames = dirt.changed(plain, function(light, x, y, t)
            local wedge = y > SIDE - 1 - t * x / (4 * SIDE)
            return (x < t // 2 or wedge) and -100 or t > 1 and x == t // 2 and light / 2 or light
        end)
        local found = dirt.measure(frames)
        assert.same({ 7, 0, 0, 3 }, found.removed.border)
        assert.equal("96x96|flatten=4|border=7 0 0 3", found.window)
        assert.equal(89 * 93, window.region(window.parse(found.window)).area)
        assert.same(dirt.measure(plain, { rectangle = { 7, 0, 89, 93 } }).spectrum, found.spectrum)
        assert.is_nil(dirt.measure(frames, { circle = { 48, 48, 40 } }).removed)
    end)

    it("refuses borders that leave nothing", function()
        local frames = dirt.changed(
            { plain[1], plain[2] },
            function(light, x, _, t) return (x < 48) == (t == 1) and -100 or light end
        )
        support.fails("borders of zeros leave too little", dirt.measure, frames)
    end)

    it("leaves clean stacks as they are", function()
        local spins, snapshots = ising.spins { L = 64, T = 1.8, h = 0.05, seed = 1 }, {}
        for t = 1, 10 do
            spins:sweep(20)
            snapshots[t] = spins:rows()
        end
        for name, case in pairs {
            critical = { stack(0.2, 0, { size = 64 }) },
            droplets = { stack(0.05, 0.5, { size = 64, photons = 5000 }) },
            single = { { plain[1] } },
            repeated = { { plain[1], plain[1], plain[1], plain[1], plain[1], plain[1] } },
            dim = {
                stack(0.5, 0, { size = 64, photons = 0.3, camera_offset = 0 }),
                { camera_offset = 0 },
            },
            spins = { snapshots, { absolute = true, camera_offset = 0 } },
        } do
            local found = dirt.measure(case[1], case[2])
            assert.is_nil(found.removed, name)
            assert.same(dirt.measure(case[1], list.merge(case[2], { clean = false })), found, name)
        end
    end)

    it("still warns of saturation when it corrects the gains", function()
        local gains = dirt.KINDS["pixel gains"](ising.random(1), SIDE)
        local frames = dirt.changed(plain, function(...) return math.min(gains(...), 900) end)
        local result, run = support.result { "measure", saved("clipped.tif", frames) }
        assert.equal("gains", result.measurements[1].removed.patterns[1].kind)
        contains(run.stderr, "looks saturated")
    end)

    it("is reported and drawn by the command, and --no-clean turns it off", function()
        local path, plot = saved("dirty.tif", dirt.changed(plain, speck)), support.file("dirt.svg")
        local result, run = support.result { "measure", path, "--plot", plot }
        contains(run.stderr, "removed 1 speck")
        assert.equal(COUNT, #result.measurements[1].removed.specks[1].x)
        if not run.stderr:find("gnuplot") then
            contains(support.read(plot), "Removed from")
        end
        assert.is_nil(support.result({ "measure", path, "--no-clean" }).measurements[1].removed)
    end)

    support.with_shared(it, pending, "finds the shared dirt, and no more", "data", function(folder)
        local options = { camera_offset = 100, correlation = false, spectrum = false }
        local function removed(name) return ising.measure_image(folder .. name, options).removed end
        assert.equal(2, #removed("/movie-e/T29.70.tif").specks)
        assert.is_nil(removed "/membrane-a/T23.80.tif")
        assert.is_nil(removed "/membrane-b/T32.00.tif")
        assert.same({}, (removed "/domains-h/T25.40.tif" or { specks = {} }).specks)
        assert.same({}, removed("/objective-d/T22.90.tif").specks)
        within(
            ising.measure_image(folder .. "/../faults/zero-edge.tif").correlation.G[1],
            0.0079,
            5e-5
        )
    end)
end)

describe("the anisotropy", function()
    it("is that of a known filter", function()
        local random, frames = ising.random(2), {}
        -- Waves of one length, whose power is 1 + 0.3 cos 2(φ − 30°), on white noise.
        for t = 1, 8 do
            local waves = {}
            for n = 1, 60 do
                local angle, k = math.pi * n / 60, 0.8 + 0.4 * random:uniform()
                local size = math.sqrt(1 + 0.3 * math.cos(2 * angle - math.pi / 3))
                waves[n] = { k * math.cos(angle), k * math.sin(angle), 7 * random:uniform(), size }
            end
            frames[t] = dirt.changed({ plain[1] }, function(_, x, y)
                local sum = 1000 + 10 * random:normal()
                for _, wave in ipairs(waves) do
                    sum = sum + 10 * wave[4] * math.cos(wave[1] * x + wave[2] * y + wave[3])
                end
                return sum
            end)[1]
        end
        local found = dirt.measure(frames, { clean = false }).anisotropy
        within(found.size, 0.3, 3 * found.error)
        within(found.angle, 30, 10)
        assert.is_true(found.p_value < 1e-3)
    end)

    it("does not take a narrow region's shape for the sample's", function()
        assert.is_true(truth.anisotropy.p_value > 0.01)
        assert.is_true(
            dirt.measure(plain, { rectangle = { 0, 0, 96, 20 } }).anisotropy.p_value > 0.01
        )
    end)
end)
