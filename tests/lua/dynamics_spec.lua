local movies = require "tests.movies"
local support = require "tests.support"

local contains, fails, within = support.contains, support.fails, support.within

local function measure(frames, given)
    local options = { pixel_size = 1, frame_interval = 1, exposure = 0, clean = false }
    for key, value in pairs(given or {}) do
        options[key] = value ~= "none" and value or nil
    end
    return ising.dynamics(frames, options).measurements[1]
end

local function assert_rates(found, truth, fewest)
    local score = movies.score({ found }, truth)
    assert(score.rates >= fewest, score.rates)
    within(score.bias, 0, 3.5 * score.error, "the bias")
    within(score.pull, 1, 0.7, "the rms pull")
end

local function square(k) return k ^ 2 end

local function steady(time) return { 0.3 * time, -0.2 * time } end

describe("ising.dynamics", function()
    local drifting =
        movies.particles { frames = 60, D = 1, count = 120, dust = 200, stage = steady }
    local found = measure(drifting)

    it("finds the diffusion and the drift of particles behind dust", function()
        assert_rates(found, square, 9)
        within(found.laws.diffusion.value, 1, 3.5 * found.laws.diffusion.error)
        assert(found.laws.diffusion.error < 0.03)
        within(found.laws.exponent.value, 2, 3.5 * found.laws.exponent.error)
        within(found.drift.x, 0.3, 3 * found.drift.error)
        within(found.drift.y, -0.2, 3 * found.drift.error)
        assert.same({ 0, {} }, { found.drift.wander, found.drift.jumps })
    end)

    it("gives S(k, τ) and the static power in their units", function()
        -- Spots of height 0.1 and variance 2.25, in a box of 80², over a mean of 1 and themselves.
        local volume = 0.1 * 2 * math.pi * 2.25
        local function of_one(k)
            return (volume / (1 + 320 * volume / 6400)) ^ 2 * math.exp(-2.25 * k ^ 2) / 6400
        end
        local spectrum, ring = found.spectrum, 5
        local k = spectrum.k[ring]
        for j = 2, 4 do
            local S = 120 * of_one(k) * math.exp(-k ^ 2 * spectrum.lag[j])
            support.relative(spectrum.S[ring][j], S, 0.25)
        end
        local ratio = 0
        for i = 6, 10 do
            ratio = ratio + found.static.S[i] / (200 * of_one(found.static.k[i])) / 5
        end
        within(ratio, 1, 0.3)
    end)

    it("scales with the pixel and the interval", function()
        local other = measure(drifting, { pixel_size = 80, frame_interval = 0.5 })
        support.relative(other.k[3], found.k[3] / 80, 1e-9)
        support.relative(other.rate[3], found.rate[3] * 2, 1e-9)
        support.relative(other.drift.x, found.drift.x * 160, 1e-9)
        support.relative(other.laws.diffusion.value, found.laws.diffusion.value * 12800, 1e-9)
    end)

    it("fits its laws over the range that is asked for", function()
        local laws = measure(drifting, { k_min = 0.5, k_max = 1 }).laws
        assert(laws.k_min >= 0.5 and laws.k_max <= 1 and laws.rings >= 3)
    end)

    it("follows a stage that wanders and jumps", function()
        local function stage(t)
            local jump = t > 30 and 9 or 0
            return { 4 * math.sin(t / 5) + jump, math.cos(t) }
        end
        local moved = measure(movies.particles { frames = 60, D = 1, count = 120, stage = stage })
        assert_rates(moved, square, 8)
        assert.same({ 32 }, moved.drift.jumps)
        within(moved.drift.path.x[41] - moved.drift.path.x[24], stage(40)[1] - stage(23)[1], 2)
        assert.is_nil(moved.static)
    end)

    it("takes uneven times and missing frames", function()
        local times, frames = {}, {}
        for i = 1, 60 do
            times[i] = 5 + 1.3 * i + 0.4 * math.sin(i * i)
            frames[#frames + 1] = i % 5 ~= 0 and i or nil
        end
        local shot = movies.particles { times = times, D = 1, count = 120, stage = steady }
        assert_rates(
            measure(shot, { times = times, frames = frames, frame_interval = "none" }),
            square,
            8
        )
    end)

    it("skips frames that repeat the one before", function()
        local doubled = {}
        for i = 1, 120 do
            doubled[i] = drifting[(i + 1) // 2]
        end
        local rates = measure(doubled, { frame_interval = 0.5 })
        support.relative(rates.laws.diffusion.value, found.laws.diffusion.value, 0.01)
    end)

    it("allows for the exposure, and for not knowing it", function()
        local image, rate =
            movies.membrane { seed = 3, frames = 40, speed = 2, exposure = 0.2, metadata = false }
        local options =
            { camera_offset = 100, pixel_size = 100, frame_interval = 0.2, exposure = 0.2 }
        local known = measure(image, options)
        assert_rates(known, rate, 8)
        assert(known.rate[#known.k] * 0.2 > 4 and not known.exposure_slope)
        options.exposure = "none"
        local unknown = measure(image, options)
        local last = math.min(#known.k, #unknown.k)
        assert(unknown.exposure_slope[last] > 0.1)
        within(unknown.rate[last], rate(unknown.k[last]), 2 * unknown.rate_error[last])
    end)

    it("gives no rates for unrelated frames over a static pattern", function()
        local path = support.file("unrelated.tif")
        ising.write_image(path, movies.particles { frames = 12, D = 1e5, count = 100, dust = 100 })
        local result, run = support.result { "dynamics", path }
        assert.same({}, result.measurements[1].rate)
        contains(run.stderr, "successive frames are unrelated")
        contains(run.stderr, "states no frame interval")
    end)

    it("names what is wrong with the times", function()
        local few = { table.unpack(drifting, 1, 5) }
        fails(
            "exposure of 2 s is longer than the 1 s between frames",
            measure,
            few,
            { exposure = 2 }
        )
        fails(
            "out of order: frame 3 is at 3 s, and frame 4 at 2 s",
            measure,
            few,
            { times = { 0, 1, 3, 2, 4 } }
        )
        fails("has 5 frames, but 2 times", measure, few, { times = { 0, 1 } })
        fails("frame interval must be positive", measure, few, { frame_interval = 0 })
        fails("only one frame", measure, drifting[1])
        fails("only 3", measure, few, { frames = { 1, 2, 3 } })
        fails("must be less than k_max", measure, few, { k_min = 2, k_max = 1 })
        fails("needs at least 256", measure, few, { rectangle = { 0, 0, 10, 10 } })
        fails("longest_lag", measure, few, { longest_lags = 8 })
    end)

    support.with_shared(
        it,
        pending,
        "measures real beads",
        "public/movies/colloids.tif",
        function(path)
            local beads = ising.dynamics(path).measurements[1]
            within(beads.laws.diffusion.value / 1e6, (0.32 + 0.45) / 2, (0.45 - 0.32) / 2)
            within(beads.drift.speed / 1e3, 0.6, 0.1)
        end
    )
end)
