-- What a file states of its scale, optics and times, believed only where it is plausible.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local units = require "isinglass.base.units"

local stated = {}

---Lengths are in nm, and times in seconds. A reader gives several of these, the best first.
---@class isinglass.Statement
---@field source string as in "OME-XML"
---@field pixel_size? number
---@field pixel_height? number
---@field for_print? boolean the size is a resolution, which is more often a printer's or a screen's
---@field na? number
---@field immersion_index? number
---@field confocal? boolean
---@field frame_interval? number
---@field wavelength? number|table<integer, number> one, or one for each channel
---@field exposure? number|table<integer, number>
---@field time_of? fun(plane: integer): number?

local SMALLEST_PIXEL, LARGEST_PIXEL, LARGEST_PRINTED_PIXEL = 0.05, 20000, 5000
local RANGES = {
    na = { 0.02, 1.75 },
    immersion_index = { 1, 1.8 },
    frame_interval = { 1e-7, 1e6 },
    wavelength = { 200, 2000 },
    exposure = { 1e-7, 1e4 },
}
local OTHER_UNITS = {
    length = { cm = 1e7, meter = 1e9, inch = 25.4e6, ["in"] = 25.4e6, pm = 1e-3 },
    time = {
        second = 1,
        millisecond = 1e-3,
        milliseconds = 1e-3,
        ns = 1e-9,
        minute = 60,
        h = 3600,
        hr = 3600,
        hour = 3600,
    },
}

---Text that is no UTF-8 is taken as Latin-1.
---@param text string
---@return string
function stated.to_utf8(text)
    return utf8.len(text) and text
        or (text:gsub("[\x80-\xff]", function(byte) return utf8.char(byte:byte()) end))
end

---A finite number, with a decimal point or comma.
---@param text? string|number
---@return number?
function stated.number(text)
    local value = text and tonumber((tostring(text):gsub(",", ".")))
    return check.is_finite(value) and value + 0.0 or nil
end

---A value in nm or seconds, or nil if it or its unit cannot be read.
---@param text? string|number
---@param unit? string ImageJ writes µ as \u00B5
---@param kind "length"|"time"
---@return number?
function stated.quantity(text, unit, kind)
    unit = stated
        .to_utf8(unit or "")
        :sub(1, 40)
        :gsub("\\u(%x%x%x%x)", function(code) return utf8.char(tonumber(code, 16)) end)
    local known, value = units.find(unit), stated.number(text)
    local scale = known and known.kind == kind and known.scale or OTHER_UNITS[kind][unit:lower()]
    return value and scale and value * scale or nil
end

---The NA in an objective's name, such as "Plan-Apochromat 63x/1.40 Oil".
---@param name? string
---@return number?
function stated.na_in_name(name)
    name = (name or ""):sub(1, 200)
    return stated.number(
        name:match("%d ?[xX] ?/ ?([01][.,]%d+)") or name:match("NA ?([01][.,]%d+)")
    )
end

---Whether the name of a mode of acquisition is a confocal one, if it says.
---@param mode? string
---@return boolean?
function stated.is_confocal(mode)
    mode = (mode or ""):lower()
    if mode:find("confocal") or mode:find("wide ?field") or mode:find("tirf") then
        return mode:find("confocal") ~= nil
    end
    return nil
end

---@param key string
---@param value any
---@return number?
local function plausible(key, value)
    return type(value) == "number" and value >= RANGES[key][1] and value <= RANGES[key][2] and value
        or nil
end

---@param image isinglass.Image
---@param statements isinglass.Statement[]
---@param warn fun(format: string, ...: any)
local function believe_pixel_size(image, statements, warn)
    local doubted
    for _, each in ipairs(statements) do
        local width, height = each.pixel_size or 0, each.pixel_height or each.pixel_size or 0
        local largest = each.for_print and LARGEST_PRINTED_PIXEL or LARGEST_PIXEL
        if width >= SMALLEST_PIXEL and width <= largest then
            image.pixel_size, image.pixel_size_source = width, each.source
            image.pixel_height = check.is_finite(height) and height > 0 and height or width
            return
        end
        doubted = doubted or width > 0 and not each.for_print and each
    end
    if doubted then
        local size = doubted.pixel_size
        warn(
            "%s: %s gives pixels of %.3g %s, which is no microscope's pixel size, so it is "
                .. "not used",
            image.path or "the image",
            doubted.source,
            size > 1e5 and size / 1e6 or size > 1e3 and size / 1e3 or size,
            size > 1e5 and "mm" or size > 1e3 and "µm" or "nm"
        )
    end
end

---Sets `key` if the channels agree, or else a list under its plural, with false for the unknown.
---@param image isinglass.Image
---@param key "wavelength"|"exposure"
---@param value? number|table<integer, number>
local function believe_by_channel(image, key, value)
    local values, differ = {}, false
    for channel = 1, type(value) == "table" and image.channels or 1 do
        values[channel] = plausible(key, type(value) == "table" and value[channel] or value)
            or false
        differ = differ or values[channel] ~= values[1]
    end
    if not (image[key] or image[key .. "s"]) then
        image[key], image[key .. "s"] = not differ and values[1] or nil, differ and values or nil
    end
end

---The mean step, without those over dropped frames or pauses: a median would keep a clock's
---rounding.
---@param times number[]
---@return number
local function usual_step(times)
    local steps = {}
    for i = 2, #times do
        steps[i - 1] = times[i] - times[i - 1]
    end
    table.sort(steps)
    local median = steps[(#steps + 1) // 2]
    return list.mean(
        list.map(steps, function(step) return math.abs(step / median - 1) < 0.5 and step or nil end)
    )
end

---Sets `times`, from 0, and the interval that they show, if every frame has a time.
---@param image isinglass.Image
---@param time_of fun(frame: integer): number?
---@param warn fun(format: string, ...: any)
function stated.believe_times(image, time_of, warn)
    local times, start, disorder = {}, time_of(1), nil
    for frame = 1, image.frames > 1 and image.frames or 0 do
        local time = time_of(frame)
        if not check.is_finite(time) then
            return
        end
        times[frame] = time - start
        disorder = disorder or frame > 1 and times[frame] <= times[frame - 1] and frame
    end
    if disorder and select(2, list.range(times)) ~= list.range(times) then
        warn(
            "%s: the times of its frames are out of order (frame %d is not after frame %d), so "
                .. "they are not used",
            image.path or "the image",
            disorder,
            disorder - 1
        )
    elseif not disorder and #times > 1 and plausible("frame_interval", usual_step(times)) then
        local step = usual_step(times)
        local agrees = image.frame_interval and math.abs(image.frame_interval / step - 1) < 0.01
        image.times, image.frame_interval = times, agrees and image.frame_interval or step
    end
end

---Gives an image the first plausible value of each fact.
---@param image isinglass.Image
---@param statements isinglass.Statement[]
---@param plane_of fun(frame: integer, channel: integer, slice: integer): integer
---@param warn fun(format: string, ...: any)
---@return number? start the time of the first frame, on the file's own clock
function stated.believe(image, statements, plane_of, warn)
    believe_pixel_size(image, statements, warn)
    for _, each in ipairs(statements) do
        for _, key in ipairs { "na", "immersion_index", "frame_interval" } do
            image[key] = image[key] or plausible(key, each[key])
        end
        believe_by_channel(image, "wavelength", each.wavelength)
        believe_by_channel(image, "exposure", each.exposure)
        if image.confocal == nil then
            image.confocal = each.confocal
        end
    end
    -- An index of 1 is often only a program's default.
    if (image.na or 0) > (image.immersion_index or math.huge) then
        image.immersion_index = nil
    end
    local start
    for _, each in ipairs(statements) do
        local function time_of(frame) return each.time_of(plane_of(frame, 1, 1)) end
        if each.time_of and not image.times then
            stated.believe_times(image, time_of, warn)
            start = start or time_of(1)
        end
    end
    return start
end

return stated
