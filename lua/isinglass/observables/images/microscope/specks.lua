-- Dirt under the virtual microscope: bright balls, and dark discs that hide the membrane.
local list = require "isinglass.base.list"
local specimen = require "isinglass.observables.images.microscope.specimen"

local specks = {}

---The transform of a ball, or of a disc, at k times its radius: the mean of cos(k x) over it.
---@param x number
---@param dimensions 2|3
---@return number
local function form(x, dimensions)
    if dimensions == 3 then
        return x > 1e-3 and 3 * (math.sin(x) - x * math.cos(x)) / x ^ 3 or 1
    end
    local steps, sum = math.ceil(x / 2) + 4, 0
    for i = 0.5, steps do
        local angle = i * math.pi / (2 * steps)
        sum = sum + math.sin(angle) ^ 2 * math.cos(x * math.cos(angle))
    end
    return 2 * sum / steps
end

---@param a number[]
---@param b number[]
---@return number[]
local function product(a, b)
    return list.map(a, function(value, i) return value * b[i] end)
end

---Scatters specks of one kind over the frame.
---@param dark boolean
---@param view isinglass.VirtualSpecimen
---@param lens isinglass.VirtualLens
---@param chosen table
---@param random isinglass.Random
---@return (fun(transfer: number[]): isinglass.Frame?) draw gives their image in the next frame
---@return {x: number, y: number, dark: boolean}[] places in the first frame, in pixels
function specks.scatter(dark, view, lens, chosen, random)
    local starts, scope, pixel = {}, view.scope, chosen.pixel_size
    for i = 1, dark and chosen.dark_specks or chosen.specks do
        local x, y = table.unpack(random:uniform(2))
        starts[i] = { x = x * (chosen.size - 1), y = y * (chosen.size - 1), dark = dark }
    end
    if #starts == 0 then
        return function() end, starts
    end
    local radius = chosen.speck_diameter / 2
    local shape = list.map(view.k, function(k) return form(k * radius, dark and 2 or 3) end)
    local weight = math.pi * (radius / pixel) ^ 2
    if not dark then
        scope:add_point(1, 0, 0)
        weight = chosen.speck_brightness
            / scope:image(product(shape, (lens:transfer(view.k, 0)))):get(0, 0)
    end
    local places, step, dx, dy =
        list.map(starts, function(start) return list.merge(start) end),
        chosen.speck_step / pixel,
        0,
        0
    if chosen.specks_drift then
        dx, dy = specimen.drift(chosen)
    end
    local image, drawn_through, filter
    local function draw(transfer)
        if transfer == drawn_through and step == 0 and dx == 0 and dy == 0 then
            return image
        end
        for _, place in ipairs(places) do
            scope:add_point(weight, place.x, place.y)
            place.x = place.x + dx + step * random:normal()
            place.y = place.y + dy + step * random:normal()
        end
        filter = transfer == drawn_through and filter or product(shape, transfer)
        image, drawn_through = scope:image(filter, image), transfer
        return image
    end
    return draw, starts
end

return specks
