-- The line tension, contrast and area fraction of a stack with two phases.
local core = require "isinglass.core.phases"
local list = require "isinglass.base.list"
local recognition = require "isinglass.observables.domains.recognition"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.observables.images.series"
local tracking = require "isinglass.observables.domains.tracking"
local waves = require "isinglass.observables.domains.waves"

local measure = {}

-- A patch of radius r costs 2π r/length in k_B T, so past BUBBLE lengths it is no fluctuation.
local BUBBLE = 2.5
local MARGIN_EDGES, MARGIN_LENGTHS = 2, 1.5
local MOST_CONTRAST = 0.96 -- past this, the dark part is no membrane

---Lengths are in the measurement's unit. With `trouble` there is nothing else.
---@class isinglass.Domains
---@field trouble? string why they could not be traced
---@field length number k_B T/λ
---@field length_error number relative, by chance
---@field motion_error number relative, from what is not known of the blur during an exposure
---@field contrast {value: number, error: number} (bright - dark)/(bright + dark)
---@field fraction {value: number, error: number} of the area in view that is bright
---@field radius number the mean of those that were traced
---@field edge number the width of their edges
---@field leak number the contrast that is lost, if an edge's image has the tails edge/(π distance)
---@field modes integer the highest that counts
---@field in_view number how many domains a frame shows
---@field counts {traced: integer, at_edge: integer, merging: integer, small: integer} in all frames

---@param blocks number[][]
---@param column integer
---@return {value: number, error: number}
local function mean_of(blocks, column)
    local values = list.map(blocks, function(block) return { block[column] } end)
    local deviations, squares = series.deviations(values), 0
    for _, each in ipairs(deviations) do
        squares = squares + each[1] ^ 2
    end
    local factor = #values > 1
        and series.variance_factor(#values, series.observed_redundancy(deviations, 1, 1, 1))
    return { value = values[1][1] - deviations[1][1], error = math.sqrt(squares * (factor or 0)) }
end

---Counts a frame's domains by their fate. The patches of the phase that surrounds them are none.
---@param patches isinglass.Domain[]
---@param least number radius
---@param counts table<string, integer>
---@return isinglass.Domain[] traceable
local function sort_out(patches, least, counts)
    local widest = { pixels = 0 }
    for _, patch in ipairs(patches) do
        widest = not patch.radius and patch.pixels > widest.pixels and patch or widest
    end
    return list.map(patches, function(patch)
        if not patch.radius then
            counts.at_edge = counts.at_edge + (patch.bright ~= widest.bright and 1 or 0)
        elseif patch.radius < least then
            counts.small = counts.small + 1
        else
            return patch
        end
    end)
end

---@param job isinglass.ImageJob
---@param split fun(frame: integer, options: table): table?
---@param survey isinglass.PhaseSurvey
---@param times isinglass.Timing
---@return isinglass.Domains
local function trace(job, split, survey, times)
    local options = {
        smoothing = survey.smoothing,
        bubble = math.max(BUBBLE * survey.length, survey.edge),
        margin = MARGIN_EDGES * survey.edge + MARGIN_LENGTHS * survey.length,
    }
    local counts = { traced = 0, at_edge = 0, merging = 0, small = 0 }
    local sums, levels, before, last, radii, frames =
        waves.new(), series.new(#job.frames), {}, nil, 0, 0
    for i, frame in ipairs(job.frames) do
        local found = split(frame, options)
        local domains =
            sort_out(found and found.patches or {}, recognition.TRACEABLE * survey.edge, counts)
        local was = tracking.follow(domains, before, survey)
        for _, domain in ipairs(domains) do
            local fate = domain.merging and "merging" or "traced"
            counts[fate] = counts[fate] + 1
            if not domain.merging then
                waves.add(sums, domain, was[domain], survey)
                radii = radii + domain.radius
            end
        end
        -- A frame that shows no boundary repeats the last that did.
        last = #domains > 0 and { found.contrast, found.fraction, found.leak } or last
        before, frames = domains, frames + (#domains > 0 and 1 or 0)
        series.add(levels, i, last or { survey.contrast, survey.fraction, survey.leak })
        runtime.progress("tracing domains", i / #job.frames)
    end
    local found = counts.traced > 0 and waves.finish(sums, frames, times, survey, job.pixel_size)
    if not found then
        return {
            trouble = counts.traced > 0 and "the waves on their boundaries are lost in the noise"
                or "every domain is too small, touches the edge or is merging",
        }
    end
    local pixel = job.pixel_size or 1
    return {
        length = found.length * pixel,
        length_error = math.sqrt(found.variance),
        motion_error = found.motion,
        contrast = mean_of(levels.blocks, 1),
        fraction = mean_of(levels.blocks, 2),
        leak = levels.mean[3] * survey.edge,
        radius = radii / counts.traced * pixel,
        edge = survey.edge * pixel,
        modes = found.modes,
        in_view = (counts.traced + counts.at_edge + counts.merging + counts.small) / #job.frames,
        counts = counts,
    }
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image|{sphere: number?} the cap of a vesicle has its radius, in pixels
---@return fun(frame: integer, options: table): table? split
---@return table map to close
local function splitter(job, stack)
    local read = stack:reader(job.channel, job.slice)
    local map = core.new(job.region, job.camera_offset, job.flats and job.flats[job.channel])
    local always = { degree = math.min(job.window.flatten, 2), sphere = stack.sphere }
    return function(frame, options)
        local found = map:split(read(frame), list.merge(options, always))
        return found and found.contrast < MOST_CONTRAST and found or nil
    end,
        map
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image
---@return boolean
function measure.has_two_phases(job, stack)
    local split, _ <close> = splitter(job, stack)
    return recognition.survey(job.frames, split) ~= nil
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image
---@param times fun(): isinglass.Timing
---@return isinglass.Domains? domains nil for one phase
function measure.stack(job, stack, times)
    if job.absolute then
        return nil
    end
    local split, _ <close> = splitter(job, stack)
    local survey = recognition.survey(job.frames, split)
    return survey
        and (survey.trouble and { trouble = survey.trouble } or trace(job, split, survey, times()))
end

return measure
