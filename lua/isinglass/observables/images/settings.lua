-- The options of an image's measurement, checked and completed from its metadata.
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local runtime = require "isinglass.core.runtime"
local window = require "isinglass.observables.images.window"

local settings = {}

settings.OPTIONS = {
    "channel",
    "cross",
    "cross_channel",
    "slice",
    "series",
    "axes",
    "frames",
    "pixel_size",
    "camera_offset",
    "flat",
    "flatten",
    "bleaching",
    "absolute",
    "clean",
    "mask",
    "circle",
    "rectangle",
    "polygon",
    "polygon_unit",
    "r_max",
    "correlation",
    "spectrum",
    "exposure",
    "frame_interval",
    "times",
}
settings.BLEACHING = { "smooth", "frame", "none" }

local DEFAULT_FLATTEN, LONGEST_DEFAULT_REACH = 4, 128
local COLOURS = { red = 1, green = 2, blue = 3 }

---@class isinglass.ImageJob
---@field name string for messages
---@field frames integer[]
---@field channel integer
---@field cross_channel? integer
---@field slice integer
---@field pixel_size? number
---@field pixel_size_source? string
---@field camera_offset number
---@field flats? table<integer, isinglass.Frame> by channel
---@field bleaching string
---@field absolute boolean
---@field clean boolean
---@field readers? table<isinglass.Image, table<integer, isinglass.CleanReader>> by channel
---@field window isinglass.Window
---@field region table
---@field reach? integer of the correlation function, in pixels
---@field spectrum boolean

---@param stack isinglass.Image
---@param given? integer|string
---@param job isinglass.ImageJob
---@param option string
---@return integer
local function choose_channel(stack, given, job, option)
    local name = stack.path or job.name
    if given ~= nil then
        return check.integer(
            stack.colour and COLOURS[given] or given,
            "the channel of " .. name,
            1,
            stack.channels
        )
    end
    local chosen, means = nil, {}
    for channel = 1, stack.channels > 1 and stack.channels or 0 do
        local plane = stack:frame(job.frames[1], channel, job.slice)
        local least, most = plane:range()
        if least < most then
            chosen, means[plane:mean()] = chosen or channel, true
        end
    end
    if #check.sorted_keys(means) > 1 then
        runtime.warn(
            ("%s has %d channels, and channel %d is measured: choose with --%s"):format(
                name,
                stack.channels,
                chosen,
                option
            )
        )
    end
    return chosen or 1
end

---@param stack isinglass.Image
---@param given? integer[]|integer
---@param name string
---@return integer[]
local function choose_frames(stack, given, name)
    local frames = {}
    given = type(given) == "number" and { given } or given
    for i = 1, given and #check.list(given, "frames") or stack.frames do
        frames[i] = check.integer(given and given[i] or i, "a frame of " .. name, 1, stack.frames)
        if i > 1 and frames[i] <= frames[i - 1] then
            check.fail("frames must ascend, but %d follows %d", frames[i], frames[i - 1])
        end
    end
    return frames[1] and frames or check.fail("no frames were chosen")
end

---@param stack isinglass.Image
---@param given? number
---@param name string
---@return number?
local function choose_pixel_size(stack, given, name)
    local stated = stack.pixel_size
    if given ~= nil then
        if not (check.positive(given, "the pixel size") > 1e-6 and given < 1e9) then
            check.fail("the pixel size is in nm, and cannot be %g", given)
        elseif stated and math.abs(given / stated - 1) > 0.01 then
            runtime.warn(
                ("%s states pixels of %.6g nm, but %.6g nm is used, as given"):format(
                    name,
                    stated,
                    given
                )
            )
        end
        return given
    elseif stated and math.abs(stack.pixel_height / stated - 1) > 0.005 then
        check.fail(
            "%s has pixels of %.6g x %.6g nm: they must be square",
            name,
            stated,
            stack.pixel_height
        )
    elseif not stated then
        runtime.warn(name .. " states no pixel size, so lengths are in pixels: give --pixel-size")
    end
    return stated
end

---@param value any
---@param name string
---@param otherwise boolean
---@return boolean
local function flag(value, name, otherwise)
    return value == nil and otherwise or value ~= nil and check.type(value, name, "boolean")
end

---@param job isinglass.ImageJob
---@param r_max? number
---@return integer
local function choose_reach(job, r_max)
    local longest = math.max(job.region.width, job.region.height) - 1
    if r_max == nil then
        return math.min(LONGEST_DEFAULT_REACH, math.floor(math.sqrt(job.region.area) / 3))
    end
    local reach = check.positive(r_max, "r_max") / (job.pixel_size or 1) + 1e-6
    if reach < 1 then
        check.fail("r_max = %g is less than one pixel, of %g nm", r_max, job.pixel_size or 1)
    end
    return math.floor(math.min(reach, longest))
end

---@param source any
---@param job isinglass.ImageJob
---@return table<integer, isinglass.Frame>
local function read_flats(source, job)
    local flat, planes = Stack.open(source), {}
    local _ <close> = flat ~= source and flat or nil
    if flat.frames > 1 then
        check.fail("the flat field has %d frames: give their mean", flat.frames)
    end
    for _, channel in ipairs { job.channel, job.cross_channel } do
        planes[channel] = flat:frame(1, flat.channels > 1 and channel or 1)
    end
    return planes
end

---@param stack isinglass.Image
---@param other? isinglass.Image
---@param options isinglass.ImageOptions
---@return isinglass.ImageJob
function settings.resolve(stack, other, options)
    local name = stack.path or "the image"
    local job = {
        name = name,
        frames = choose_frames(stack, options.frames, name),
        pixel_size = choose_pixel_size(stack, options.pixel_size, name),
        pixel_size_source = options.pixel_size and "given" or stack.pixel_size_source,
        camera_offset = check.number(options.camera_offset or 0, "camera_offset"),
        bleaching = check.choice(options.bleaching or "smooth", "bleaching", settings.BLEACHING),
        absolute = flag(options.absolute, "absolute", false),
        clean = flag(options.clean, "clean", true),
        spectrum = flag(options.spectrum, "spectrum", true),
        slice = check.integer(options.slice or 1, "the slice of " .. name, 1, stack.slices),
    }
    if stack.slices > 1 and not options.slice then
        runtime.warn(
            ("%s has %d slices, and the first is measured: choose with --slice%s"):format(
                name,
                stack.slices,
                stack.frames == 1 and ", or give --axes T if they are times" or ""
            )
        )
    end
    job.channel = choose_channel(stack, options.channel, job, "channel")
    job.cross_channel = other and choose_channel(other, options.cross_channel, job, "cross-channel")
    if other == stack and job.channel == job.cross_channel then
        check.fail("%s: a cross-correlation needs two channels, but both are %d", name, job.channel)
    end
    if options.flat then
        job.flats = read_flats(options.flat, job)
    end
    job.window = {
        width = stack.width,
        height = stack.height,
        mask = options.mask,
        circle = options.circle,
        rectangle = options.rectangle,
        polygon = options.polygon,
        polygon_unit = options.polygon_unit ~= nil
                and check.type(options.polygon_unit, "polygon_unit", "string")
            or nil,
        flatten = check.integer(options.flatten or DEFAULT_FLATTEN, "flatten", 0, 8),
    }
    job.region = window.region(job.window, job.pixel_size)
    job.reach = flag(options.correlation, "correlation", true) and choose_reach(job, options.r_max)
        or nil
    return job
end

return settings
