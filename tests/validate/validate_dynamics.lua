-- The bias of a movie's rates, and the honesty of their errors and of the drift's.
local movies = require "tests.movies"

local SEEDS = tonumber((...)) or 40
local LARGEST_BIAS, LARGEST_PULL, LARGEST_DRIFT_PULL = 0.03, 1.25, 1.5

local function membrane(given, options)
    return function(seed)
        local chosen = { seed = seed }
        for key, value in pairs(given) do
            chosen[key] = value
        end
        local image, rate = movies.membrane(chosen)
        options = options or {}
        options.camera_offset = 100
        return ising.dynamics(image, options).measurements[1], rate, { 120, -90 }
    end
end

local function particles(given, drift)
    return function(seed)
        given.seed, given.side, given.frames, given.D = seed, 96, 60, 1
        local options = {
            pixel_size = 1,
            frame_interval = 1,
            exposure = given.exposure or 0,
            times = given.times,
            clean = false,
        }
        local found = ising.dynamics(movies.particles(given), options).measurements[1]
        return found, function(k) return k ^ 2 end, drift
    end
end

local function steady(time) return { 0.3 * time, -0.2 * time } end

local function restless(time)
    return { 4 * math.sin(time / 5) + (time > 30 and 9 or 0), 3 * math.cos(time / 3) }
end

local kept, uneven = {}, { 0 }
for i = 1, 100 do
    kept[#kept + 1] = i % 4 ~= 0 and i % 7 ~= 0 and i or nil
    uneven[i + 1] = i < 60 and uneven[i] + 1 + 0.5 * math.sin(i * i) or nil
end

local CASES = {
    { "membrane", membrane {} },
    { "20 frames", membrane { frames = 20 } },
    { "ten times slower", membrane { speed = 0.1 } },
    { "five times quicker", membrane { speed = 5, exposure = 0.2 } },
    { "dropped frames", membrane({ frames = 100 }, { frames = kept }) },
    { "interpolated", membrane { interpolation = 0.3 } },
    { "two specks", membrane { specks = 2 } },
    { "particles", particles({ count = 150, stage = steady }, { 0.3, -0.2 }) },

    { "with dust", particles({ count = 150, dust = 150, stage = steady }, { 0.3, -0.2 }) },
    { "some stuck", particles({ count = 150, stuck = 50, stage = steady }, { 0.3, -0.2 }) },
    { "restless stage", particles { count = 150, stage = restless } },
    { "uneven times", particles({ count = 150, times = uneven, stage = steady }, { 0.3, -0.2 }) },
}

local failed = false
print("case                 rates   bias of ln(rate)   rms pull   drift's pull")
for number, case in ipairs(CASES) do
    local all, truth, squares, drifts = {}, nil, 0, 0
    for seed = 1, SEEDS do
        local drift
        all[seed], truth, drift = case[2](1000 * number + seed)
        local found = all[seed].drift
        if drift and found then
            squares = squares
                + ((found.x - drift[1]) ^ 2 + (found.y - drift[2]) ^ 2) / found.error ^ 2
            drifts = drifts + 2
        end
    end
    local score, drift_pull = movies.score(all, truth), math.sqrt(squares / math.max(drifts, 1))
    local passes = math.abs(score.bias) < LARGEST_BIAS
        and score.pull < LARGEST_PULL
        and drift_pull < LARGEST_DRIFT_PULL
    failed = failed or not passes
    print(
        ("%-20s %5.1f   %+.3f ± %.3f     %.2f       %s%s"):format(
            case[1],
            score.rates / SEEDS,
            score.bias,
            score.error,
            score.pull,
            drifts > 0 and ("%.2f"):format(drift_pull) or "-",
            passes and "" or "   FAILED"
        )
    )
end
assert(not failed, "some cases failed")
