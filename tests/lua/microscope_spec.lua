-- The virtual microscope's optics, movies and faults. validate_microscope.lua is more precise.
local list = require "isinglass.base.list"
local power = require "tests.filtered_power"
local support = require "tests.support"

local within, relative, fails = support.within, support.relative, support.fails
local LENS, PHOTONS = { na = 1, wavelength = 600 }, 1e7

local function membrane_with(values)
    return ising
        .mapping()
        :at({ T = 301 }, list.merge({ Tc = 300, xi0 = 1, M = 0, amplitude = 0.1 }, values))
end

local MEMBRANE, BLANK = membrane_with(), membrane_with { amplitude = 1e-16 }

local function shoot(membrane, ...)
    local plain = {
        size = 48,
        frames = 1,
        photons = PHOTONS,
        unevenness = 0,
        bleaching = 0,
        camera_offset = 0,
    }
    return ising.microscope(membrane, list.merge(plain, ...))
end

local function pixels(image, frame) return list.join(table.unpack(image:frame(frame):rows())) end

local function covariance(a, b) return list.dot(a, b) / #a - list.mean(a) * list.mean(b) end

local function measured(image, step, lag)
    return list.mean(power.measured(image, PHOTONS, { step }, lag)[1])
end

describe("the virtual microscope's spectrum", function()
    it("is the membrane's times the objective's, for either field", function()
        for field, lens in pairs {
            ising = list.merge(LENS, { defocus = 400, aberration = 0.05 }),
            gaussian = list.merge(LENS, { confocal = true }),
        } do
            local image = shoot(MEMBRANE, lens, { field = field, size = 96, frames = 30 })
            relative(measured(image, 1), power.predicted(MEMBRANE, lens, 80, 1), 0.025, field)
        end
    end)

    it("is Ornstein and Zernike's in mean field", function()
        local xi = 20 * math.sqrt(301)
        local image = shoot(
            membrane_with { xi0 = 20, amplitude = 0.01 },
            LENS,
            { field = "mean-field", size = 96, frames = 30 }
        )
        local sample = { S = function(_, k) return 0.02 * math.pi / (k * k + xi ^ -2) end }
        relative(image.truth.xi, xi, 1e-9)
        relative(measured(image, 1), power.predicted(sample, LENS, 80, 1), 0.025)
    end)

    it("has whole spins in pixels of one site, with no blur", function()
        for _, sites in ipairs { 1, 2 } do
            local values = pixels(shoot(MEMBRANE, { blur = 0, sites = sites, photons = 1e8 }))
            local least, most = list.range(values)
            for _, value in ipairs(values) do
                local up = (value - least) / (most - least) * sites ^ 2
                within(up, math.floor(up + 0.5), 0.02)
            end
        end
    end)
end)

describe("a virtual movie", function()
    local function law(rate)
        return { rate = function(_, k) return list.map(k, rate) end }
    end

    it("relaxes at the law's rate, and is averaged over the exposure", function()
        local function rate(k) return 3e4 * k * k end
        local image = shoot(
            MEMBRANE,
            LENS,
            { size = 64, frames = 150, frame_interval = 0.2, exposure = 0.15, law = law(rate) }
        )
        local same = power.predicted(MEMBRANE, LENS, 80, 2, function(k)
            local x = 0.15 * rate(k)
            return 2 * (x - 1 + math.exp(-x)) / x ^ 2
        end)
        relative(measured(image, 2), same, 0.025)
        for lag = 1, 2 do
            local later = power.predicted(MEMBRANE, LENS, 80, 2, function(k)
                local x = 0.15 * rate(k)
                return math.exp(-0.2 * lag * rate(k))
                    * ((math.exp(x / 2) - math.exp(-x / 2)) / x) ^ 2
            end)
            within(measured(image, 2, lag), later, 0.025 * same)
        end
    end)

    it("drifts, on the lattice too", function()
        for _, frozen in ipairs {
            { law = law(function() return 0 end), exposure = 0.3 },
            { sweeps = 0 },
        } do
            local image = shoot(
                MEMBRANE,
                LENS,
                frozen,
                { frames = 3, frame_interval = 0.5, drift = { 240, -80 } }
            )
            for x = 0, 40, 5 do
                relative(image:frame(3):get(x + 3, 19), image:frame(1):get(x, 20), 0.003)
            end
        end
    end)

    it("of a lattice loses its short waves to the exposure", function()
        local movie = { frames = 10, frame_interval = 1, local_sweeps = 60 }
        local sharp = measured(shoot(MEMBRANE, LENS, movie), 1)
        assert.is_true(measured(shoot(MEMBRANE, LENS, movie, { exposure = 1 }), 1) < 0.85 * sharp)
    end)
end)

describe("the virtual microscope's faults", function()
    local function blank(...) return shoot(BLANK, LENS, { field = "gaussian" }, ...) end

    it("include Poisson's noise, at any level", function()
        for _, photons in ipairs { 2, 12, 60 } do
            local counts, chi2, bins, chance = {}, 0, 0, math.exp(-photons)
            for _, value in ipairs(pixels(blank { photons = photons, size = 400 })) do
                counts[value] = (counts[value] or 0) + 1
            end
            for n = 0, 200 do
                if chance * 400 ^ 2 > 10 then
                    chi2, bins =
                        chi2 + (counts[n] - chance * 400 ^ 2) ^ 2 / (chance * 400 ^ 2), bins + 1
                end
                chance = chance * photons / (n + 1)
            end
            assert.is_true(chi2 < bins + 4 * math.sqrt(2 * bins))
        end
    end)

    it("include specks with the halo of diffraction", function()
        local image = blank {
            specks = 1,
            size = 128,
            speck_diameter = 20,
            speck_brightness = 50,
            frames = 2,
            seed = 2,
        }
        local speck, sum, count = image.truth.specks[1], 0, 0
        relative(
            image:frame(2):get(math.floor(speck.x + 0.5), math.floor(speck.y + 0.5)),
            51 * PHOTONS,
            0.12
        )
        for i, value in ipairs(pixels(image, 2)) do
            local v = 2
                * math.pi
                / 600
                * 80
                * math.sqrt(((i - 1) % 128 - speck.x) ^ 2 + ((i - 1) // 128 - speck.y) ^ 2)
            if v > 3 * math.pi and v < 7 * math.pi then
                sum, count = sum + (value / PHOTONS - 1) * v ^ 3, count + 1
            end
        end
        relative(sum / count, 50 * 4 / math.pi, 0.1)
    end)

    it("include dark specks, and specks that move", function()
        local dark = {
            dark_specks = 1,
            speck_diameter = 300,
            frames = 2,
            frame_interval = 1,
            drift = 160,
            seed = 2,
        }
        local image = blank(dark)
        -- Rayleigh's encircled energy, 1 - J0² - J1², at pi/2.
        within(image:frame(1):range() / PHOTONS, 0.472 ^ 2 + 0.5668 ^ 2, 0.04)
        local x, y = math.floor(image.truth.specks[1].x), math.floor(image.truth.specks[1].y)
        relative(image:frame(2):get(x, y), image:frame(1):get(x, y), 0.003)
        image = blank(dark, { specks_drift = true })
        relative(image:frame(2):get(x + 2, y), image:frame(1):get(x, y), 0.003)
        image = blank(dark, { speck_step = 500 })
        assert.is_true(image:frame(2):get(x, y) > 1.1 * image:frame(1):get(x, y))
    end)

    it("include a camera's own pattern and hot pixels, whatever the seed", function()
        local camera = { gain_pattern = 0.02, offset_pattern = 6e4, size = 64 }
        local one, other = pixels(blank(camera)), pixels(blank(camera, { seed = 2 }))
        relative(covariance(one, other), (0.02 * PHOTONS) ^ 2 + 6e4 ^ 2, 0.1)
        within(
            covariance(one, pixels(blank(camera, { camera_seed = 2 }))),
            0,
            0.1 * covariance(one, one)
        )
        local image = blank { hot_pixels = 3 }
        assert.same(image.truth.hot_pixels, blank({ hot_pixels = 3, seed = 9 }).truth.hot_pixels)
        for i = 1, 3 do
            local hot = image.truth.hot_pixels[i]
            assert.is_true(image:frame(1):get(hot.x, hot.y) > 1.99 * PHOTONS)
        end
    end)

    it("include noise that is not white", function()
        local function neighbours(options)
            local values = pixels(blank({ size = 200, photons = 400 }, options))
            local variance = covariance(values, values)
            return variance,
                covariance(list.first(values, #values - 1), table.move(values, 2, #values, 1, {}))
                    / variance
        end
        local variance, correlation = neighbours { interpolation = 0.5 }
        relative(variance, 100, 0.05)
        within(correlation, 0.5, 0.03)
        within(select(2, neighbours { row_noise = 20 }), 0.5, 0.08)
        relative(neighbours { compression = 20 }, 400 + 20 ^ 2 / 12, 0.03)
        assert.is_true(neighbours { compression = 200 } < 1)
    end)

    it("include a border of zeros, and frames out of focus", function()
        local options = { frames = 5, border = 4, field = "gaussian" }
        local last = shoot(MEMBRANE, LENS, options):frame(5)
        assert.same({ 0, 0 }, { last:get(3, 10), last:get(10, 46) })
        assert.is_true(last:get(4, 45) > 0)
        options.border = nil
        local steady = power.measured(shoot(MEMBRANE, LENS, options), PHOTONS, { 2 })[1]
        local image, blurred = shoot(MEMBRANE, LENS, options, { focus_jumps = 2 }), {}
        for frame, value in ipairs(power.measured(image, PHOTONS, { 2 })[1]) do
            blurred[#blurred + 1] = value < 0.3 * steady[frame] and frame or nil
        end
        assert.equal(2, #blurred)
        assert.same(image.truth.out_of_focus, blurred)
    end)

    it("include a focus that differs between stacks", function()
        local drawn = {}
        for seed = 1, 100 do
            local image = blank { size = 8, defocus = 300, defocus_spread = 100, seed = seed }
            drawn[seed] = image.truth.defocus
        end
        within(list.mean(drawn), 300, 35)
        within(math.sqrt(covariance(drawn, drawn)), 100, 25)
    end)

    it("are refused where they make no sense", function()
        for part, options in pairs {
            ["above the medium's refractive index"] = { na = 1.4, wavelength = 600 },
            ["na needs the option wavelength"] = { na = 1 },
            ["defocus needs the option na"] = { defocus = 100 },
            ["longer than the frame interval"] = { frame_interval = 0.1, exposure = 0.2 },
            ["drift needs the option frame_interval"] = { drift = 100 },
            ["needs a frame_interval"] = { viscosity = 1e-9 },
            ["has no lattice"] = { field = "gaussian", sites = 4 },
            ["needs a Gaussian field"] = { frame_interval = 1, sweeps = 3, law = "diffusion" },
            ["must be a boolean"] = { metadata = "no" },
        } do
            fails(part, shoot, MEMBRANE, options)
        end
    end)
end)

describe("isinglass microscope", function()
    local function run(folder, flags)
        return support.run(
            list.join(
                {
                    "microscope",
                    folder,
                    "--T",
                    "26,27",
                    "--set",
                    "Tc=25",
                    "--set",
                    "xi0=1",
                    "--set",
                    "M=0",
                },
                list.map(
                    support.lines((("--size 16 --frames 3 " .. flags):gsub(" ", "\n"))),
                    tostring
                )
            )
        )
    end

    it("writes the optics and times into its files, unless told not to", function()
        local folder = support.folder()
        local flags = "--set amplitude=0.05 --na 1.4 --immersion-index 1.515 --wavelength 520 "
            .. "--confocal --frame-interval 0.2 --exposure 0.1 --drift -50,20 "
            .. "--law power-law --law-parameter z=2.5 --specks 1"
        assert.equal(0, run(folder, flags).status)
        local image = ising.open_image(folder .. "/synthetic-02.tif")
        assert.same(
            { 1.4, 520, true, 0.2, 0.1 },
            { image.na, image.wavelength, image.confocal, image.frame_interval, image.exposure }
        )
        assert.equal(0, run(folder, flags .. " --no-metadata").status)
        image = ising.open_image(folder .. "/synthetic-02.tif")
        assert.same({ [3] = 80 }, { image.na, image.frame_interval, image.pixel_size })
    end)

    it(
        "warns where the dye would be negative",
        function()
            support.contains(run(support.folder(), "--set amplitude=30").stderr, "less than no dye")
        end
    )

    it("keeps a user's own images.csv", function()
        local folder = support.folder()
        local path = support.write(folder .. "/images.csv", "file,T\nmine.tif,25\n")
        local refused = run(folder, "--set amplitude=0.1")
        assert.not_equal(0, refused.status)
        support.contains(refused.stderr, "images.csv")
        assert.equal("file,T\nmine.tif,25\n", support.read(path))
    end)
end)
