-- ImageJ's regions of interest: a .roi file, or the ROI Manager's zip of them.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

local imagej_roi = {}

local MAGIC, HEADER_BYTES, MOST_BYTES = "Iout", 64, 1 << 24
local POLYGON, RECTANGLE, OVAL, FREEHAND, TRACED = 0, 1, 2, 7, 8
local TEXT, IMAGE = 1, 4 -- subtypes, which only decorate
local SPLINE_FIT, SUB_PIXEL = 1, 128
local MOVE, CLOSE, POINTS_IN_SEGMENT = 0, 4, { [0] = 1, 1, 2, 3, 0 }
local CURVE_STEPS, MOST_ARC_STEPS, ARC_VERTICES_IN_ALL = 16, 180, 8000

---@param bytes string
---@param name string
---@param layout string
---@param offset integer
---@return any ...
local function unpack_at(bytes, name, layout, offset)
    if offset + layout:packsize() > #bytes then
        check.fail("%s is truncated or damaged", name)
    end
    return (">" .. layout):unpack(bytes, offset + 1)
end

---@param ring isinglass.Ring
---@param x number
---@param y number
local function add(ring, x, y)
    ring.x[#ring.x + 1], ring.y[#ring.y + 1] = x, y
end

---A box whose corners are quarters of an ellipse with the half-axes a and b.
---@param box number[] left, top, width and height
---@param a number
---@param b number
---@param steps integer in each corner
---@return isinglass.Ring
local function rounded_box(box, a, b, steps)
    local left, top, width, height = table.unpack(box)
    local ring = { x = {}, y = {} }
    for corner = 0, 3 do
        local x = left + ((corner == 0 or corner == 3) and width - a or a)
        local y = top + (corner < 2 and height - b or b)
        for i = 0, a > 0 and steps or 0 do
            local angle = (corner + i / steps) * math.pi / 2
            add(ring, x + a * math.cos(angle), y + b * math.sin(angle))
        end
    end
    return ring
end

---Adds a Bézier curve from the ring's last vertex, by de Casteljau's construction.
---@param ring isinglass.Ring
---@param controls number[] x and y in turn
local function add_curve(ring, controls)
    local start, steps = { ring.x[#ring.x], ring.y[#ring.y] }, #controls > 2 and CURVE_STEPS or 1
    for step = 1, steps do
        local points, t = list.join(start, controls), step / steps
        for last = #points - 2, 2, -2 do
            for i = 1, last do
                points[i] = (1 - t) * points[i] + t * points[i + 2]
            end
        end
        add(ring, points[1], points[2])
    end
end

---A composite region is a path of Java's: the code of each segment, and then its points.
---@param read fun(layout: string, offset: integer): any
---@param count integer of the numbers in it
---@param name string
---@return isinglass.Ring[]
local function path_rings(read, count, name)
    local rings, at = {}, 0
    while at < count do
        local code, controls = read("f", HEADER_BYTES + 4 * at), {}
        if not POINTS_IN_SEGMENT[code] or code ~= MOVE and #rings == 0 then
            check.fail("%s is truncated or damaged", name)
        end
        for i = 1, 2 * POINTS_IN_SEGMENT[code] do
            controls[i] = read("f", HEADER_BYTES + 4 * (at + i))
        end
        if code == MOVE then
            rings[#rings + 1] = { x = { controls[1] }, y = { controls[2] } }
        elseif code ~= CLOSE then
            add_curve(rings[#rings], controls)
        end
        at = at + 1 + #controls
    end
    return rings
end

---The vertices are whole pixels from the box's corner, and then maybe again as floats.
---@param read fun(layout: string, offset: integer): any
---@param box number[]
---@param precise boolean
---@return isinglass.Ring
local function polygon_ring(read, box, precise)
    local count, ring = read("I2", 16), { x = {}, y = {} }
    count = count > 0 and count or read("I4", 18)
    local layout, size, start =
        precise and "f" or "i2", precise and 4 or 2, HEADER_BYTES + (precise and 4 * count or 0)
    for i = 0, count - 1 do
        local x, y = read(layout, start + size * i), read(layout, start + size * (count + i))
        add(ring, precise and x or box[1] + x, precise and y or box[2] + y)
    end
    return ring
end

---@param bytes string
---@param name string
---@param arc_steps integer
---@return isinglass.Ring[]? rings nil for a line or points
local function rings_of(bytes, name, arc_steps)
    local function read(layout, offset) return unpack_at(bytes, name, layout, offset) end
    if read("c4", 0) ~= MAGIC then
        check.fail("%s is not an ImageJ region", name)
    end
    local version, kind, top, left, bottom, right = read("I2Bxi2i2i2i2", 4)
    local path_length, subtype, options, _, diameter = read("I4", 36), read("I2I2I2I2", 48)
    local box, precise =
        { left, top, right - left, bottom - top }, version >= 222 and options & SUB_PIXEL ~= 0
    if subtype == TEXT or subtype == IMAGE then
        return nil
    elseif path_length > 0 then
        return path_rings(read, path_length, name)
    elseif kind == RECTANGLE or kind == OVAL then
        box = precise and version >= 223 and { read("ffff", 18) } or box
        diameter = kind == OVAL and math.huge or diameter
        return {
            rounded_box(
                box,
                math.min(diameter, box[3]) / 2,
                math.min(diameter, box[4]) / 2,
                arc_steps
            ),
        }
    elseif kind ~= POLYGON and kind ~= FREEHAND and kind ~= TRACED then
        return nil
    elseif options & SPLINE_FIT ~= 0 then
        runtime.warn(
            name
                .. " is a spline, and its knots are joined by straight lines: use ImageJ's "
                .. "Edit > Selection > Interpolate"
        )
    end
    return { polygon_ring(read, box, precise) }
end

---@param path string
---@return {name: string, bytes: string}[]
local function members_of(path)
    if require("isinglass.core.file").peek(path):find("^" .. MAGIC) then
        return { { name = path, bytes = provenance.read(path, MOST_BYTES) } }
    end
    local archive <close> = require("isinglass.core.zip").open(path)
    local left = MOST_BYTES
    provenance.input(path)
    return list.map(archive:names(), function(name, position)
        -- macOS adds a hidden twin of each file.
        local bytes = name:lower():find("%.roi$")
            and not ("/" .. name):find("/%._")
            and archive:read(position, left)
        left = left - #(bytes or "")
        return bytes and { name = path .. ": " .. name, bytes = bytes } or nil
    end)
end

---The regions that enclose something, in pixels.
---@param path string
---@return isinglass.Ring[][]
function imagej_roi.regions(path)
    local members = members_of(path)
    local arc_steps =
        math.max(4, math.min(MOST_ARC_STEPS, ARC_VERTICES_IN_ALL // (4 * #members + 1)))
    local regions = list.map(
        members,
        function(member) return rings_of(member.bytes, member.name, arc_steps) end
    )
    if #regions == 0 then
        check.fail("%s holds only lines or points, which enclose nothing: draw an area", path)
    elseif #regions < #members then
        runtime.warn(
            ("%s: %d of its %d regions are lines or points, and are left out"):format(
                path,
                #members - #regions,
                #members
            )
        )
    end
    return regions
end

return imagej_roi
