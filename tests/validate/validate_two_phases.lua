-- The coverage of `isinglass fit` on lattices that are cooled through Tc, with varied optics.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"

local CASES = {
    {
        title = "both sides",
        steps = { -1.8, -1, 0.6, 1.2, 2.4 },
        limits = coverage.SAFE,
        count = 100,
    },
    { title = "below Tc only", steps = { -1.8, -1.3, -1 }, limits = coverage.SAFE, count = 100 },
}

local function experiment(job)
    local random = ising.random(job.seed)
    local truth = {
        Tc = 300,
        xi0 = 1.2,
        M = 0.15 + 0.2 * random:uniform(),
        amplitude = 0.15 + 0.1 * random:uniform(),
    }
    local lens = { na = 0.9 + 0.3 * random:uniform(), wavelength = 600, exposure = 0 }
    local faults = {
        aberration = 0.05 * random:uniform(),
        defocus_spread = 120,
        photons = 400 + 800 * random:uniform(),
        na = lens.na,
        wavelength = lens.wavelength,
        pixel_size = 100,
    }
    local rows = list.map(CASES[job.case].steps, function(step, i)
        local membrane = ising.mapping():at({ T = truth.Tc + step }, truth)
        local camera = list.merge(faults, { size = step < 0 and 80 or 64, seed = job.seed + i })
        return { T = truth.Tc + step, image = ising.microscope(membrane, camera) }
    end)
    local options =
        list.merge(lens, { temperature_unit = "K", camera_offset = 100, seed = job.seed })
    return coverage.outcome(ising.analyse(rows, options), truth)
end

coverage.run(CASES, experiment, ...)
