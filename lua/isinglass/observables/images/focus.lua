-- Frames that jump out of focus, by the contrast of their fine detail.
local list = require "isinglass.base.list"
local statistics = require "isinglass.core.statistics"

local focus = {}

local FEWEST_FRAMES = 4
local MAD_TO_SIGMA, MAD_EFFICIENCY = 1.4826, 0.37 -- for a normal distribution
-- The relative error of one frame's contrast is about √(this / pixels): the band's squared
-- correlations sum to 9 pixels for white noise, and to twice that for a blurred sample.
local PIXELS_IN_MODE = 9

---Less the line through the medians of the first and the last half, which follows bleaching.
---@param values number[]
---@return number[]
local function levelled(values)
    local count, half = #values, #values // 2
    local early, late = list.first(values, half), table.move(values, count - half + 1, count, 1, {})
    local slope = half >= FEWEST_FRAMES
            and (list.median(late) - list.median(early)) / (count - half)
        or 0
    local residuals = list.map(values, function(value, i) return value - slope * i end)
    local level = list.median(residuals)
    return list.map(residuals, function(value) return value - level end)
end

---Which logarithms are too low for the scatter of all, and for that of a Gaussian field.
---@param logs number[]
---@param least_scatter number
---@param independent number how many frames they are worth
---@param false_alarm number
---@return boolean[]
local function too_low(logs, least_scatter, independent, false_alarm)
    local residuals, level = levelled(logs), 1 - 2 * false_alarm / #logs
    local scatter = MAD_TO_SIGMA * list.median(list.map(residuals, math.abs))
    -- The Gaussian field's scatter counts as a few frames, so that short stacks can be judged.
    local known, seen = 2 * FEWEST_FRAMES, MAD_EFFICIENCY * (independent - 1)
    local pooled = math.sqrt((known * least_scatter ^ 2 + seen * scatter ^ 2) / (known + seen))
    local limit = statistics.half_width(level, known + seen) * math.max(pooled, scatter)
    local low = {}
    for i, residual in ipairs(residuals) do
        low[i] = residual < -limit
    end
    return low
end

---A lamp that flickers changes the contrast too, so it must be low both in counts and beside the
---brightness.
---@param quality {brightness: number[], contrast: number[]} of each frame
---@param area integer
---@param redundancy number how many frames are worth one independent one
---@param false_alarm number
---@return integer[] positions of the blurred frames, from 1
function focus.blurred(quality, area, redundancy, false_alarm)
    local count, least_scatter = #quality.contrast, math.sqrt(2 * PIXELS_IN_MODE / area)
    if count < FEWEST_FRAMES or list.range(quality.contrast) <= 0 then
        return {}
    end
    local lit = list.range(quality.brightness) > 0
    local function low(power)
        local logs = list.map(
            quality.contrast,
            function(contrast, i) return math.log(contrast / quality.brightness[i] ^ power) end
        )
        return too_low(logs, least_scatter, count / redundancy, false_alarm)
    end
    local in_counts, relative = low(0), low(lit and 1 or 0)
    return list.map(
        quality.contrast,
        function(_, i) return in_counts[i] and relative[i] and i or nil end
    )
end

return focus
