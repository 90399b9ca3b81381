-- MetaMorph's stacks: STK, with one directory for all of its planes, and MetaSeries TIFF.
local File = require "isinglass.io.images.tiff.file"
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"
local core = require "isinglass.core.tiff"
local stated = require "isinglass.io.images.stated"

local SETTINGS, PLANES, WAVELENGTHS = 33628, 33629, 33630
local IS_CALIBRATED, X_CALIBRATION, Y_CALIBRATION, CALIBRATION_UNIT = 3, 4, 5, 6
local LONG, PLANE_BYTES, MOST_SETTINGS, LONGEST_DESCRIPTION = 4, 24, 1000, 1 << 16

---@param text string
---@return number?
local function exposure_in(text)
    local value, unit = text:match("Exposure: *([%d.,]+) *(%a+)")
    return stated.quantity(value, unit, "time")
end

---The length of the shortest cycle in the planes' wavelengths, which is the number of channels.
---@param count integer
---@param label_of fun(page: integer): any
---@return integer
local function count_channels(count, label_of)
    local channels = 1
    while channels < count and label_of(channels) ~= label_of(0) do
        channels = channels + 1
    end
    for page = channels, count - 1 do
        if label_of(page) ~= label_of(page % channels) then
            return 0
        end
    end
    return count % channels == 0 and channels or 0
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@param count integer of pages
---@param label_of fun(page: integer): any
---@param in_depth boolean
---@return isinglass.Axis[]
local function axes_of(file, request, count, label_of, in_depth)
    local channels = count_channels(count, label_of)
    if channels == 0 and not request.axes then
        request.warn(
            "%s: its planes differ in wavelength, but are all taken as frames: give --axes",
            file.path
        )
    end
    channels = math.max(channels, 1)
    return axes.new(in_depth and "zC" or "TC", count // channels, channels)
end

---The settings are pairs of a code and a value, or the value's offset.
---@param file isinglass.TiffFile
---@return isinglass.Statement
local function stk_calibration(file)
    local tag, values = file.first[SETTINGS], {}
    for i = 0, tag and tag.type == LONG and math.min(tag.count, MOST_SETTINGS) - 1 or -1 do
        local code, value = file:unpack("I4I4", tag.at + 8 * i)
        values[code or -1] = value
    end
    local length = values[CALIBRATION_UNIT] and file:unpack("I4", values[CALIBRATION_UNIT])
    local unit = length and file.bytes:read(values[CALIBRATION_UNIT] + 4, math.min(length, 40))
        or ""
    local function size(code)
        local over, under = file:unpack("I4I4", values[IS_CALIBRATED] ~= 0 and values[code] or -1)
        return stated.quantity(over and over / under, unit:match("^[^\0]*"), "length")
    end
    return {
        source = "MetaMorph's calibration",
        pixel_size = size(X_CALIBRATION),
        pixel_height = size(Y_CALIBRATION),
    }
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@return isinglass.TiffLayout
local function stk_layout(file, request)
    local tag = file.first[PLANES]
    local count = math.max(math.min(tag.count, core.most_pages + 1), 1)
    local run = file:runs_on(count)
    if not run and count > 1 and not file:pages():page(1).raw then
        check.fail("%s is a compressed STK file: open it in Fiji and save it as TIFF", file.path)
    end
    local statement = stk_calibration(file)
    statement.exposure = exposure_in(file:text(file.first[File.DESCRIPTION], LONGEST_DESCRIPTION))
    -- For each plane: the step in z as a fraction, and the day and millisecond of its creation.
    local step, _, first_day = file:unpack("I4I4I4", tag.at)
    function statement.time_of(page)
        local _, _, day, milliseconds = file:unpack("I4I4I4I4", tag.at + page * PLANE_BYTES)
        return day and (day - first_day) * 86400 + milliseconds / 1000
    end
    local waves = file.first[WAVELENGTHS]
    local function label_of(page) return tostring(file:number(waves, page + 1)) end
    local labelled = waves and waves.count == count
    return {
        format = "MetaMorph",
        axes = axes_of(
            file,
            request,
            count,
            labelled and label_of or function() end,
            (step or 0) ~= 0
        ),
        run = run,
        statements = { statement },
    }
end

---@param text string
---@param id string a pattern
---@return string?
local function property(text, id) return text:match(' id="' .. id .. '"[^<>]-value="([^"]*)"') end

---@param text string a page's description
---@return number? seconds since the start of the month
local function time_in(text)
    local date, hour, minute, second = (property(text, "acquisition%-time%-local") or ""):match(
        "^(%d+) (%d+):(%d+):([%d.]+)$"
    )
    return date and tonumber(second) and ((date % 100 * 24 + hour) * 60 + minute) * 60 + second
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@param text string the first page's description
---@return isinglass.TiffLayout
local function series_layout(file, request, text)
    file:pages():check_end()
    local count, labels, depths, times = file:pages().count, {}, {}, {}
    for page = 0, count - 1 do
        local own = file:text(file:tags(page + 1)[File.DESCRIPTION], LONGEST_DESCRIPTION)
        own = own == "" and text or own
        labels[page] = (property(own, "_IllumSetting_") or "")
            .. (property(own, "wavelength") or "")
        depths[page], times[page] = stated.number(property(own, "z%-position")) or 0, time_in(own)
    end
    local unit = property(text, "spatial%-calibration%-state") ~= "off"
            and property(text, "spatial%-calibration%-units")
        or nil
    local exposure, exposure_unit = (property(text, "Exposure Time") or ""):match("^(%S+) (%a+)")
    -- An autofocus moves the stage too, but not by 50 nm at each plane.
    local in_depth = math.abs(depths[count - 1] - depths[0]) > 0.05 * count
    return {
        format = "MetaMorph",
        axes = axes_of(file, request, count, function(page) return labels[page] end, in_depth),
        statements = {
            {
                source = "MetaMorph's calibration",
                pixel_size = stated.quantity(
                    property(text, "spatial%-calibration%-x"),
                    unit,
                    "length"
                ),
                pixel_height = stated.quantity(
                    property(text, "spatial%-calibration%-y"),
                    unit,
                    "length"
                ),
                na = stated.number(property(text, "_MagNA_")),
                immersion_index = stated.number(property(text, "_MagRI_")),
                exposure = stated.quantity(exposure, exposure_unit, "time") or exposure_in(text),
                time_of = function(page) return times[page] end,
            },
        },
    }
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@return isinglass.TiffLayout?
return function(file, request)
    local text = file:text(file.first[File.DESCRIPTION], LONGEST_DESCRIPTION)
    return file.first[PLANES] and file:pages().count == 1 and stk_layout(file, request)
        or text:find("^%s*<MetaData>") and series_layout(file, request, text)
        or nil
end
