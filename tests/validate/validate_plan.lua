-- Compares `ising.plan` with experiments in the virtual microscope, whose Ising lattice and photons
-- share no code with the plan. The arguments are a count, and the numbers of the cases to run.
local list = require "isinglass.base.list"

local COUNT, TOLERANCE, CHANCE_TOLERANCE = 100, 0.25, 0.2
local T = { 300.6, 301, 301.8, 303.6 }
local CAMERA = { size = 64, pixel_size = 120, frames = 20, photons = 800 }
local CASES = {
    { title = "unknown optics, M = 0.2", M = 0.2, camera = { blur = 120 } },
    { title = "an objective, M = 0", M = 0, camera = { na = 1, wavelength = 600, frames = 10 } },
    {
        title = "a Gaussian movie, M = 0.2",
        M = 0.2,
        camera = {
            na = 1,
            wavelength = 600,
            frames = 60,
            frame_interval = 0.3,
            exposure = 0.1,
            field = "gaussian",
        },
    },
    {
        title = "an objective and larger frames, M = 0",
        M = 0,
        count = 50,
        camera = { na = 1, wavelength = 600, size = 128, frames = 36 },
    },
}

local function truth_of(case) return { Tc = 300, xi0 = 1.2, M = case.M, amplitude = 0.2 } end

local function experiment(job)
    local case = CASES[job.case]
    local rows = list.map(T, function(each, i)
        local camera =
            list.merge(CAMERA, case.camera, { bleaching = 0, unevenness = 0, seed = job.seed + i })
        return {
            T = each,
            image = ising.microscope(ising.mapping():at({ T = each }, truth_of(case)), camera),
        }
    end)
    local found = ising.analyse(rows, {
        temperature_unit = "K",
        camera_offset = 100,
        exposure = case.camera.exposure or 0,
        seed = job.seed,
    })
    return {
        Tc = found.parameters.Tc.value,
        error = math.min(found.parameters.Tc.error, 1e9),
        verdict = found.verdict,
    }
end

local function quantile(outcomes, key, share)
    local values = list.map(outcomes, function(each) return each[key] end)
    table.sort(values)
    return values[math.floor(share * (#values - 1) + 1.5)]
end

local chosen, failures = table.concat({ select(2, ...) }, " "), {}
for number, case in ipairs(CASES) do
    if chosen == "" or chosen:find(number) then
        local count, jobs = tonumber((...)) or case.count or COUNT, {}
        for i = 1, count do
            jobs[i] = { case = number, seed = 300000000 + 1000000 * number + 100 * i }
        end
        local plan = ising.plan(
            list.merge(
                CAMERA,
                case.camera,
                { parameters = truth_of(case), T = T, temperature_unit = "K", alternatives = false }
            )
        ).planned
        local outcomes = ising.distribute(jobs, experiment)
        local mean = list.mean(list.map(outcomes, function(each) return each.Tc end))
        local scatter = math.sqrt(
            list.mean(list.map(outcomes, function(each) return (each.Tc - mean) ^ 2 end))
                * count
                / (count - 1)
        )
        local central = (quantile(outcomes, "Tc", 0.84) - quantile(outcomes, "Tc", 0.16)) / 2
        local decisive = list.mean(
            list.map(outcomes, function(each) return each.verdict == "consistent" and 1 or 0 end)
        )
        ising.report(("%s, %d experiments"):format(case.title, count))
        ising.report(
            (
                "  error of Tc: planned %.3f, scatter %.3f (half the "
                .. "central 68%%: %.3f), median reported %.3f"
            ):format(plan.Tc_error, scatter, central, quantile(outcomes, "error", 0.5))
        )
        ising.report(
            ("  consistent: planned %.0f%%, found %.0f%%"):format(
                100 * plan.decisive,
                100 * decisive
            )
        )
        if
            math.abs(plan.Tc_error / scatter - 1) > TOLERANCE
            or math.abs(plan.decisive - decisive) > CHANCE_TOLERANCE
        then
            failures[#failures + 1] = case.title
        end
    end
end
assert(#failures == 0, "out of range: " .. table.concat(failures, "; "))
