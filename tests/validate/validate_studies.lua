-- The coverage of the 95% intervals of a treatment's shift and of a group's mean, over synthetic
-- studies. Takes the number of studies, and case numbers. The limits are 92% and 98%; with the
-- default number, a true 95% misses one of them about once in 40 times.
local studies = require "tests.studies"

local count = tonumber((...)) or 250
local CONTROL, DRUG = { name = "control", Tc = 24 }, { name = "drug", Tc = 22.7 }
local DOSES = { { name = "0", Tc = 24 }, { name = "10", Tc = 23 }, { name = "30", Tc = 21 } }

local CASES = {
    { title = "6 and 6 vesicles", groups = { CONTROL, DRUG }, count = 6, spread = 0.5 },
    {
        title = "3 wide and 7 narrow",
        groups = {
            { name = "control", Tc = 24, count = 7, spread = 0.2 },
            { name = "drug", Tc = 22.7, count = 3, spread = 0.8 },
        },
    },
    {
        title = "5 pairs",
        groups = { CONTROL, DRUG },
        count = 5,
        pairs = 5,
        spread = 0.8,
        wobble = 0.15,
    },
    -- Not Gaussian, not equally well measured, and not all of the one M that the fit assumes.
    {
        title = "skewed, noisy, M differs",
        groups = { CONTROL, DRUG },
        count = 6,
        spread = 0.5,
        rough = true,
    },
    { title = "3 doses, 3 vesicles each", groups = DOSES, count = 3, spread = 0.5, dosed = true },
}

local function experiment(job)
    local case, random = job.case, ising.random(job.seed)
    local plan = setmetatable({}, { __index = case })
    if case.rough then
        -- A gamma variable of shape 4, centred and scaled: its skewness is 1.
        function plan.draw()
            local u = random:uniform(4)
            return (-math.log(u[1] * u[2] * u[3] * u[4]) - 4) / 2
        end
    end
    local vesicles = studies.vesicles(random, plan)
    for _, vesicle in ipairs(case.rough and vesicles or {}) do
        vesicle.noise, vesicle.M = 2 * math.exp(0.7 * random:normal()), 0.2 + 0.04 * random:normal()
    end
    local found = ising.analyse(studies.table(random, vesicles, { steps = { 0.5, 1.2, 3 } }), {
        specimen = "vesicle",
        group = "treatment",
        mapping = case.dosed and "additive" or nil,
        columns = case.dosed and { additive = "treatment" } or nil,
        verdict = false,
        seed = job.seed,
    })
    local function covers(estimate, truth)
        local interval = estimate.interval_95
        return interval and interval.low <= truth and truth <= interval.high and 1 or 0
    end
    local shift, truth = found.differences[1].Tc, -1.3
    if case.dosed then
        shift, truth = found.parameters.shift, -0.1
    end
    local near = 0
    for _, vesicle in ipairs(vesicles) do
        local specimen = found.specimens[vesicle.name]
        local own = (specimen.groups and specimen.groups[vesicle.group] or specimen).Tc
        near = near + (math.abs(own.value - vesicle.Tc) <= own.error and 1 or 0) / #vesicles
    end
    return {
        covers(shift, truth),
        math.abs(shift.value - truth) <= shift.error and 1 or 0,
        covers(case.dosed and found.parameters.Tc or found.groups.control.Tc, 24),
        near,
        #found.population.outliers > 0 and 1 or 0,
        #found.population.misfits > 0 and 1 or 0,
    }
end

local COLUMNS = { "shift 95", "shift 68", "mean 95", "own Tc 68", "outliers", "misfits" }
local chosen, failures = " " .. table.concat({ select(2, ...) }, " ") .. " ", {}
ising.report(
    ("%-28s" .. ("%11s"):rep(#COLUMNS)):format("percent of " .. count, table.unpack(COLUMNS))
)
for number, case in ipairs(CASES) do
    if chosen == "  " or chosen:find(" " .. number .. " ") then
        local jobs, percent = {}, {}
        for i = 1, count do
            jobs[i] = { case = case, seed = 100000 * number + i }
        end
        for _, outcome in ipairs(ising.distribute(jobs, experiment)) do
            for i in ipairs(COLUMNS) do
                percent[i] = (percent[i] or 0) + 100 * assert(outcome)[i] / count
            end
        end
        ising.report(
            ("%-28s" .. ("%11.1f"):rep(#COLUMNS)):format(case.title, table.unpack(percent))
        )
        failures[#failures + 1] = math.abs(percent[1] - 95) > 3 + 1e-9 and case.title or nil
    end
end
assert(
    #failures == 0,
    "the shift's interval does not cover 92-98% for " .. table.concat(failures, "; ")
)
