-- The coverage of `isinglass fit` on synthetic localisations with over-counting. M is given,
-- since so small a field hardly bounds it.
local coverage = require "tests.coverage"
local molecules = require "tests.molecules"
local support = require "tests.support"

local ABOVE_TC, SIDE, PRECISION, MARGIN = { 2, 3, 4.5, 7 }, 512, 15, 60
local CASES = { { title = "M = 0", M = 0 }, { title = "M = 0.3", M = 0.3 } }

local function experiment(job)
    local truth, rows = { Tc = 300, xi0 = 1.2, M = CASES[job.case].M, amplitude = 0.7 }, {}
    for i, step in ipairs(ABOVE_TC) do
        local counts = molecules.on(
            ising.mapping():at({ T = truth.Tc + step }, truth),
            SIDE,
            0.1,
            job.seed + i
        )
        local points = molecules.localise(counts, ising.random(job.seed + i), PRECISION, 2)
        rows[i] = ("%s,%.2f"):format(
            molecules.write(support.file("points.csv"), points),
            truth.Tc + step
        )
    end
    local inner = SIDE * molecules.SITE - 2 * MARGIN
    local found = ising.analyse(ising.parse_table("file,T [K]\n" .. table.concat(rows, "\n")), {
        rectangle = { MARGIN, MARGIN, inner, inner },
        r_max = 200,
        bin_width = 10,
        fix = { M = truth.M },
    })
    for _, row in ipairs(rows) do
        os.remove(row:match("^(.*),"))
    end
    truth.blur = PRECISION
    return coverage.outcome(found, truth)
end

coverage.run(CASES, experiment, ...)
