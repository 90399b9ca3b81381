-- The first look at stacks of spins: their values, their mean spins and their edges.
local Stack = require "isinglass.io.stack"
local batch = require "isinglass.observables.measurement.batch"
local check = require "isinglass.base.check"
local core = require "isinglass.core.periodogram"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local runtime = require "isinglass.core.runtime"
local settings = require "isinglass.observables.images.settings"

local survey = {}

survey.OPTIONS = { "channel", "slice", "series", "axes", "frames" }

local MOST_LEVELS, SHORTEST_SIDE = 3, 16
local SEAM_EVIDENCE = 5 -- in errors, for independent bonds

---@class isinglass.Snapshots
---@field file? string
---@field conditions table<string, number>
---@field width integer
---@field height integer
---@field each_frame fun(visit: fun(frame: isinglass.Frame)) reads them again
---@field means number[] of each frame, as stored
---@field least number
---@field most number
---@field levels integer
---@field zero number the stored value of a spin 0
---@field unit number and how much a spin 1 adds to it
---@field variance number within a frame
---@field step number[] the mean squared difference of neighbours, along x and y
---@field seam number[] the same across the edges

---@param open fun(): isinglass.Image, isinglass.Image? the stack, and again if it is ours
---@param options table
---@return isinglass.Snapshots
local function look(open, options)
    local stack, to_close = open()
    local _ <close> = to_close
    local name = stack.path or "the image"
    if math.min(stack.width, stack.height) < SHORTEST_SIDE then
        local text = "%s has %d x %d sites, and needs at least %d each way"
        check.fail(text, name, stack.width, stack.height, SHORTEST_SIDE)
    end
    -- Whatever size of pixel the file states, it is one spacing.
    local job = settings.resolve(stack, nil, {
        frames = options.frames,
        channel = options.channel,
        slice = options.slice,
        pixel_size = stack.pixel_size or 1,
    })
    local function each_frame_of(source, visit)
        local read = source:reader(job.channel, job.slice)
        for i, number in ipairs(job.frames) do
            visit(read(number))
            runtime.progress("reading snapshots", i / #job.frames)
        end
    end
    local found = { file = stack.path, width = stack.width, height = stack.height, means = {} }
    found.least, found.most, found.levels, found.variance = math.huge, -math.huge, 0, 0
    found.step, found.seam = { 0, 0 }, { 0, 0 }
    each_frame_of(stack, function(frame)
        local own = core.survey(frame)
        if not check.is_finite(own.variance) then
            check.fail(
                "%s: frame %d has a value that is no number",
                name,
                job.frames[#found.means + 1]
            )
        end
        table.insert(found.means, own.mean)
        found.least, found.most = math.min(found.least, own.least), math.max(found.most, own.most)
        found.levels = math.max(found.levels, own.levels)
        found.variance = found.variance + own.variance / #job.frames
        for axis = 1, 2 do
            found.step[axis] = found.step[axis] + own.step[axis] / #job.frames
            found.seam[axis] = found.seam[axis] + own.seam[axis] / #job.frames
        end
    end)
    function found.each_frame(visit)
        local again, opened = open()
        local _ <close> = opened
        each_frame_of(again, visit)
    end
    return found
end

---@param item isinglass.Item
---@param options table
---@return isinglass.Snapshots
function survey.of_item(item, options)
    for _, name in ipairs { "cross", "mask", "polygon" } do
        if item.own[name] then
            check.fail("%s: --spins takes whole snapshots, with no %s", item.paths[1], name)
        end
    end
    return look(function()
        local stack = batch.open(item, options)
        return stack, stack
    end, list.merge(options, item.own))
end

---@param source any
---@param options table
---@return isinglass.Snapshots
function survey.of_source(source, options)
    return look(function()
        local stack = Stack.open(source, { series = options.series, axes = options.axes })
        return stack, stack ~= source and stack or nil
    end, options)
end

---Gives each stack its `zero` and `unit`. With two or three values, the least stands for -1 and the
---greatest for 1. A cold stack may lack one of three, so those are taken from all the stacks.
---@param stacks isinglass.Snapshots[]
function survey.set_scales(stacks)
    local all = { least = math.huge, most = -math.huge, levels = 0 }
    for _, stack in ipairs(stacks) do
        if stack.least == stack.most then
            check.fail("%s has the value %g at every site: leave it out", stack.file, stack.least)
        elseif stack.levels > MOST_LEVELS and stack.least >= 0 then
            local text = "%s has more than %d values and no negative one, so it is not plain which "
                .. "are up and which down: save the spins without loss, or as signed numbers"
            check.fail(text, stack.file, MOST_LEVELS)
        end
        all.least, all.most = math.min(all.least, stack.least), math.max(all.most, stack.most)
        all.levels = math.max(all.levels, stack.levels)
    end
    for _, stack in ipairs(stacks) do
        local range = all.levels == 2 and stack or all
        stack.zero = all.levels > MOST_LEVELS and 0 or (range.most + range.least) / 2
        stack.unit = (range.most - range.least) / 2
    end
end

---Sites on opposite edges of a periodic box are as alike as any neighbours.
---@param stack isinglass.Snapshots
---@param independent number of frames
function survey.check_edges(stack, independent)
    for axis, bonds in ipairs { stack.height, stack.width } do
        local error = (stack.most - stack.least)
            * math.sqrt(stack.step[axis] / (bonds * independent))
        if
            stack.seam[axis] - stack.step[axis]
            > math.max(SEAM_EVIDENCE * error, stack.step[axis] / 2)
        then
            local text = "the opposite edges of %s do not match, so it is not periodic, and "
                .. "--spins will be biased: give whole boxes, or fit it without --spins"
            return runtime.warn(text:format(stack.file))
        end
    end
end

---Warns if the first of some micrographs plainly holds spins. What cannot be read here is left for
---their measurement to explain.
---@param input isinglass.Table
function survey.suggest(input)
    local source = input.sources and input.sources.items[1]
        or listing.lists_files(input) and listing.paths(input, listing.FILE)[1]
    local readable, levels = pcall(function()
        local stack = Stack.open(source, { warn = function() end })
        local _ <close> = stack ~= source and stack or nil
        return core.survey(stack:frame()).levels
    end)
    if not readable and runtime.stopping() then
        error(levels, 0)
    elseif readable and levels > 1 and levels <= MOST_LEVELS then
        local text = "%s has only %d values, as a simulation's snapshots do. For those, --spins is "
            .. "needed: without it they are fitted as micrographs, and Tc will be wrong"
        runtime.warn(text:format(type(source) == "string" and source or "the image", levels))
    end
end

return survey
