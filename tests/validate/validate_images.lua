-- The coverage of `isinglass fit` on Ising snapshots from the virtual microscope, whose optics
-- are known exactly, so that the intervals test the model of the field's own noise. As for
-- tables, the membranes have corrections to scaling of their natural size.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"
local synthetic = require "tests.synthetic"

local ABOVE_TC, EXACT = { 0.6, 1.0, 1.8, 3.6 }, coverage.EXACT
local CASES = {
    { title = "M = 0", M = 0, limits = EXACT, count = 400 },
    { title = "M = 0.12", M = 0.12, limits = EXACT, count = 400 },
    { title = "M = 0.3", M = 0.3, limits = EXACT, count = 400 },
    {
        title = "slow frames",
        M = 0.2,
        camera = { local_sweeps = 30 },
        limits = coverage.SAFE,
        count = 100,
    },
    {
        title = "single frames of 192²",
        M = 0.2,
        camera = { size = 192, frames = 1 },
        limits = coverage.SAFE,
        count = 100,
    },
    -- With about the same lengths. A Gaussian field of more contrast would need negative densities.
    {
        title = "mean field",
        M = 0,
        xi0 = 25,
        amplitude = 0.005,
        camera = { field = "mean-field" },
        count = 100,
    },
}

collectgarbage("incremental", 400) -- a tenth faster

local function experiment(job)
    local case, random = CASES[job.case], ising.random(job.seed)
    local truth = { Tc = 27, xi0 = case.xi0 or 1.2, M = case.M, amplitude = case.amplitude or 0.22 }
    local membrane_at = synthetic.ising(truth, random)
    local rows = list.map(ABOVE_TC, function(step)
        local camera = { size = 64, pixel_size = 120, blur = 120, seed = random:integer(1 << 30) }
        local T = truth.Tc + step
        return { T = T, image = ising.microscope(membrane_at(T), list.merge(camera, case.camera)) }
    end)
    local options =
        { temperature_unit = "C", camera_offset = 100, blur = 120, exposure = 0, seed = job.seed }
    return coverage.outcome(ising.analyse(rows, options), truth)
end

coverage.run(CASES, experiment, ...)
