-- The part of a frame that is measured, and its description in one cell of a table.
local check = require "isinglass.base.check"
local core = require "isinglass.core.imaging"
local outline = require "isinglass.io.outline"
local Stack = require "isinglass.io.stack"

local window = {}

local FEWEST_PIXELS = 64

---All that the expected spectrum depends on, besides the sample.
---@class isinglass.Window
---@field width integer of the frames
---@field height integer
---@field flatten integer
---@field border? integer[] the pixels left out at the left, top, right and bottom
---@field mask? any
---@field circle? number[]
---@field rectangle? number[]
---@field polygon? isinglass.Polygon
---@field polygon_unit? string

---A mask may be saved in colour: a pixel counts if any of its channels is set.
---@param source any
---@return isinglass.Frame
local function read_mask(source)
    local opened = Stack.open(source)
    local _ <close> = opened ~= source and opened or nil
    if opened.frames > 1 then
        check.fail(
            "the mask %s has %d frames: it must have one",
            opened.path or "given",
            opened.frames
        )
    elseif not opened.colour then
        return opened:frame()
    end
    local rows = opened:frame():rows()
    for channel = 2, opened.channels do
        for y, row in ipairs(opened:frame(1, channel):rows()) do
            for x, value in ipairs(row) do
                rows[y][x] = rows[y][x] + value
            end
        end
    end
    return Stack.open(rows):frame()
end

---@param shape isinglass.Window
---@param pixel_size? number in nm
---@return {width: integer, height: integer, area: integer} region
function window.region(shape, pixel_size)
    local vertices = outline.vertices(shape, function(unit)
        if unit and unit.scale and not pixel_size then
            check.fail(
                "the polygon is in %s, so the image needs a size: give --pixel-size",
                unit.symbol
            )
        end
        return unit and unit.scale and unit.scale / pixel_size or 1
    end, pixel_size)
    local region = core.region(
        shape.width,
        shape.height,
        shape.mask and read_mask(shape.mask),
        vertices and outline.new(vertices),
        table.unpack(shape.border or {})
    )
    if region.area < FEWEST_PIXELS then
        check.fail(
            "the region has only %d pixels: it needs at least %d",
            region.area,
            FEWEST_PIXELS
        )
    end
    return region
end

---As in "128x128|flatten=4|circle=64 64 50". It is nil for a mask or polygon that is no file.
---@param shape isinglass.Window
---@return string?
function window.describe(shape)
    local parts = { ("%dx%d|flatten=%d"):format(shape.width, shape.height, shape.flatten) }
    for _, key in ipairs { "border", "circle", "rectangle", "polygon", "polygon_unit", "mask" } do
        local value = shape[key]
        if type(value) == "string" then
            parts[#parts + 1] = key .. "=" .. value:gsub("[%%|]", { ["%"] = "%25", ["|"] = "%7C" })
        elseif value and (key == "polygon" or key == "mask") then
            return nil
        elseif value then
            parts[#parts + 1] = key
                .. "="
                .. ("%.17g "):rep(#value):format(table.unpack(value)):sub(1, -2)
        end
    end
    return table.concat(parts, "|")
end

---@param text string
---@return isinglass.Window? shape nil if the text is no description
function window.parse(text)
    local width, height, flatten, rest = text:match("^(%d+)x(%d+)|flatten=(%d)(.*)$")
    local shape =
        { width = tonumber(width), height = tonumber(height), flatten = tonumber(flatten) }
    for key, value in (rest or ""):gmatch("|([^=|]*)=?([^|]*)") do
        if key == "border" or key == "circle" or key == "rectangle" then
            shape[key] = {}
            for word in value:gmatch("%S+") do
                table.insert(shape[key], tonumber(word) or word)
            end
        elseif key == "polygon" or key == "polygon_unit" or key == "mask" then
            shape[key] = value:gsub("%%(%w%w)", { ["25"] = "%", ["7C"] = "|" })
        else
            return nil
        end
    end
    return width and shape or nil
end

return window
