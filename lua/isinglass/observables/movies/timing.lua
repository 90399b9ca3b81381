-- When a movie's frames were taken, and for how long: from the options, or else from the file.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local timing = {}

timing.OPTIONS = { "frame_interval", "exposure", "times" }

local ROUNDING = 1.02 -- files and people round their times, so this ratio is no contradiction
local SHORTEST, LONGEST = 1e-12, 1e9

---@class isinglass.Timing
---@field frame_interval? number in s, between successive frames of the whole stack
---@field exposure? number in s; 0 for instantaneous snapshots
---@field times? number[] in s, of each chosen frame, if the times are known one by one

---@param value any
---@param what string
---@return number
local function duration(value, what)
    if check.positive(value, what) < SHORTEST or value > LONGEST then
        check.fail("%s is in seconds, and cannot be %g", what, value)
    end
    return value
end

---The median time between successive frames of the stack.
---@param times number[]
---@param frames integer[] their numbers
---@return number?
local function typical_interval(times, frames)
    local steps = {}
    for i = 2, #times do
        steps[i - 1] = (times[i] - times[i - 1]) / (frames[i] - frames[i - 1])
    end
    table.sort(steps)
    return steps[(#steps + 1) // 2]
end

---@param times any of every frame, or of the chosen ones
---@param stack isinglass.Image
---@param frames integer[]
---@param name string
---@return number[]
local function choose_times(times, stack, frames, name)
    check.numbers(times, "times")
    if #times ~= stack.frames and #times ~= #frames then
        check.fail("%s has %d frames, but %d times", name, stack.frames, #times)
    end
    local chosen = list.map(frames, function(n, i) return times[#times == #frames and i or n] end)
    for i = 2, #chosen do
        if chosen[i] <= chosen[i - 1] then
            check.fail(
                "%s: the times are out of order: frame %d is at %.10g s, and frame %d at %.10g s",
                name,
                frames[i - 1],
                chosen[i - 1],
                frames[i],
                chosen[i]
            )
        end
        duration(chosen[i] - chosen[i - 1], "the time between frames")
    end
    return chosen
end

---@param stack isinglass.Image
---@param given any
---@param stated? number
---@param what string
---@return number?
local function choose_duration(stack, given, stated, what)
    if given == nil then
        return stated
    end
    if given ~= 0 or what ~= "exposure" then
        duration(given, "the " .. what)
    end
    if stated and math.max(given / stated, stated / given) > ROUNDING then
        runtime.warn(
            ("%s states %.6g s as its %s, but %.6g s is used, as given"):format(
                stack.path or "the image",
                stated,
                what,
                given
            )
        )
    end
    return given
end

---An interval that is given overrides the file's times, unless it only repeats them.
---@param stack isinglass.Image
---@param interval? number
---@return number[]?
local function stated_times(stack, interval)
    local ratio = interval and stack.frame_interval and interval / stack.frame_interval
    return (not interval or ratio and math.max(ratio, 1 / ratio) <= ROUNDING) and stack.times or nil
end

---@param stack isinglass.Image
---@param options {frame_interval: number?, exposure: number?, times: number[]?}
---@param frames integer[] the chosen ones
---@param channel? integer
---@return isinglass.Timing
function timing.resolve(stack, options, frames, channel)
    local name = stack.path or "the image"
    local interval =
        choose_duration(stack, options.frame_interval, stack.frame_interval, "frame interval")
    local stated = stack.exposure or stack.exposures and stack.exposures[channel or 1] or nil
    local exposure = choose_duration(stack, options.exposure, stated, "exposure")
    local times = options.times or stated_times(stack, options.frame_interval)
    times = times and choose_times(times, stack, frames, name)
    interval = times and typical_interval(times, frames) or interval
    if exposure and interval and exposure > ROUNDING * interval then
        check.fail(
            "%s: the exposure of %.6g s is longer than the %.6g s between frames: "
                .. "give --exposure and --frame-interval, both in seconds",
            name,
            exposure,
            interval
        )
    end
    return {
        frame_interval = interval,
        exposure = exposure and math.min(exposure, interval or exposure),
        times = times,
    }
end

return timing
