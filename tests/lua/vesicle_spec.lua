-- Vesicles in the virtual microscope, and in the fit. validate_vesicles.lua has the coverage.
local core = require "isinglass.core.vesicle"
local images = require "isinglass.observables.images"
local list = require "isinglass.base.list"
local support = require "tests.support"

local within, relative, fails = support.within, support.relative, support.fails

local RADIUS, SINE = 5000, 0.6 / 1.333
local TRUTH = { Tc = 300, xi0 = 1.2, M = 0.15, amplitude = 0.2 }
local CAMERA = {
    size = 80,
    pixel_size = 160,
    frames = 2,
    photons = 1000,
    na = 0.6,
    wavelength = 600,
    vesicle_radius = RADIUS,
}

local function membrane(T, values)
    local chosen = list.merge(TRUTH, values)
    return ising.mapping():at({ T = T }, chosen)
end

local function shoot(camera, T, values)
    return ising.microscope(membrane(T or 301, values), list.merge(CAMERA, camera))
end

local function saved(camera)
    local path = support.file("vesicle.tif")
    shoot(list.merge(camera, { file = path })):close()
    return path
end

-- Reads one stack as the fit would. Gives what it says of the vesicle, and the whole reading.
local function read(path, options, header, cell)
    local data =
        ising.parse_table(("file,T [K]%s\n%s,301%s"):format(header or "", path, cell or ""))
    local reading = images.read(
        data,
        list.merge({ vesicle = true, camera_offset = 100 }, options),
        ising.mapping()
    )
    return reading.details.stacks[1].vesicle, reading
end

-- Writes frames as a stack, after `change` has had each one's rows.
local function edited(image, change)
    local frames = {}
    for i = 1, image.frames do
        frames[i] = change(image:frame(i):rows(), i)
    end
    local path, tiff = support.file("edited.tif"), require "isinglass.core.tiff"
    local writer <close> =
        tiff.writer(path, #frames[1][1], #frames[1], 1, #frames, 16, CAMERA.pixel_size, {})
    for _, rows in ipairs(frames) do
        writer:add(tiff.frame(rows))
    end
    return path
end

describe("the virtual microscope's vesicle", function()
    local EVEN = { photons = 1e7, gain = 1e-3, unevenness = 0, bleaching = 0, camera_offset = 0 }

    it("glows as rays through an even sphere would", function()
        local profile = core.profile(40, 0)
        profile:add(shoot(EVEN, 301, { amplitude = 1e-12 }):frame(1), { x = 40, y = 40 })
        relative(profile:at(3), 2e4, 0.02, "both sides of the sphere")
        for _, r in ipairs { 10, 28, 32 } do
            relative(profile:at(r), 1e4 * core.sphere_brightness(SINE, r * 160 / RADIUS), 0.06)
        end
    end)

    it("refuses what it cannot show", function()
        fails("Gaussian field", shoot, { field = "ising" })
        fails("past the limit", shoot, { vesicle_radius = 1e5 })
        fails("turn is the rates", shoot, { turn = { 1 }, frame_interval = 1 })
        fails("needs the option vesicle_radius", ising.microscope, membrane(301), { wander = 50 })
    end)
end)

describe("a vesicle's stack", function()
    local TOLD = { vesicle_radius = RADIUS }

    it("is followed as it wanders, jumps and bleaches", function()
        local path = support.file("wandering.tif")
        local image <close> = shoot { file = path, size = 110, frames = 8, wander = 900, seed = 4 }
        local found = read(path, TOLD)
        for i, x in ipairs(image.truth.path.x) do
            within(found.x[i], x, 0.4)
            within(found.y[i], image.truth.path.y[i], 0.4)
        end
        assert.equal(0, found.spin)
    end)

    it("is turned back as it spins, and then shows the rates of a still one", function()
        local movie = { frames = 40, frame_interval = 0.25, exposure = 0.05, viscosity = 1e-8 }
        local still, resting = read(saved(movie), TOLD)
        local turning, reading = read(saved(list.merge(movie, { turn = { 0, 0, -0.8 } })), TOLD)
        assert.equal(0, still.spin)
        relative(turning.spin, -0.2, 0.05)
        within(
            list.mean(list.first(reading.dynamics.curves[1].y, 3)),
            list.mean(list.first(resting.dynamics.curves[1].y, 3)),
            0.25
        )
    end)

    it("drifts as the vesicle rolls, but not as it moves", function()
        local movie = { frames = 40, frame_interval = 0.25, viscosity = 1e-8, drift = { 0, 100 } }
        local _, reading = read(saved(list.merge(movie, { turn = { 0, 0.05, 0 } })), TOLD)
        relative(reading.details.stacks[1].drift.x, 0.05 * RADIUS, 0.25)
        within(reading.details.stacks[1].drift.y, 0, 50)
    end)

    for _, title in ipairs { "widefield", "confocal" } do
        local camera = { defocus = 100, confocal = title == "confocal" }
        it("has the spectrum that the fit expects, in a " .. title .. " microscope", function()
            local _, reading = read(
                saved(list.merge(camera, { frames = 100, wander = 20 })),
                list.merge(TOLD, { exposure = 0 })
            )
            local curve, p = reading.curves[1], { focus = 100 }
            for name, each in pairs(list.merge(reading.parameters, curve.parameters)) do
                p[name] = p[name] or each.fixed or each.start
            end
            local expected = reading.predict(membrane(301), curve.x, p, curve)
            assert.is_true(expected[1] > expected[#expected] + 3)
            for i, value in ipairs(expected) do
                within(
                    curve.y[i],
                    value,
                    0.06 + 3 * math.sqrt(curve.covariance[i][i]),
                    "ring " .. i
                )
            end
        end)
    end

    it("takes the radius from the option, a column, the equator or the glow", function()
        local path, equator = saved {}, saved { defocus = RADIUS, frames = 1 }
        assert.equal(RADIUS, read(path, TOLD).radius)
        assert.equal(4900, read(path, TOLD, ",vesicle radius [nm]", ",4900").radius)
        within(read(path, {}, ",radius [µm]", ",5.1").radius, 5100, 1e-6)
        relative(read(path, { equator = equator }).radius, RADIUS, 0.04)
        assert.equal("equator", read(path, {}, ",equator", "," .. equator).radius_source)
        relative(read(path).radius, RADIUS, 0.06)
        relative(read(saved { confocal = true }).radius, RADIUS, 0.4)
        fails("needs a unit", read, path, {}, ",vesicle radius", ",5")
        fails("no sharp ring", read, path, { equator = path })
        fails("radius is needed", read, saved { metadata = false })
    end)

    it("is found beside bright dirt, wherever that lies", function()
        local track = require "isinglass.observables.images.vesicle.track"
        local image, random = shoot { size = 112, frames = 1 }, ising.random(1)
        local job = { name = "dirty", frames = { 1 }, channel = 1, slice = 1, camera_offset = 100 }
        for trial = 1, 60 do
            local rows, x, y = image:frame(1):rows(), random:integer(110), random:integer(110)
            for i = 0, trial % 2 * 3 do
                rows[y + i // 2][x + i % 2] = 8000
            end
            local found = track.follow(job, ising.open_image(rows), true)
            within(found.x[1], 56, 1)
            within(found.y[1], 56, 1)
        end
    end)

    it("lists several vesicles, and takes the chosen one", function()
        local other = shoot { vesicle_radius = 4000, photons = 500, seed = 2 }
        local path = edited(shoot {}, function(rows, frame)
            local beside = other:frame(frame):rows()
            return list.map(rows, function(row, y) return list.join(row, beside[y]) end)
        end)
        fails("has 2 vesicles. Choose with\n  --vesicle-at", read, path, TOLD)
        within(read(path, { vesicle_radius = 4000, vesicle_at = { 110, 30 } }).x[1], 120, 0.5)
        within(read(path, { vesicle_radius = RADIUS, vesicle_at = { 30, 30 } }).x[1], 40, 0.5)
        fails("no vesicle at 500,30", read, path, { vesicle_at = { 500, 30 } })
    end)

    it("names the stack and the cause when it cannot be used", function()
        local function refused(cause, path, options)
            fails(path, read, path, options)
            fails(cause, read, path, options)
        end
        local flat = support.file("flat.tif")
        ising.microscope(membrane(300.5), { file = flat, size = 64, frames = 2 }):close()
        refused("there is no vesicle in frame 1", flat, TOLD)
        refused("Focus on its top", saved { defocus = RADIUS }, TOLD)
        refused("Focus on its top", saved { defocus = RADIUS }, {})
        refused("smaller than what is seen", saved {}, { vesicle_radius = 3000 })
        refused("smaller than what is seen", saved {}, { vesicle_radius = 5 })
        refused("too small", saved { vesicle_radius = 1800 }, { vesicle_radius = 1800 })
        local leaving = saved { frames = 12, frame_interval = 1, drift = 500 }
        refused("leaves the frame. In frame 9", leaving, TOLD)
        assert.equal(8, #read(leaving, list.merge(TOLD, { frames = { 1, 2, 3, 4, 5, 6, 7, 8 } })).x)
        local random = ising.random(1)
        local burst = edited(shoot { frames = 3 }, function(rows, frame)
            return frame < 3 and rows
                or list.map(rows, function(row)
                    return list.map(row, function() return 130 + 5 * random:normal() end)
                end)
        end)
        refused("lost in frame 3", burst, TOLD)
        fails("--circle does not go with --vesicle", read, flat, { circle = { 9, 9, 9 } })
    end)

    it("has its domains traced on the sphere, without the haze", function()
        local camera =
            { size = 144, pixel_size = 140, frames = 60, vesicle_radius = 9000, na = 0.75 }
        camera.file, camera.domain_radius = support.file("domains.tif"), 1500
        shoot(camera, 296, { M = 0.2 }):close()
        local _, reading = read(camera.file, { vesicle_radius = 9000 })
        local found, dye, order = reading.curves[1].found, math.sqrt(0.2), 1.222 * (4 / 296) ^ 0.125
        relative(found.length, 1.2 * 296 / 4, 3 * found.length_error)
        assert.is_true(found.length_error < 0.1)
        relative(found.radius, 1500, 0.04)
        relative(found.contrast.value, dye * order / (1 - 0.2 * dye), 0.1)
        fails("raise `domain_radius`", shoot, {}, 299.5, { M = 0 })
    end)

    it("warns of a saturated cap", function()
        local path = saved { photons = 28000 }
        local listed = support.file("saturated.csv", ("file,T [K]\n%s,301\n"):format(path))
        local script = [[require("isinglass.observables.images").read(ising.read_table(%q),
            {vesicle = true, camera_offset = 100}, ising.mapping())]]
        support.contains(support.run({ "-e", script:format(listed) }).stderr, "looks saturated")
    end)

    it("warns when xi is not small beside the radius", function()
        local _, reading = read(saved {}, TOLD)
        support.contains(
            images.trouble(membrane(300.1, { M = 0 }), {}, reading.curves[1]),
            "not small"
        )
        assert.is_nil(images.trouble(membrane(302), {}, reading.curves[1]))
    end)
end)

describe("the fit of vesicles", function()
    support.with_shared(
        it,
        pending,
        "finds Tc with no region given",
        "data/vesicle-g/images.csv",
        function(path)
            local found = ising.analyse(path, {
                vesicle = true,
                vesicle_radius = 9000,
                camera_offset = 100,
                na = 0.75,
                wavelength = 570,
                exposure = 0.1,
                frame_interval = 1,
                verdict = false,
            })
            local Tc = found.parameters.Tc
            within(Tc.value, 21.2, 3 * Tc.error)
            assert.is_true(Tc.error < 0.18)
            assert.is_true(found.p_value > 0.01)
            local panel = require("isinglass.report.plot.vesicle").panel(found.data.stacks[1])
            assert.same(
                { "outline", "cap", "path" },
                list.map(panel.series, function(each) return each.label end)
            )
        end
    )
end)
