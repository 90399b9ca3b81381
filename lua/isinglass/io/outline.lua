-- Circles, rectangles and polygons, as the options of images and of localisations give them.
local check = require "isinglass.base.check"
local core = require "isinglass.core.points"
local formats = require "isinglass.io.formats"
local list = require "isinglass.base.list"
local matrix = require "isinglass.io.matrix"
local runtime = require "isinglass.core.runtime"
local union = require "isinglass.io.union"
local units = require "isinglass.base.units"

local outline = {}

local CIRCLE_VERTICES = 720
local MOST_VERTICES = 100000 -- in a file; the outline that they make has a lower limit
local X = { role = "x", names = { "x", "posx", "positionx" }, kind = "length" }
local Y = { role = "y", names = { "y", "posy", "positiony" }, kind = "length" }

---@alias isinglass.Polygon string|{x: number[], y: number[]}

---@param numbers any
---@param name string
---@param fields string[]
---@return number ...
local function unpack_numbers(numbers, name, fields)
    if #check.numbers(numbers, name) ~= #fields then
        check.fail(
            "%s needs %d numbers (%s), not %d",
            name,
            #fields,
            table.concat(fields, ", "),
            #numbers
        )
    end
    for i = 3, #fields do
        check.positive(numbers[i], ("the %s's %s"):format(name, fields[i]))
    end
    return table.unpack(numbers)
end

---The rings of a table of x and y, which blank lines part.
---@param path string
---@return isinglass.Ring[]
---@return isinglass.Unit?
local function read_table(path)
    local data = require("isinglass.io.table").read(path, {})
    local bare, values, unit = not data.has_header and #data.columns == 2, {}, {}
    for i, role in ipairs { X, Y } do
        local column = bare and data:column(i)
            or data:find(role)
            or check.fail(
                "%s: an outline needs the columns x and y, or just two with no header",
                path
            )
        values[i], unit[i] = data:numbers(column), data:unit(column, "length")
    end
    local ratio = unit[1] == unit[2] and 1
        or unit[1] and unit[2] and unit[1].scale and unit[2].scale and unit[2].scale / unit[1].scale
        or check.fail("%s: only one of x and y has a unit of length", path)
    local x, y = values[1], list.map(values[2], function(value) return value * ratio end)
    local rings = list.map(
        matrix.blocks(data),
        function(block)
            return {
                x = table.move(x, block.first, block.last, 1, {}),
                y = table.move(y, block.first, block.last, 1, {}),
            }
        end
    )
    local is_stray = list.find(rings, function(ring) return #ring.x < 3 end)
    return is_stray and { { x = x, y = y } } or rings, unit[1]
end

---@param regions isinglass.Ring[][]
---@param path string
---@return isinglass.Ring
local function unite(regions, path)
    local vertices, areas = 0, 0
    for _, rings in ipairs(regions) do
        for _, ring in ipairs(rings) do
            vertices = vertices + #ring.x
            if
                list.find(
                    list.join(ring.x, ring.y),
                    function(value) return value ~= value or math.abs(value) > 1e29 end
                )
            then
                check.fail("%s has a vertex that is not finite, or is far too large", path)
            end
        end
    end
    if vertices > MOST_VERTICES then
        check.fail("%s has %d vertices, past the limit of %d", path, vertices, MOST_VERTICES)
    end
    local whole = union.of(regions, path)
    for _, rings in ipairs(#regions > 1 and regions or {}) do
        areas = areas + union.area(union.of({ rings }, path))
    end
    if union.area(whole) == 0 then
        check.fail("%s encloses no area", path)
    elseif areas > 1.001 * union.area(whole) then
        runtime.warn(
            path
                .. ": its regions overlap, and all that any of them covers is measured. To cut one "
                .. "out of another, combine them with XOR in ImageJ's ROI Manager"
        )
    end
    return whole
end

---Warns if an outline with no unit fits the frame much better in µm or nm than in pixels, as
---ImageJ's "XY Coordinates" of a calibrated image do.
---@param path string
---@param ring isinglass.Ring
---@param frame {width: integer, height: integer}
---@param pixel_size number in nm
local function doubt_pixels(path, ring, frame, pixel_size)
    local reach = math.max(
        select(2, list.range(ring.x)) / frame.width,
        select(2, list.range(ring.y)) / frame.height
    )
    local fractional = list.find(
        list.join(ring.x, ring.y),
        function(value) return value % 1 ~= 0 end
    )
    local unit = reach > 2 and reach / pixel_size <= 1.05 and "nm"
        or reach * 1000 / pixel_size <= 1.05
            and pixel_size < (fractional and 1000 or 400)
            and "um"
    if unit then
        runtime.warn(
            (
                "%s names no unit and is taken to be in pixels, but it looks as if it were in "
                .. "%s: give "
                .. "--polygon-unit %s, or --polygon-unit px"
            ):format(path, units.find(unit).symbol, unit)
        )
    end
end

---@param options table
---@param scale_of fun(unit: isinglass.Unit?): number
---@param pixel_size? number
---@return isinglass.Ring
local function read_polygon(options, scale_of, pixel_size)
    local polygon = options.polygon
    local ring, unit
    local given = options.polygon_unit and units.named(options.polygon_unit, "length")
    if type(polygon) ~= "string" then
        check.options(polygon, "polygon", { "x", "y" })
        ring =
            { x = check.numbers(polygon.x, "polygon.x"), y = check.numbers(polygon.y, "polygon.y") }
        if not given then
            return ring
        end
    elseif (formats.of(polygon) or { table = true }).table then
        ring, unit = read_table(polygon)
        ring = #ring == 1 and ring[1] or unite({ ring }, polygon)
    else
        ring, unit =
            unite(formats.reader(polygon, "region").regions(polygon), polygon), units.find("px")
    end
    if given and unit and given ~= unit then
        runtime.warn(
            ("%s is in %s, but is read in %s, as given"):format(polygon, unit.symbol, given.symbol)
        )
    elseif pixel_size and not (given or unit) then
        doubt_pixels(polygon, ring, options, pixel_size)
    end
    local scale = scale_of(given or unit)
    local function scaled(value) return value * scale end
    return { x = list.map(ring.x, scaled), y = list.map(ring.y, scaled) }
end

---The vertices of the one shape that the options give, if they give one.
---@param options table with `circle`, `rectangle`, or `polygon` and maybe `polygon_unit`
---@param scale_of fun(unit: isinglass.Unit?): number converts a file's unit to the caller's
---@param pixel_size? number in nm, if the options are an image's window
---@return isinglass.Ring?
function outline.vertices(options, scale_of, pixel_size)
    local circle, rectangle, polygon = options.circle, options.rectangle, options.polygon
    if circle and rectangle or polygon and (circle or rectangle) then
        check.fail("give only one of circle, rectangle and polygon")
    elseif circle then
        local x, y, radius = unpack_numbers(circle, "circle", { "x", "y", "radius" })
        local vertices = { x = {}, y = {} }
        for i = 1, CIRCLE_VERTICES do
            local angle = 2 * math.pi * i / CIRCLE_VERTICES
            vertices.x[i] = x + radius * math.cos(angle)
            vertices.y[i] = y + radius * math.sin(angle)
        end
        return vertices
    elseif rectangle then
        local x, y, width, height =
            unpack_numbers(rectangle, "rectangle", { "x", "y", "width", "height" })
        return { x = { x, x + width, x + width, x }, y = { y, y, y + height, y + height } }
    elseif polygon then
        return read_polygon(options, scale_of, pixel_size)
    end
end

---@param vertices isinglass.Ring
---@return {width: number, height: number, area: number} handle
function outline.new(vertices) return core.outline(vertices.x, vertices.y) end

return outline
