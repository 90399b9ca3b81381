-- The coverage of `isinglass fit` on synthetic localisations with over-counting.
--
-- The first three fields hardly bound M, and a second minimum near M = 0.55 fits them about as well
-- as the first. Their 68% intervals then miss the exact range (docs/localisations.md has the
-- figures), so only the 95% ones are held. The last three are the same with M given.
local coverage = require "tests.coverage"
local list = require "isinglass.base.list"
local molecules = require "tests.molecules"

local ABOVE_TC, PRECISION, MARGIN = { 3, 5, 10 }, 15, 60
local USUAL = { M = 0, xi0 = 1.2, amplitude = 0.7, side = 512, on_each_site = 0.1, sightings = 2 }
local LARGE = { side = 1024, on_each_site = 0.6, sightings = 1.2, count = 20 }
local WEAK = { M = 0.12, on_each_site = 0.02, sightings = 10, count = 100 }
-- With about the same xi. A Gaussian field of more contrast would need negative densities.
local MEAN_FIELD = { field = "mean-field", xi0 = 10, amplitude = 0.06, side = 512 }
local GIVEN = { given = true, limits = coverage.EXACT }
local CASES = {
    list.merge(USUAL, { title = "M = 0", limits = coverage.EXACT }),
    list.merge(USUAL, { title = "M = 0.12", M = 0.12, limits = coverage.EXACT }),
    list.merge(USUAL, { title = "M = 0.3", M = 0.3, limits = coverage.EXACT }),
    list.merge(USUAL, LARGE, { title = "large", limits = coverage.SAFE }),
    list.merge(USUAL, WEAK, { title = "weak", limits = coverage.SAFE }),
    list.merge(USUAL, LARGE, MEAN_FIELD, { title = "mean field" }),
    list.merge(USUAL, GIVEN, { title = "M = 0, given" }),
    list.merge(USUAL, GIVEN, { title = "M = 0.12, given", M = 0.12 }),
    list.merge(USUAL, GIVEN, { title = "M = 0.3, given", M = 0.3 }),
}

local function experiment(job)
    local case = CASES[job.case]
    local truth, rows = { Tc = 300, xi0 = case.xi0, M = case.M, amplitude = case.amplitude }, {}
    for i, step in ipairs(ABOVE_TC) do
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
        r_max = 160,
        bin_width = 10,
        fix = case.given and { M = case.M } or nil,
    })
    return coverage.outcome(found, truth)
end

coverage.run(CASES, experiment, ...)
