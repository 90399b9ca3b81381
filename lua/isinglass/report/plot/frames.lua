-- A frame of a fitted stack, with the region that was measured and what was removed from it.
local Stack = require "isinglass.io.stack"
local dirt = require "isinglass.report.plot.dirt"
local list = require "isinglass.base.list"
local outline = require "isinglass.io.outline"
local vesicle = require "isinglass.report.plot.vesicle"
local window = require "isinglass.observables.images.window"

local frames = {}

local WIDEST, COLOUR = 256, 3

---@param path string
---@param channel? integer
---@return number[][] rows of its first frame, thinned
---@return integer step
local function first_frame(path, channel)
    local stack <close> = Stack.open(path)
    local plane, rows = stack:frame(1, channel), {}
    local step = math.ceil(math.max(plane.width, plane.height) / WIDEST)
    for y = 0, plane.height - 1, step do
        local row = {}
        for x = 0, plane.width - 1, step do
            row[#row + 1] = plane:get(x, y)
        end
        rows[#rows + 1] = row
    end
    return rows, step
end

---The pixels of a mask that have a neighbour outside it.
---@param path string
---@return isinglass.PlotSeries
local function edge_of(path)
    local rows, step = first_frame(path)
    local edge = { x = {}, y = {}, colour = COLOUR, label = "edge of the mask" }
    local function inside(x, y) return ((rows[y] or {})[x] or 0) ~= 0 end
    for y, row in ipairs(rows) do
        for x in ipairs(row) do
            if
                inside(x, y)
                and not (
                    inside(x - 1, y)
                    and inside(x + 1, y)
                    and inside(x, y - 1)
                    and inside(x, y + 1)
                )
            then
                table.insert(edge.x, 1 + (x - 1) * step)
                table.insert(edge.y, 1 + (y - 1) * step)
            end
        end
    end
    return edge
end

---A plot puts the centre of the first pixel at 1, and a region at 0.5.
---@param shape isinglass.Window
---@param pixel_size? number
---@return isinglass.PlotSeries[]
local function region_of(shape, pixel_size)
    local ring = outline.vertices(
        shape,
        function(unit) return unit and unit.scale and unit.scale / pixel_size or 1 end,
        pixel_size
    )
    local border = shape.border or { 0, 0, 0, 0 }
    local left, top, right, bottom =
        border[1], border[2], shape.width - border[3], shape.height - border[4]
    ring = ring
        or not shape.mask
            and { x = { left, right, right, left }, y = { top, top, bottom, bottom } }
    local function closed(values)
        return list.map(list.join(values, { values[1] }), function(value) return value + 0.5 end)
    end
    return list.join({
        ring and {
            x = closed(ring.x),
            y = closed(ring.y),
            style = "line",
            colour = COLOUR,
            label = "region",
        } or nil,
    }, { shape.mask and edge_of(shape.mask) })
end

---@param stack table one of an analysis's `data.stacks`
---@return isinglass.PlotPanel? panel nil unless its file can be read as an image
function frames.panel(stack)
    if stack.vesicle then
        return vesicle.panel(stack)
    end
    local shape, panel = stack.window and window.parse(stack.window), dirt.panel(stack)
    if not panel then
        local readable, rows, step = pcall(first_frame, stack.file, stack.channel)
        panel = readable
            and {
                title = stack.file:match("[^/]*$") .. ", frame 1",
                image = dirt.clipped(rows),
                image_scale = step,
                series = {},
                legend = "outside",
                x_label = "x [px]",
                y_label = "y [px]",
            }
    end
    if panel and shape then
        panel.series = list.join(panel.series, region_of(shape, stack.pixel_size))
    end
    return panel or nil
end

return frames
