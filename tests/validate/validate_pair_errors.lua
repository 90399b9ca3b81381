-- The errors of g(r) from the tiles of one window, against the scatter between independent
-- synthetic fields. The arguments are the number of fields, and the numbers of the cases to run.
local molecules = require "tests.molecules"
local transform = require("isinglass.core.points").transform

local SIDE, MARGIN, PRECISION, BIN, REACH = 3200, 60, 15, 10, 200
local INNER = SIDE - 2 * MARGIN
local SQUARE = { MARGIN, MARGIN, INNER, INNER }
-- A triangular hole, joined to a corner of the square by an edge that is walked both ways.
local HOLED = {
    x = { 60, 3140, 3140, 60, 60, 900, 1300, 2400, 900 },
    y = { 60, 60, 3140, 3140, 60, 700, 2500, 1100, 700 },
}

local function scattered(count, repeats, keep)
    return function(random)
        local places = molecules.scattered(random, count, SIDE, keep)
        return molecules.sight(places, random, repeats > 1 and PRECISION or 0, repeats)
    end
end

local function on_membrane(M, on_each_site, repeats)
    return function(random, seed)
        local truth = { Tc = 300, xi0 = 1.2, M = M, amplitude = 0.7 }
        local membrane = ising.mapping():at({ T = 304.5 }, truth)
        local counts = molecules.on(membrane, SIDE // molecules.SITE, on_each_site, seed)
        return molecules.localise(counts, random, PRECISION, repeats)
    end
end

local function sloping(u, v) return math.exp(-u - v * v) end

local CASES = {
    { "random points", scattered(8000, 1) },
    { "10 sightings", scattered(1500, 10) },
    { "50 sightings", scattered(400, 50) },
    { "Ising, M = 0, 2 sightings", on_membrane(0, 0.06, 2) },
    { "Ising, M = 0.3, 10 sightings", on_membrane(0.3, 0.02, 10) },
    { "a circle", scattered(4000, 3), { circle = { 1600, 1600, 1500 } } },
    { "a hole", scattered(4000, 3), { polygon = HOLED } },
    { "a periodic box", scattered(4000, 3), { periodic = { SIDE, SIDE } } },
    { "lags", scattered(1500, 10), { rectangle = SQUARE, frame_lags = { 100, 400 } } },
    -- The peak of over-counting is higher where molecules are sparse, which adds to the scatter.
    { "a gradient", scattered(8000, 3, sloping), { rectangle = SQUARE, flatten = 2 }, safe = true },
    { "two kinds", scattered(3000, 3), cross = scattered(1000, 10) },
    {
        "a gradient, with lags",
        scattered(8000, 3, sloping),
        { rectangle = SQUARE, flatten = 2, frame_lags = 50 },
    },
}

local function moments(values)
    local sum, squares = 0, 0
    for _, value in ipairs(values) do
        sum = sum + value
    end
    for _, value in ipairs(values) do
        squares = squares + (value - sum / #values) ^ 2
    end
    return sum / #values, squares / (#values - 1)
end

local function column(rows, key)
    local values = {}
    for i, row in ipairs(rows) do
        values[i] = row[key]
    end
    return values
end

-- The Fourier-Bessel coefficients that a fit weighs, and their variances by the tiles.
local function field(job)
    local case, random = CASES[job.case], ising.random(job.seed)
    local options = { r_max = REACH, bin_width = BIN, cross = case.cross and case.cross(random) }
    for key, value in pairs(case[3] or { rectangle = SQUARE }) do
        options[key] = value
    end
    local found = ising.measure_points(case[2](random, job.seed), options)
    local waves, tiles, means, variances = transform(found.r, BIN), {}, {}, {}
    for i, curve in ipairs(found.replicates) do
        tiles[i] = waves:apply(curve)
    end
    for wave in ipairs(found.r) do
        means[wave], variances[wave] = moments(column(tiles, wave))
        variances[wave] = variances[wave] / #tiles
    end
    return { means = means, variances = variances }
end

local count, chosen = tonumber((...)) or 300, " " .. table.concat({ select(2, ...) }, " ") .. " "
local failures = {}
ising.report("The stated error over the true scatter, for the waves 1, 2, 3 to 5 and 6 to 20:")
for number, case in ipairs(CASES) do
    local jobs = {}
    for i = 1, (chosen == "  " or chosen:find(" " .. number .. " ")) and count or 0 do
        jobs[i] = { case = number, seed = 100000 * number + i }
    end
    local fields, line = ising.distribute(jobs, field), ("  %-30s"):format(case[1])
    for _, waves in ipairs(#jobs > 0 and { { 1, 1 }, { 2, 2 }, { 3, 5 }, { 6, 20 } } or {}) do
        local ratios = {}
        for wave = waves[1], waves[2] do
            local _, scatter = moments(column(column(fields, "means"), wave))
            table.insert(ratios, moments(column(column(fields, "variances"), wave)) / scatter)
        end
        local ratio = math.sqrt((moments(ratios)))
        line = ("%s %.2f"):format(line, ratio)
        -- A tenth, beyond three standard errors of the scatter itself.
        local miss = case.safe and -math.log(ratio) or math.abs(math.log(ratio))
        if miss > 0.1 + 3 / math.sqrt(2 * count) then
            table.insert(failures, ("%s, wave %d"):format(case[1], waves[1]))
        end
    end
    if #jobs > 0 then
        ising.report(line)
    end
end
assert(#failures == 0, "the errors miss the scatter: " .. table.concat(failures, "; "))
