-- `isinglass fit --vesicle` on synthetic vesicles whose size, optics and motion are drawn anew each
-- time. The fit is told only what a user would know, and that only roughly.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"

local CASES = {
    {
        title = "whole vesicles",
        steps = { 0.5, 0.9, 1.7, 3.4 },
        limits = coverage.SAFE,
        count = 100,
    },
    {
        title = "whole vesicles, cooled through Tc",
        steps = { -4, -2.5, 0.6, 1.2, 2.8 },
        least_M = 0.15,
        larger = true,
        limits = coverage.SAFE,
        count = 100,
    },
}

local function experiment(job)
    local case, random = CASES[job.case], ising.random(job.seed)
    local function between(least, most) return least + (most - least) * random:uniform() end
    local truth = { Tc = 300, xi0 = 1.2, M = between(case.least_M or 0, 0.3), amplitude = 0.18 }
    local camera = {
        size = 112,
        pixel_size = 160,
        frames = 24,
        vesicle_radius = between(5000, 7500),
        wander = between(0, 150),
        turn = { between(-0.03, 0.03), between(-0.03, 0.03), between(-0.1, 0.1) },
        photons = between(400, 2000),
        na = between(0.6, 0.85),
        wavelength = between(550, 650),
        aberration = between(-0.05, 0.05),
        defocus = between(0, 200),
        defocus_spread = between(50, 150),
        frame_interval = between(0.4, 1.5),
        exposure = between(0.03, 0.25),
        viscosity = 1e-9 * 10 ^ between(0.2, 1),
        hot_pixels = random:integer(6) - 1,
        gain_pattern = between(0, 0.005),
        camera_seed = job.seed,
        metadata = false,
    }
    -- Whole domains must fit in the cap, and be wider than their blurred edges.
    if case.larger then
        camera.size, camera.vesicle_radius = 136, between(8000, 9500)
        camera.na, camera.domain_radius = between(0.7, 0.9), between(1300, 1700)
    end
    local rows = list.map(case.steps, function(step, i)
        local membrane = ising.mapping():at({ T = truth.Tc + step }, truth)
        local image = ising.microscope(membrane, list.merge(camera, { seed = job.seed + i }))
        return { T = truth.Tc + step, image = image }
    end)
    -- Of five users, one has not measured the radius, and another does not know the objective.
    local lacking = random:integer(5)
    local found = ising.analyse(rows, {
        vesicle = true,
        vesicle_radius = lacking ~= 1 and camera.vesicle_radius * between(0.96, 1.04) or nil,
        na = lacking ~= 2 and camera.na or nil,
        wavelength = lacking ~= 2 and camera.wavelength * between(0.97, 1.03) or nil,
        exposure = camera.exposure,
        frame_interval = camera.frame_interval,
        temperature_unit = "K",
        camera_offset = 100,
        seed = job.seed,
    })
    return coverage.outcome(found, list.merge(truth, { viscosity = camera.viscosity }))
end

coverage.run(CASES, experiment, ...)
