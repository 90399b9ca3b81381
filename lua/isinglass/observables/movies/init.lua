-- How a movie's fluctuations decay: the rate of each ring of wavenumber, the drift, and the
-- pattern that stays.
local check = require "isinglass.base.check"
local core = require "isinglass.core.movie"
local imaging = require "isinglass.core.imaging"
local list = require "isinglass.base.list"
local repeats = require "isinglass.observables.movies.repeats"
local runtime = require "isinglass.core.runtime"

local movies = {}

local SIGNIFICANT = 4 -- errors, for a static power
local MODEL_ERROR = 0.15 -- of what the fluctuations leave in the mean frame, which goes as 1/rate

---@class isinglass.Drift
---@field x number the mean velocity without the jumps, to the right, in lengths for each time unit
---@field y number downwards
---@field speed number
---@field error number of each of those
---@field wander number the rms distance of the path from a steady one with the same jumps
---@field jumps integer[] the frames that follow a jump
---@field path {time: number[], x: number[], y: number[]} by which each frame was moved back

---@class isinglass.TimeSpectrum
---@field k number[] the mean wavenumber of each ring
---@field lag number[] the mean time between the frames, from 0
---@field S number[][] for each ring and lag. Lag 0 holds the shot noise
---@field error number[][]
---@field fitted number[][]

---@class isinglass.Relaxation
---@field k number[] for the rings whose rate is determined
---@field rate number[]
---@field rate_error number[] the rate times the error of its logarithm
---@field ring integer[] the place of each in `spectrum`
---@field next_correlation number[] of each rate's error with that of the next
---@field misfit number[] χ² for each degree of freedom. The errors have grown where it is excessive
---@field exposure_slope? number[] of ln(rate), if an unknown exposure is the whole interval
---@field departure number the relative scatter about exponential decays, which the errors hold
---@field time_unit "s"|"frame"
---@field frame_interval? number
---@field exposure? number
---@field white_noise? number the level of the shot noise, if it is flat enough to be used
---@field drift? isinglass.Drift
---@field static? {k: number[], S: number[]} the lasting power in the stack's own rings, or 0
---@field spectrum? isinglass.TimeSpectrum

---The shortest usual gap: the median of those within 1.5 times the first decile.
---@param times number[]
---@return number
local function usual_gap(times)
    local gaps = list.map(times, function(time, i) return i > 1 and time - times[i - 1] or nil end)
    table.sort(gaps)
    local most = 1.5 * gaps[#gaps // 10 + 1]
    local usual = list.map(gaps, function(gap) return gap <= most and gap or nil end)
    return usual[(#usual + 1) // 2]
end

---@param values number[]
---@param factor number
---@return number[]
local function scaled(values, factor)
    return list.map(values, function(value) return value * factor end)
end

---@param brightness number[]
---@param relative boolean
---@return number[]
local function relative_noise(brightness, relative)
    local noise = list.map(brightness, function(m) return relative and 1 / m or 1 end)
    return scaled(noise, 1 / list.mean(noise))
end

---By straight lines on logarithmic axes, and constant beyond the ends.
---@param rings table[]
---@param key string
---@param k number
---@return number
local function at_wavenumber(rings, key, k)
    local above = 2
    while above < #rings and rings[above].mean_k < k do
        above = above + 1
    end
    local a, b = rings[above - 1], rings[above]
    local share = math.log(k / a.mean_k) / math.log(b.mean_k / a.mean_k)
    share = math.max(0, math.min(1, share))
    return a[key] ^ (1 - share) * b[key] ^ share
end

---The mean frame's power, less what the fluctuations leave in it, and what drifts with the sample.
---@param job isinglass.ImageJob
---@param found table
---@return {k: number[], S: number[]}?
local function static_power(job, found)
    local tool <close> = imaging.spectrum(job.region, job.window.flatten)
    local pixel, any = job.pixel_size or 1, false
    local S = list.map(tool:add(found.mean_frame).power, function(power, i)
        local function at(key) return found.unit * at_wavenumber(found.rings, key, tool.k[i]) end
        local width = i > 1 and tool.k[i] - tool.k[i - 1] or tool.k[1] / 2
        local modes = job.region.area * math.min(tool.k[i], math.pi) * width / (2 * math.pi)
        -- The mean frame's power scatters as that of any one frame does.
        local error = math.sqrt(2 / modes + MODEL_ERROR ^ 2)
        local significant = math.log(power / at "in_mean") > SIGNIFICANT * error
        local static = (significant and power - at "in_mean" or 0) + at "carried"
        any = any or static > 0
        return static * pixel ^ 2
    end)
    return any and { k = scaled(tool.k, 1 / pixel), S = S } or nil
end

---@param motion table
---@param frames integer[]
---@param times number[]
---@param pixel number
---@param gap number
---@return isinglass.Drift?
local function describe_drift(motion, frames, times, pixel, gap)
    return check.is_finite(motion.error)
            and {
                x = motion.x * pixel / gap,
                y = motion.y * pixel / gap,
                speed = math.sqrt(motion.x ^ 2 + motion.y ^ 2) * pixel / gap,
                error = motion.error * pixel / gap,
                wander = motion.wander * pixel,
                jumps = list.map(motion.jumps, function(i) return frames[i] end),
                path = {
                    time = times,
                    x = list.map(motion.path, function(place) return place[1] * pixel end),
                    y = list.map(motion.path, function(place) return place[2] * pixel end),
                },
            }
        or nil
end

---@param found table
---@param pixel number
---@param gap number
---@return isinglass.TimeSpectrum
local function describe_spectrum(found, pixel, gap)
    local rings = table.move(found.rings, 2, #found.rings, 1, {})
    local function powers(key)
        return list.map(rings, function(ring) return scaled(ring[key], found.unit * pixel ^ 2) end)
    end
    return {
        k = list.map(rings, function(ring) return ring.mean_k / pixel end),
        lag = list.join({ 0.0 }, scaled(found.lags, gap)),
        S = powers "S",
        error = powers "S_error",
        fitted = powers "S_fitted",
    }
end

---@param rings table[]
---@param pixel number
---@param gap number
---@return isinglass.Relaxation
local function describe_rates(rings, pixel, gap)
    local function determined(value)
        return list.map(rings, function(ring, i) return ring.rate and value(ring, i) end)
    end
    return {
        k = determined(function(ring) return ring.k / pixel end),
        rate = determined(function(ring) return ring.rate / gap end),
        rate_error = determined(function(ring) return ring.error * ring.rate / gap end),
        next_correlation = determined(
            function(ring, i) return (rings[i + 1] or {}).rate and ring.neighbour or 0.0 end
        ),
        ring = determined(function(_, i) return i - 1 end),
        misfit = determined(function(ring) return ring.misfit end),
        exposure_slope = determined(function(ring) return ring.exposure_slope end),
    }
end

---What is known of a movie that shows no rates.
---@param timing isinglass.Timing
---@return isinglass.Relaxation
function movies.nothing(timing)
    local empty = describe_rates({}, 1, 1)
    empty.exposure_slope = nil
    return list.merge(empty, {
        departure = 0,
        time_unit = timing.frame_interval and "s" or "frame",
        frame_interval = timing.frame_interval,
        exposure = timing.exposure,
    })
end

---Gives nil if successive frames are not correlated beyond a static pattern. The lists of rates
---are empty if they are, but no rate is determined.
---@param job isinglass.ImageJob
---@param exposure isinglass.Exposure
---@param timing isinglass.Timing
---@param options? {longest_lag: integer?, register: boolean?}
---@return isinglass.Relaxation?
function movies.measure(job, exposure, timing, options)
    local used = repeats.skip(job, exposure)
    if #used < #job.frames then
        runtime.warn(
            ("%s: %d frames repeat the one before, and do not count for the rates"):format(
                job.name,
                #job.frames - #used
            )
        )
    end
    if #used < core.FEWEST_FRAMES then
        return nil
    end
    local function of_used(values)
        return list.map(used, function(i) return values[i] end)
    end
    local frames, brightness = of_used(job.frames), of_used(exposure.expected)
    local times = timing.times and of_used(timing.times)
        or scaled(frames, timing.frame_interval or 1)
    local gap, pixel = usual_gap(times), job.pixel_size or 1
    times = list.map(times, function(time) return time - times[1] end)
    local known = timing.frame_interval and timing.exposure
    local function fluctuations(i)
        return exposure.lighting:fluctuations(exposure.read(frames[i]), brightness[i])
    end
    local found <close> = core.measure(
        job.region,
        fluctuations,
        scaled(times, 1 / gap),
        relative_noise(brightness, exposure.relative),
        list.merge(options, {
            exposure = (known or (timing.frame_interval or 1) / 2) / gap,
            longest_exposure = not known and (timing.frame_interval or 1) / gap or nil,
        })
    )
    if not found then
        return nil
    end
    local result = list.merge(movies.nothing(timing), describe_rates(found.rings, pixel, gap))
    result.exposure_slope = not known and result.exposure_slope or nil
    result.departure = found.departure

    result.white_noise = found.noise_level > 0 and found.noise_level * found.unit * pixel ^ 2 or nil
    result.drift = not (options and options.register == false)
            and describe_drift(found.drift, frames, times, pixel, gap)
        or nil
    -- Without any rate, what is slow cannot be told from what is static.
    result.static = #result.k > 0 and static_power(job, found) or nil
    result.spectrum = describe_spectrum(found, pixel, gap)
    return result
end

return movies
