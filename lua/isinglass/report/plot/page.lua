-- The size, grid and font of a figure.
local check = require "isinglass.base.check"

local page = {}

---@class isinglass.Page
---@field kind "png"|"svg"|"pdf"|"txt"
---@field width number in inches
---@field height number
---@field rows integer
---@field columns integer
---@field dots number in an inch of a PNG
---@field font string
---@field font_size number in points
---@field stroke number by which lines and marks follow the font

local SCREEN_DOTS, PRINT_DOTS = 96, 300
local INCHES = { mm = 1 / 25.4, cm = 1 / 2.54, ["in"] = 1, px = 1 / SCREEN_DOTS }
local PANEL_WIDTH, PANEL_HEIGHT, FONT_SIZE = 520 / SCREEN_DOTS, 400 / SCREEN_DOTS, 10
local LETTERS_ACROSS = 34 -- the least width of a panel, in units of the font's size

---@param text any
---@return {width: number, height: number, dots: number}
function page.size(text)
    local width, height, unit =
        check.type(text, "the size", "string"):match("^([%d.]+)x([%d.]+) ?(%a*)$")
    width, height = tonumber(width), tonumber(height)
    if not (width and height and INCHES[unit]) then
        check.fail(
            "the size needs a width, a height and mm, cm, in or px, as in 85x60mm, not '%s'",
            text
        )
    end
    width, height = width * INCHES[unit], height * INCHES[unit]
    if math.min(width, height) < 1 or math.max(width, height) > 40 then
        check.fail("the size %s is out of range: each side must be from 1 to 40 inches", text)
    end
    return { width = width, height = height, dots = unit == "px" and SCREEN_DOTS or PRINT_DOTS }
end

---@param text any
---@return {name?: string, size?: number}
function page.font(text)
    text = type(text) == "number" and tostring(text) or check.type(text, "the font", "string")
    local name, size = text:match("^([%a][%w -]*),? ?([%d.]*)$")
    size = name and size or text
    if size ~= "" and not (tonumber(size) and tonumber(size) >= 3 and tonumber(size) <= 72) then
        check.fail(
            "the font needs a name, a size of 3 to 72 points, or both, as in Arial,8, not '%s'",
            text
        )
    end
    return { name = name, size = tonumber(size) }
end

---The number of columns that leaves the panels largest.
---@param count integer
---@param size {width: number, height: number}
---@return integer
local function columns_for(count, size)
    local best, largest = 1, 0
    for columns = 1, count do
        local scale = math.min(
            size.width / columns / PANEL_WIDTH,
            size.height / math.ceil(count / columns) / PANEL_HEIGHT
        )
        best, largest = scale > largest and columns or best, math.max(scale, largest)
    end
    return best
end

---@param count integer of panels
---@param kind "png"|"svg"|"pdf"|"txt"
---@param options isinglass.PlotOptions
---@return isinglass.Page
function page.new(count, kind, options)
    local size, font = options.size and page.size(options.size), page.font(options.font or "")
    local columns = size and columns_for(count, size)
        or count <= 3 and count
        or count == 4 and 2
        or 3
    local rows, scale = math.ceil(count / columns), count == 1 and 1.35 or 1
    size = size
        or {
            width = PANEL_WIDTH * columns * scale,
            height = PANEL_HEIGHT * rows * scale,
            dots = SCREEN_DOTS,
        }
    local font_size = font.size
        or math.min(FONT_SIZE, math.max(72 * size.width / columns / LETTERS_ACROSS, 3))
    return {
        kind = kind,
        width = size.width,
        height = size.height,
        dots = size.dots,
        rows = rows,
        columns = columns,
        font = font.name or "sans",
        font_size = font_size,
        stroke = font_size / FONT_SIZE,
    }
end

return page
