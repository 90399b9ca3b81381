-- The fit of images that came through an objective, with an exposure, or with a fault.
local list = require "isinglass.base.list"
local support = require "tests.support"
local within, fails, contains = support.within, support.fails, support.contains

local TRUTH = { Tc = 300, xi0 = 1.4, M = 0, amplitude = 0.25 }
local LENS = { na = 1.1, wavelength = 580 }
local CAMERA = list.merge(LENS, { size = 64, frames = 16, pixel_size = 100, metadata = false })
local OPTIONS = { temperature_unit = "K", camera_offset = 100, exposure = 0, fix = { M = 0 } }

local function stacks(own)
    return list.map({ 300.5, 300.9, 301.6, 303 }, function(T, i)
        local camera, truth = (own or function() end)(i)
        local membrane = ising.mapping():at({ T = T }, list.merge(TRUTH, truth))
        return {
            T = T,
            image = ising.microscope(membrane, list.merge(CAMERA, { seed = i }, camera)),
        }
    end)
end

local function finds_Tc(found, Tc, largest_error)
    assert.not_equal("rejected", found.verdict)
    within(found.parameters.Tc.value, Tc, 3 * found.parameters.Tc.error)
    assert.is_true(found.parameters.Tc.error < largest_error)
end

describe("the fit through an objective", function()
    local plain
    lazy_setup(function() plain = stacks() end)

    it("takes the optics from the NA", function()
        local found = ising.analyse(plain, list.merge(OPTIONS, LENS))
        finds_Tc(found, 300, 0.15)
        assert.equal("objective", found.data.optics.kind)
    end)

    it("does not assume an ideal microscope that weak data cannot show", function()
        local weak = stacks(function() return { frames = 3, photons = 100 } end)
        local found = ising.analyse(weak, OPTIONS)
        assert.equal("inconclusive", found.verdict)
        assert.is_false(found.parameters.slope.fixed)
        finds_Tc(found, 300, 1)
    end)

    it("takes them from a bead", function()
        local rows, path = {}, support.file("bead.tif")
        for y = 1, 48 do
            rows[y] = {}
            for x = 1, 48 do
                local sum = 0
                for u = -1, 1 do
                    for v = -1, 1 do
                        local r = 100 * math.sqrt((x + u / 3 - 24.3) ^ 2 + (y + v / 3 - 24.8) ^ 2)
                        local phase, airy = 2 * math.pi * LENS.na / LENS.wavelength * r, 0
                        for i = 0.5, 60 do
                            local angle = i * math.pi / 60
                            airy = airy + math.sin(angle) ^ 2 * math.cos(phase * math.cos(angle))
                        end
                        sum = sum + airy ^ 2
                    end
                end
                rows[y][x] = 100 + 5 * sum
            end
        end
        ising.write_image(path, rows, { pixel_size = 100 })
        local found = ising.analyse(plain, list.merge(OPTIONS, { bead = path }))
        finds_Tc(found, 300, 0.15)
        assert.equal("bead", found.data.optics.kind)
    end)

    it("blames a Gaussian blur that was forced on it, and not the membrane", function()
        local found = ising.analyse(plain, list.merge(OPTIONS, { blur = 120 }))
        assert.equal("inconclusive", found.verdict)
        contains(found.reason, "No objective is Gaussian")
    end)

    it("names the instrument when one stack is odd", function()
        local odd = stacks(function(i) return {}, i == 3 and { amplitude = 0.15 } or nil end)
        local found = ising.analyse(odd, list.merge(OPTIONS, LENS))
        assert.equal("inconclusive", found.verdict)
        contains(found.reason, "would settle it")
    end)

    it("names optics that cannot be", function()
        local function refuses(cause, more)
            fails(cause, ising.analyse, plain, list.merge(OPTIONS, more))
        end
        refuses("above the medium's refractive index", { na = 1.4, wavelength = 600 })
        refuses("needs --na, --wavelength", { na = 1 })
        refuses("only one of --blur, --na and --bead", { na = 1, wavelength = 600, blur = 100 })
        refuses("--law needs movies", { law = "diffusion" })
    end)

    support.with_shared(it, pending, "finds the shared cases", "data", function(data)
        local function fit(name, more)
            local options = { camera_offset = 100, na = 1, wavelength = 600 }
            return ising.analyse(("%s/%s/images.csv"):format(data, name), list.merge(options, more))
        end
        local times = { exposure = 0.15, frame_interval = 0.2 }
        finds_Tc(fit("objective-d"), 22.6, 0.12)
        local movie = fit("movie-e", times)
        finds_Tc(movie, 29.3, 0.12)
        support.relative(movie.parameters.viscosity.value, 5.5e-9, 0.25)
        local untold = ising.analyse(data .. "/movie-e/images.csv", { camera_offset = 100 })
        finds_Tc(untold, 29.3, 0.2)
        support.relative(untold.parameters.viscosity.value, 5.5e-9, 0.25)
        finds_Tc(fit("movie-e", list.merge(times, { circle = { 64, 64, 60 } })), 29.3, 0.3)
        assert.equal("rejected", fit("movie-f", times).verdict)
    end)
end)
