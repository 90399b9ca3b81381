-- Takes what is not the sample out of a job: borders from its region, blurred frames from its
-- frames, and specks, bad pixels and the camera's pattern from what it reads.
local check = require "isinglass.base.check"
local core = require "isinglass.core.cleaning"
local focus = require "isinglass.observables.images.focus"
local list = require "isinglass.base.list"
local removed = require "isinglass.observables.images.removed"
local runtime = require "isinglass.core.runtime"
local window = require "isinglass.observables.images.window"

local cleaning = {}

-- At most one clean stack in a hundred has anything taken from it, by any of twenty tests.
local FALSE_ALARM = 0.01 / 20
local STUDIED_FRAMES = 8
local KEPT_PIXELS = 1 << 21 -- of frames without their specks, since each is read several times
-- More than this share of the region cannot be replaced from the rest, and is hardly dirt.
local MOST_COVERED = 0.25

---@class isinglass.CleanReader
---@field read fun(frame: integer): isinglass.Frame may overwrite its last answer
---@field recorded? isinglass.Frame that frame as it was, if every pixel is corrected
---@field tool table

---One channel, while it is cleaned.
---@class isinglass.Cleaning
---@field stack isinglass.Image
---@field channel integer
---@field read fun(frame: integer): isinglass.Frame as recorded
---@field tool table
---@field found table what the survey concluded
---@field pattern {rows: number, columns: number, gains: number} their sizes, or 0
---@field quality {brightness: number[], contrast: number[], covered: number[]} of each frame

---@param job isinglass.ImageJob
---@param self isinglass.Cleaning
---@param step "survey"|"examine"
local function go_through(job, self, step)
    local brightness, contrast, covered = {}, {}, {}
    for i, number in ipairs(job.frames) do
        brightness[i], contrast[i], covered[i] = self.tool[step](self.tool, self.read(number))
        runtime.progress(step == "survey" and "looking for dirt" or "cleaning", i / #job.frames)
    end
    self.quality = { brightness = brightness, contrast = contrast, covered = covered }
end

---@param resource? table with a __close
local function close(resource) local _ <close> = resource end

---@param job isinglass.ImageJob
---@param self isinglass.Cleaning
local function survey(job, self)
    close(self.tool)
    local flat = job.flats and job.flats[self.channel]
    self.tool = core.new(job.region, job.camera_offset, flat, #job.frames, FALSE_ALARM)
    repeat
        go_through(job, self, "survey")
        self.found = self.tool:conclude()
    until self.found.border and not job.window.border or not self.found.again
end

---Narrows the region by the widest border of any channel.
---@param job isinglass.ImageJob
---@param channels isinglass.Cleaning[]
---@return boolean trimmed
local function trim_border(job, channels)
    local border
    for _, each in ipairs(channels) do
        for side, width in ipairs(each.found.border or {}) do
            border = border or {}
            border[side] = math.max(border[side] or 0, width)
        end
    end
    if not border then
        return false
    end
    job.window.border = border
    local made, region = pcall(window.region, job.window, job.pixel_size)
    if not made then
        check.fail(
            "%s: borders of zeros leave too little that all frames share: choose fewer with "
                .. "--frames, or give --no-clean",
            job.name
        )
    end
    close(job.region)
    job.region = region
    job.reach = job.reach and math.min(job.reach, math.max(region.width, region.height) - 1)
    return true
end

---@param job isinglass.ImageJob
---@param self isinglass.Cleaning
local function examine(job, self)
    local found, count = self.found, #job.frames
    for i = 1, found.specks and math.min(count, STUDIED_FRAMES) or 0 do
        self.tool:study(self.read(job.frames[i * count // math.min(count, STUDIED_FRAMES)]))
    end
    if found.specks then
        go_through(job, self, "examine")
    end
    self.pattern = self.tool:learn_pattern()
    local covered = list.mean(self.quality.covered)
    if covered > MOST_COVERED then
        runtime.warn(
            (
                "%s is not cleaned: spots cover %.0f%% of it, and are taken as the sample. If "
                .. "they are dirt, choose a clean part with --mask, --circle or --rectangle"
            ):format(job.name, 100 * covered)
        )
        found.photograph = false
    end
end

---@param frames integer[] all that were surveyed
---@param self isinglass.Cleaning
---@return isinglass.CleanReader?
local function reader_of(frames, self)
    local pattern, position, spare = self.pattern, {}, nil
    local everywhere = pattern.rows > 0 or pattern.columns > 0 or pattern.gains > 0
    if not (everywhere or self.found.specks or self.found.bad_pixels) then
        return nil
    end
    for i, number in ipairs(frames) do
        position[number] = i
    end
    local room = self.found.specks and KEPT_PIXELS // (self.stack.width * self.stack.height) or 0
    local reader, kept = { tool = self.tool }, {}
    function reader.read(number)
        reader.recorded = nil
        if kept[number] then
            return kept[number]
        end
        local recorded, keep = self.read(number), position[number] <= room
        local cleaned = self.tool:restore(recorded, position[number], not keep and spare or nil)
        if keep then
            kept[number] = cleaned
        else
            spare = cleaned
        end
        reader.recorded = everywhere and recorded or nil
        return cleaned
    end
    return reader
end

---May replace `job.region` and `job.frames`, and sets `job.readers`.
---@param job isinglass.ImageJob
---@param stack isinglass.Image
---@param other? isinglass.Image the one to correlate it with
---@return isinglass.Removed? removed nil if the stack is clean
function cleaning.run(job, stack, other)
    local channels = { { stack = stack, channel = job.channel } }
    channels[2] = other and { stack = other, channel = job.cross_channel }
    job.readers = {}
    for _, each in ipairs(channels) do
        each.read, job.readers[each.stack] = each.stack:reader(each.channel, job.slice), {}
        survey(job, each)
    end
    for _, each in ipairs(trim_border(job, channels) and channels or {}) do
        survey(job, each)
    end

    local report, blurred = removed.new(job), {}
    for i, each in ipairs(channels) do
        if each.found.photograph then
            examine(job, each)
        end
        local reader = each.found.photograph and reader_of(job.frames, each) or nil
        if reader then
            removed.add_channel(report, job, each, i == 2)
        else
            close(each.tool)
        end
        job.readers[each.stack][each.channel] = reader
        local positions = each.found.photograph
            and focus.blurred(each.quality, job.region.area, each.found.redundancy, FALSE_ALARM)
        for _, position in ipairs(positions or {}) do
            blurred[position] = true
        end
    end
    local all = job.frames
    report.blurred_frames = list.map(all, function(number, i) return blurred[i] and number end)
    job.frames = list.map(all, function(number, i) return not blurred[i] and number or nil end)
    return removed.finish(report, job, all, channels[1])
end

---Frees the job's region and what cleaning holds, without waiting for the collector.
---@param job isinglass.ImageJob
function cleaning.release(job)
    for _, readers in pairs(job.readers or {}) do
        for _, reader in pairs(readers) do
            close(reader.tool)
        end
    end
    close(job.region)
end

return cleaning
