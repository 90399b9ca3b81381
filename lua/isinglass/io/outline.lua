-- Circles, rectangles and polygons, as the options of images and of localisations give them.
local check = require "isinglass.base.check"
local core = require "isinglass.core.points"
local list = require "isinglass.base.list"

local outline = {}

local CIRCLE_VERTICES = 720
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

---@param path string
---@param scale_of fun(unit: isinglass.Unit?): number
---@return {x: number[], y: number[]}
local function read_polygon(path, scale_of)
    local data = require("isinglass.io.table").read(path, {})
    local bare, vertices, has_unit = not data.has_header and #data.columns == 2, {}, {}
    for i, role in ipairs { X, Y } do
        local column = bare and data:column(i)
            or data:find(role)
            or check.fail(
                "%s: an outline needs the columns x and y, or just two with no header",
                path
            )
        local scale = scale_of(data:unit(column, "length"))
        vertices[role.role] = list.map(
            data:numbers(column),
            function(value) return value * scale end
        )
        has_unit[i] = column.unit ~= nil
    end
    if has_unit[1] ~= has_unit[2] then
        check.fail("%s: only one of x and y has a unit", path)
    end
    return vertices
end

---The vertices of the one shape that the options give, if they give one.
---@param options {circle: number[]?, rectangle: number[]?, polygon: isinglass.Polygon?}
---@param scale_of fun(unit: isinglass.Unit?): number converts a file's unit to the caller's
---@return {x: number[], y: number[]}?
function outline.vertices(options, scale_of)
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
    elseif type(polygon) == "string" then
        return read_polygon(polygon, scale_of)
    elseif polygon then
        check.options(polygon, "polygon", { "x", "y" })
        return {
            x = check.numbers(polygon.x, "polygon.x"),
            y = check.numbers(polygon.y, "polygon.y"),
        }
    end
end

---@param vertices {x: number[], y: number[]}
---@return {width: number, height: number, area: number} handle
function outline.new(vertices) return core.outline(vertices.x, vertices.y) end

return outline
