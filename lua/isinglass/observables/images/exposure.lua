-- The first pass over one channel: its illumination, its bleaching, and its faults.
local check = require "isinglass.base.check"
local core = require "isinglass.core.imaging"
local runtime = require "isinglass.core.runtime"

local exposure = {}

local FEWEST_FOR_TREND = 8
local JUMPY = 0.15 -- a scatter of log brightness that no membrane's fluctuations explain
local DARKEST = 0.1
local SATURATED = 0.002

---@class isinglass.Exposure
---@field read fun(frame: integer): isinglass.Frame cleaned, if the job was
---@field lighting table
---@field means number[] of each chosen frame
---@field expected number[] the same, without the membrane's own fluctuations
---@field relative boolean

---Dividing by a frame's own mean would divide by the membrane's longest waves too, and bias the
---power. So a smooth trend is used where the frames follow one.
---@param frames integer[]
---@param means number[]
---@param bleaching string
---@return number[]
local function expected_means(frames, means, bleaching)
    if bleaching == "frame" or bleaching == "smooth" and #means < FEWEST_FOR_TREND then
        return means
    end
    local logs, scatter, ratio = {}, 0, 0
    for i, mean in ipairs(means) do
        logs[i] = math.log(mean)
    end
    local degree = bleaching == "none" and 0 or #means < 40 and 2 or 4
    local trend = core.trend(frames, logs, degree)
    for i, value in ipairs(trend) do
        scatter = scatter + (logs[i] - value) ^ 2 / #means
        ratio = ratio + math.exp(logs[i] - value) / #means
    end
    for i, value in ipairs(trend) do
        trend[i] = ratio * math.exp(value)
    end
    return bleaching == "smooth" and scatter > JUMPY ^ 2 and means or trend
end

---@param job isinglass.ImageJob
---@param self isinglass.Exposure
---@param cleaned? isinglass.CleanReader
---@return {top: number, at_top: integer, below: integer, dimmest: number}
local function survey(job, self, cleaned)
    local found = { top = -math.huge, at_top = 0, below = 0, dimmest = math.huge }
    for i, number in ipairs(job.frames) do
        local plane = self.read(number)
        local seen, frame =
            pcall(self.lighting.observe, self.lighting, plane, cleaned and cleaned.recorded)
        if not seen then
            check.fail("%s, frame %d: %s", job.name, number, frame)
        elseif frame.least == frame.most then
            check.fail(
                "%s, frame %d is constant (blank or saturated): every pixel is %g%s",
                job.name,
                number,
                frame.most,
                #job.frames > 1 and "; --frames chooses others" or ""
            )
        end
        if frame.most >= found.top then
            found.at_top = frame.at_most + (frame.most == found.top and found.at_top or 0)
            found.top = frame.most
        end
        self.means[i], found.below = frame.mean, found.below + frame.below_offset
        found.dimmest = math.min(found.dimmest, frame.mean)
        runtime.progress("reading frames", i / #job.frames)
    end
    return found
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image
---@param channel integer
---@return isinglass.Exposure
function exposure.learn(job, stack, channel)
    local cleaned = job.readers and job.readers[stack][channel]
    local self = {
        read = cleaned and cleaned.read or stack:reader(channel, job.slice),
        means = {},
        lighting = core.lighting(job.region, job.camera_offset, job.flats and job.flats[channel]),
    }
    local found, pixels = survey(job, self, cleaned), job.region.area * #job.frames
    if found.at_top > math.max(SATURATED * pixels, 8 * #job.frames) and not job.absolute then
        runtime.warn(
            (
                "%s looks saturated: %.2g%% of its pixels have the highest value, %g, and "
                .. "clipping distorts correlations"
            ):format(job.name, 100 * found.at_top / pixels, found.top)
        )
    end
    self.relative = not job.absolute and found.dimmest > 0 and found.below < 0.4 * pixels
    if not self.relative and not job.absolute then
        runtime.warn(
            (
                "%s is not clearly above the camera's offset of %g, so its correlations are "
                .. "in its own units, not relative to its mean"
            ):format(job.name, job.camera_offset)
        )
    end
    if self.lighting:settle(job.window.flatten, self.relative) < DARKEST then
        runtime.warn(
            (
                "%s is nearly dark in places, so its uneven light is not divided out: choose "
                .. "the membrane with --mask, --circle or --polygon"
            ):format(job.name)
        )
        self.lighting:settle(0, self.relative)
    end
    self.expected = self.relative and expected_means(job.frames, self.means, job.bleaching)
        or self.means
    return self
end

return exposure
