-- The paper's comparison of its correlation function with simulations, done again.
local batch = require "isinglass.simulation.batch"
local check = require "isinglass.base.check"
local csv = require "isinglass.io.csv"
local Model = require "isinglass.membrane.model"
local sweep = require "isinglass.simulation.sweep"
local theory = require "isinglass.core.theory"
local provenance = require "isinglass.base.provenance"
local score = require "isinglass.simulation.score"

local reproduction = {}

local R = 0.0336737
-- The paper leaves out r below 4 and C below 0.01. It names no upper limit.
local FIRST_R, LEAST_C, LAST_R = 4, 0.01, 100

-- From Tables 1 and 2 of Chen, Paquette, Machta and Sethna: theta, and then the cost and the error
-- in percent, without and with corrections.
local PUBLISHED = {
    { 0, 0.5, 2.85, 0.8, 1.81 },
    { 0.1, 5.1, 1.74, 1.4, 1.43 },
    { 0.2, 2.9, 3.55, 1.1, 2.91 },
    { 0.3, 3.4, 1.45, 1.2, 2.11 },
    { 0.4, 3.8, 2.72, 1.4, 1.95 },
    { 0.5, 4.5, 2.14, 1.3, 1.41 },
    { 0.6, 5.1, 0.91, 1.3, 1.28 },
    { 0.7, 6.1, 2.17, 1.6, 1.52 },
    { 0.8, 8.7, 1.96, 1.5, 1.49 },
    { 0.9, 8.6, 1.28, 1.4, 1.34 },
    { 1, 0.7, 0.20, 0.1, 0.14 },
    { 1.01, 2.1, 0.53, 0.5, 0.53 },
    { 1.02, 2.4, 2.58, 2.0, 2.49 },
    { 1.03, 6.3, 0.86, 0.9, 0.95 },
    { 1.04, 6.8, 1.00, 1.0, 1.06 },
    { 1.05, 6.9, 1.02, 1.1, 1.10 },
    { 1.06, 5.5, 0.92, 0.9, 0.91 },
    { 1.07, 3.1, 0.95, 0.7, 0.74 },
    { 1.08, 1.0, 0.19, 0.6, 0.56 },
    { theory.theta_c, 3.6, 0.85, 0.4, 0.43 },
}

local MODELS = {
    { key = "paper", name = "paper" },
    { key = "paper_corrected", name = "paper", corrections = true },
    { key = "universal", name = "universal", corrections = true },
    { key = "lattice", name = "lattice" },
}

reproduction.POINTS = #PUBLISHED

---@param item {theta: number, r_max: integer}
---@return table<string, {M: number, C: number[], G: number[]}>
local function model_curves(item)
    local state, r, curves = theory.schofield { R = R, theta = item.theta }, {}, {}
    for i = 1, item.r_max do
        r[i] = i
    end
    for _, model in ipairs(MODELS) do
        local point <close> = Model.new(model.name, { corrections = model.corrections })
            :at { T = state.T, h = state.h }
        curves[model.key] = { M = point.M, C = point:C(r), G = point:G(r) }
    end
    return curves
end

---@param number integer of the paper's point
---@param run isinglass.Run
---@param models table<string, table>
---@return table point
local function compare(number, run, models)
    local last = #run.axis.r
    while models.paper.C[last] <= LEAST_C do
        last = last - 1
    end
    local score_of, bands = score.against(run.axis, run.samples, FIRST_R, last)
    for _, model in pairs(models) do
        local found = score_of(model.C)
        model.cost, model.diagonal_cost = found.cost, found.diagonal_cost
        model.error_percent = found.error_percent
    end
    local noise = 0
    for r = FIRST_R, last do
        noise = noise + (run.axis.error[r] / models.lattice.C[r]) ^ 2
    end
    local row, axis = PUBLISHED[number], run.axis
    return {
        number = number,
        R = R,
        theta = row[1],
        T = run.T,
        h = run.h,
        seed = run.seed,
        samples = run.samples,
        independent_samples = run.independent_samples,
        tau = run.tau,
        spacing = run.spacing,
        reliable = run.reliable,
        partial = run.partial,
        M = run.M,
        r = axis.r,
        C = axis.C,
        error = axis.error,
        G = axis.G,
        G_error = axis.G_error,
        first_r = FIRST_R,
        last_r = last,
        bands = bands,
        noise_percent = 100 * math.sqrt(noise / (last - FIRST_R + 1)),
        models = models,
        published = {
            paper = { cost = row[2], error_percent = row[3] },
            paper_corrected = { cost = row[4], error_percent = row[5] },
        },
    }
end

---Simulates the paper's points, and scores the four models at each.
---@param options {L: integer, samples: integer, points: integer[], seed: integer?,
---  algorithm: string?, threads: integer?}
---@return table result
function reproduction.run(options)
    local L = check.integer(options.L, "L", 32, 16384)
    local samples = check.integer(options.samples, "samples", 10, 10000000)
    local seed, r_max = provenance.seed(options.seed or 1), math.min(LAST_R, L // 4)
    local numbers, states, jobs = {}, {}, {}
    for i, given in ipairs(options.points) do
        numbers[i] = check.integer(given, "each point", 1, #PUBLISHED)
        states[i] = { theta = PUBLISHED[numbers[i]][1], r_max = r_max }
        jobs[i] = {
            L = L,
            R = R,
            theta = states[i].theta,
            samples = samples,
            r_max = r_max,
            covariance_r_max = r_max,
            estimator = "spins", -- as in the paper
            algorithm = options.algorithm,
            threads = options.threads,
            seed = batch.seed(seed, numbers[i]),
        }
    end
    -- The models come first, so that an interrupted run can still be scored.
    local curves, failures = sweep.run(states, model_curves)
    if failures[1] then
        check.fail("%s", failures[1].error)
    end
    local runs, partial = batch.run(jobs)
    local points = {}
    for i, run in ipairs(runs) do
        if run and run.samples > 1 then
            points[#points + 1] = compare(numbers[i], run, curves[i])
        end
    end
    return {
        L = L,
        samples = samples,
        algorithm = options.algorithm,
        seed = seed,
        partial = partial,
        points = points,
    }
end

---@param value? number
---@param width integer
---@return string
local function cell(value, width)
    local text = check.is_finite(value) and (value < 100 and "%.2f" or "%.0f"):format(value) or "-"
    return ("%" .. width .. "s"):format(text)
end

---@param title string
---@param points table[]
---@param own string the key of the paper's model in this table
---@param beside string that of the exact model shown with it
---@return string
local function format_table(title, points, own, beside)
    local columns = "    cost diagonal error %"
    local lines = {
        title,
        ("%38s%18s%25s%25s"):format("", "published", own, beside),
        ("%-8s%-10s%-13s%7s%10s%8s"):format("theta", "T", "h", "noise %", "cost", "error %")
            .. columns
            .. columns,
    }
    for _, point in ipairs(points) do
        local line = ("%-8.6g%-10.6f%-13.6e"):format(point.theta, point.T, point.h)
            .. cell(point.noise_percent, 7)
            .. cell(point.published[own].cost, 10)
            .. cell(point.published[own].error_percent, 8)
        for _, model in ipairs { point.models[own], point.models[beside] } do
            line = line
                .. cell(model.cost, 8)
                .. cell(model.diagonal_cost, 9)
                .. cell(model.error_percent, 8)
        end
        lines[#lines + 1] = line .. (point.partial and "  partial" or "")
    end
    return table.concat(lines, "\n")
end

---The two tables, as text.
---@param result table from `reproduction.run`
---@return string
function reproduction.tables(result)
    return table.concat({
        format_table(
            "Table 1: the paper's form, beside the scaling limit",
            result.points,
            "paper",
            "universal"
        ),
        format_table(
            "Table 2: the paper's form with corrections, beside the exact lattice",
            result.points,
            "paper_corrected",
            "lattice"
        ),
        ([[
L = %d, %d samples. Distances count from r = %d, along the axes, while the paper's C > %g.
cost      uses the inverse covariance. So few samples cannot give that for every r, so residuals
          are summed over up to 10 bands of r, and the inverse is corrected for its bias.
diagonal  ignores the covariance between distances. An exact model averages 1 in both.
noise     is the error that the samples' own scatter would give an exact model.]]):format(
            result.L,
            result.samples,
            FIRST_R,
            LEAST_C
        ),
    }, "\n\n")
end

---A row for each point and model.
---@param result table
---@return isinglass.OutputColumn[]
function reproduction.columns(result)
    local rows = {}
    for _, point in ipairs(result.points) do
        for _, model in ipairs(MODELS) do
            local found = point.models[model.key]
            rows[#rows + 1] = {
                point.theta,
                point.T,
                point.h,
                model.key,
                found.cost,
                found.diagonal_cost,
                found.error_percent,
                point.noise_percent,
            }
        end
    end
    return csv.columns(
        { "theta", "T", "h", "model", "cost", "diagonal_cost", "error_percent", "noise_percent" },
        rows
    )
end

return reproduction
