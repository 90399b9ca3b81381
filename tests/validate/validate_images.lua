-- The coverage of `isinglass fit` on experiments with the virtual microscope.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"
local support = require "tests.support"

local ABOVE_TC = { 0.4, 0.7, 1.1, 1.6, 2.4, 3.6 }
-- Where M is given, the errors of Tc are smaller, and test the model of the noise more sharply.
local CASES = {
    { title = "M = 0", M = 0 },
    { title = "M = 0.3", M = 0.3 },
    {
        title = "correlated frames",
        M = 0.2,
        camera = { local_sweeps = 30 },
        options = { fix = { M = 0.2 } },
    },
    {
        title = "pixels wider than the blur, in a circle, with few photons",
        M = 0.2,
        camera = {
            pixel_size = 160,
            blur = 70,
            photons = 100,
            read_noise = 3,
            sites = 8,
            size = 48,
        },
        options = { circle = { 24, 24, 24 }, fix = { M = 0.2 } },
    },
    {
        title = "single frames of 192²",
        M = 0.2,
        camera = { size = 192, frames = 1 },
        options = { fix = { M = 0.2 } },
    },
    { title = "stacks of 128²", M = 0.3, camera = { size = 128 } },
}

local function experiment(job)
    local case, rows = CASES[job.case], {}
    local truth = { Tc = 300, xi0 = 1.2, M = case.M, amplitude = 0.22 }
    local camera = list.merge({ size = 64, blur = 120 }, case.camera)
    for i, step in ipairs(ABOVE_TC) do
        camera.file, camera.seed = support.file("stack.tif"), job.seed + i
        ising.microscope(ising.mapping():at({ T = truth.Tc + step }, truth), camera):close()
        rows[i] = ("%s,%.2f"):format(camera.file, truth.Tc + step)
    end
    local found = ising.analyse(
        ising.parse_table("file,T [K]\n" .. table.concat(rows, "\n")),
        list.merge({ camera_offset = 100 }, case.options)
    )
    for _, row in ipairs(rows) do
        os.remove(row:match("^(.*),"))
    end
    return coverage.outcome(found, list.merge(truth, { blur = camera.blur }))
end

coverage.run(CASES, experiment, ...)
