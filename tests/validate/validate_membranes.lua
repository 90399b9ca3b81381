-- The coverage of the intervals of `isinglass fit`, and its verdicts, on synthetic tables with
-- correlated noise. Takes the number of experiments, and case numbers.
local coverage = require "tests.coverage"
local synthetic = require "tests.synthetic"

local EXACT, COUNT = coverage.EXACT, 600
local CASES = {
    -- At the bound the method covers about 66%, so telling that from 63% takes more experiments.
    { title = "M = 0, 24 replicates", M = 0, limits = EXACT, count = 2000 },
    { title = "M = 0.12, 24 replicates", M = 0.12, limits = EXACT, count = COUNT },
    { title = "M = 0.3, 24 replicates", M = 0.3, limits = EXACT, count = COUNT },
    { title = "M = 0.3, 6 replicates", M = 0.3, replicates = 6, limits = EXACT, count = 400 },
    { title = "M = 0, means alone", M = 0, means = true, limits = EXACT, count = 400 },
    { title = "M = 0.3, means alone", M = 0.3, means = true, limits = EXACT, count = 400 },
    { title = "mean field, 24 replicates", count = 100 },
}

collectgarbage("incremental", 400) -- a tenth faster

local function experiment(job)
    local case, random = CASES[job.case], ising.random(job.seed, 1)
    local truth = { Tc = 30, xi0 = 1.3, M = case.M, amplitude = 0.22 }
    local text = synthetic.table {
        seed = job.seed,
        Tc = truth.Tc,
        sample = case.M and synthetic.ising(truth, random) or synthetic.mean_field(truth.Tc),
        replicates = case.replicates,
        means = case.means,
    }
    return coverage.outcome(ising.analyse(ising.parse_table(text), { seed = job.seed }), truth)
end

coverage.run(CASES, experiment, ...)
