-- The coverage of `isinglass fit` on synthetic localisations with over-counting.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"
local molecules = require "tests.molecules"

local PRECISION, MARGIN = 15, 60
local USUAL = {
    above_Tc = { 2, 3, 5, 8, 12 },
    xi0 = 1.2,
    amplitude = 0.7,
    side = 512,
    on_each_site = 0.3,
    sightings = 1.5,
    r_max = 300,
    limits = coverage.EXACT,
    count = 300,
}
local LARGE = { side = 1024, on_each_site = 0.5, sightings = 1.2, count = 20 }
-- Every M up to 0.6 fits these about equally well, with Tc up to 4 K higher. No interval in one
-- piece can then hold each of them 68% of the time, so only the 95% ones are held to a figure.
local WEAK = {
    above_Tc = { 3, 5, 10 },
    on_each_site = 0.1,
    sightings = 2,
    r_max = 160,
    limits = list.merge(coverage.EXACT, { narrow = { 0, 100 } }),
    count = 100,
}
-- With about the same xi. A Gaussian field of more contrast would need negative densities.
local MEAN_FIELD = { field = "mean-field", xi0 = 10, amplitude = 0.06, M = 0, limits = false }
local CASES = {
    list.merge(USUAL, { title = "M = 0", M = 0 }),
    list.merge(USUAL, { title = "M = 0.12", M = 0.12 }),
    list.merge(USUAL, { title = "M = 0.3", M = 0.3, count = 600 }),
    list.merge(USUAL, LARGE, { title = "large", M = 0.12, limits = coverage.DECISIVE }),
    list.merge(USUAL, WEAK, { title = "weak, M = 0", M = 0 }),
    list.merge(USUAL, WEAK, { title = "weak, M = 0.3", M = 0.3 }),
    list.merge(USUAL, WEAK, { title = "sparse", M = 0.12, on_each_site = 0.02, sightings = 10 }),
    list.merge(USUAL, LARGE, MEAN_FIELD, { title = "mean field, large" }),
}

local function experiment(job)
    local case = CASES[job.case]
    local truth, rows = { Tc = 300, xi0 = case.xi0, M = case.M, amplitude = case.amplitude }, {}
    for i, step in ipairs(case.above_Tc) do
        local T, seed = truth.Tc + step, job.seed + i
        local membrane = ising.mapping():at({ T = T }, truth)
        local counts = molecules.on(membrane, case.side, case.on_each_site, seed, case.field)
        local points = molecules.localise(counts, ising.random(seed), PRECISION, case.sightings)
        rows[i] = { T = T, points = points }
    end
    local inner = case.side * molecules.SITE - 2 * MARGIN
    local found = ising.analyse(rows, {
        temperature_unit = "K",
        rectangle = { MARGIN, MARGIN, inner, inner },
        r_max = case.r_max,
        bin_width = 10,
    })
    return coverage.outcome(found, truth)
end

coverage.run(CASES, experiment, ...)
