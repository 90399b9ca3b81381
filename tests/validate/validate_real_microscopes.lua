-- `isinglass fit` on synthetic experiments whose optics, exposure, drift and dirt are drawn anew
-- each time, and of which the fit is told only what a user would know.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"

local ABOVE_TC, SAFE = { 0.4, 0.8, 1.6, 3.4 }, coverage.SAFE
local CASES = {
    { title = "Ising snapshots, NA given", told = true, limits = SAFE, count = 100 },
    { title = "Ising snapshots, nothing known", limits = SAFE, count = 100 },
    { title = "movies, NA and times given", movie = true, told = true, limits = SAFE, count = 100 },
    { title = "movies, nothing known", movie = true, limits = SAFE, count = 100 },
    {
        title = "mean-field movies, NA and times given",
        movie = true,
        told = true,
        mean_field = true,
        count = 100,
    },
}

collectgarbage("incremental", 400) -- a tenth faster

local function experiment(job)
    local case, random = CASES[job.case], ising.random(job.seed)
    local function between(least, most) return least + (most - least) * random:uniform() end
    local truth = { Tc = 300, xi0 = 1.2, M = between(0, 0.3), amplitude = 0.18 }
    local camera = {
        size = 64,
        pixel_size = 110,
        photons = between(200, 1500),
        na = between(0.75, 1.25),
        wavelength = between(520, 650),
        aberration = between(-0.06, 0.06),
        defocus_spread = between(50, 150),
        gain_pattern = between(0, 0.01),
        hot_pixels = random:integer(4) - 1,
        interpolation = random:uniform() < 0.2 and between(0.1, 0.5) or nil,
        camera_seed = job.seed,
        metadata = false,
    }
    if case.movie then
        camera.frames, camera.frame_interval, camera.viscosity =
            48, between(0.1, 0.4), 1e-9 * 10 ^ between(0, 1)
        camera.exposure = between(0.3, 1) * camera.frame_interval
        camera.drift = { between(-150, 150), between(-150, 150) }
    end
    if case.mean_field then
        camera.field, truth.xi0, truth.amplitude = "mean-field", 25, 0.005
    end
    local rows = list.map(ABOVE_TC, function(step, i)
        local own = {
            seed = job.seed + i,
            specks = random:integer(3) - 1,
            focus_jumps = random:integer(4) // 4,
        }
        local membrane = ising.mapping():at({ T = truth.Tc + step }, truth)
        return { T = truth.Tc + step, image = ising.microscope(membrane, list.merge(camera, own)) }
    end)
    local options = { temperature_unit = "K", camera_offset = 100, seed = job.seed }
    if case.told then
        -- The dye's wavelength is known only roughly.
        options.na, options.wavelength = camera.na, camera.wavelength * between(0.97, 1.03)
        options.exposure, options.frame_interval = camera.exposure, camera.frame_interval
    end
    truth.viscosity = camera.viscosity
    return coverage.outcome(ising.analyse(rows, options), truth)
end

coverage.run(CASES, experiment, ...)
