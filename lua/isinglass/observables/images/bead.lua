-- The objective's transfer function, measured on an image of fluorescent beads.
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local core = require "isinglass.core.bead"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local bead = {}

local OPTIONS = { "pixel_size", "camera_offset", "diameter", "channel" }
local STEPS, HIGHEST_K = 32, 13 -- in 1/width: an objective passes 6.4, and a confocal about 10
local LEAST_ROOM, MOST_ROOM = 4, 12 -- the radius that is used around a bead, in its widths
local SHARP = 0.85 -- a plane whose peak has less than this share of the best is out of focus
local CLUMP = 1.3 -- a spot this much wider than the median is not one bead in focus
local INNER = 0.7 -- a second, smaller disc shows how much the halo's model matters
local WEAKEST_FORM = 0.25

local FAULTS = {
    saturated = "is saturated: take the image again with less light",
    edge = "is too close to the edge: it needs %d pixels on every side",
    crowded = "is too close to another: it needs %d pixels clear on every side",
    wide = "is wider than the others, as a clump is",
}

---@param values number[]
---@return number
local function median(values)
    table.sort(values)
    return values[(#values + 1) // 2]
end

---Sets the spot's `radius`, and its `fault` if it cannot be used.
---@param spot table
---@param spots table[] all in its plane
---@param image isinglass.Image
local function judge(spot, spots, image)
    local edge = math.min(spot.x, spot.y, image.width - 1 - spot.x, image.height - 1 - spot.y) + 0.5
    local clear = math.huge
    for _, other in ipairs(spots) do
        local distance = math.sqrt((other.x - spot.x) ^ 2 + (other.y - spot.y) ^ 2)
        clear = other ~= spot and math.min(clear, distance / 2) or clear
    end
    local width = math.max(spot.width, 2)
    local needed = LEAST_ROOM * width
    -- Cameras of 8 to 16 bits stop at 2^n - 1. Any other ceiling shows as a flat top.
    local top = math.tointeger(spot.top)
    local ceiling = top and top >= 255 and top & (top + 1) == 0
    spot.radius = math.min(edge, clear, MOST_ROOM * width)
    spot.fault = spot.at_top >= (ceiling and 1 or spot.width > 6 and 5 or 3) and FAULTS.saturated
        or edge < needed and FAULTS.edge:format(math.ceil(needed))
        or clear < needed and FAULTS.crowded:format(math.ceil(2 * needed))
        or nil
end

---The planes that have beads in focus, each with its `spots`. A stack may go through focus.
---@param image isinglass.Image
---@param channel integer
---@param name string
---@return table[]
local function sharp_planes(image, channel, name)
    local planes, best = {}, 0
    for frame = 1, image.frames do
        for slice = 1, image.slices do
            local found, spots = pcall(core.find, image:frame(frame, channel, slice))
            if not found then
                check.fail("%s, frame %d: %s", name, frame, spots)
            elseif #spots > 0 then
                planes[#planes + 1] = { frame = frame, slice = slice, spots = spots }
                best = math.max(best, spots[1].height)
            end
        end
    end
    if #planes == 0 then
        check.fail("%s shows no bead: nothing stands clear of the background's noise", name)
    end
    return list.map(
        planes,
        function(plane) return plane.spots[1].height >= SHARP * best and plane or nil end
    )
end

---@param x number k times the radius
---@return number transform of a ball that is dyed throughout
local function ball(x) return x > 1e-3 and 3 * (math.sin(x) - x * math.cos(x)) / x ^ 3 or 1 end

---@param width number of the spots, in pixels
---@param radius number of the beads themselves
---@return number[] k in rad/pixel
local function wavenumbers(width, radius)
    local k, step = {}, math.min(math.pi, HIGHEST_K / math.max(width, 2 * radius)) / STEPS
    while #k < STEPS and ball((#k + 1) * step * radius) > WEAKEST_FORM do
        k[#k + 1] = (#k + 1) * step
    end
    return k
end

---@param image isinglass.Image
---@param options table
---@param radius number of the beads, in pixels
---@return table[] beads each with its `values` and `errors`, and the same as `inner`
---@return number[] k in rad/pixel
local function measure_beads(image, options, radius)
    local name, spots = image.path or "the bead's image", {}
    local planes = sharp_planes(image, options.channel or 1, name)
    for _, plane in ipairs(planes) do
        for _, spot in ipairs(plane.spots) do
            judge(spot, plane.spots, image)
            spots[#spots + 1] = spot
        end
    end
    local usual =
        median(list.map(spots, function(spot) return not spot.fault and spot.width or nil end))
    local measured, k, left_out = {}, wavenumbers(usual or 1, radius), nil
    for _, plane in ipairs(planes) do
        local pixels = image:frame(plane.frame, options.channel, plane.slice)
        for _, spot in ipairs(plane.spots) do
            if spot.fault or spot.width > CLUMP * usual + 0.3 then
                left_out = left_out
                    or ("the bead at (%.0f, %.0f) %s"):format(
                        spot.x,
                        spot.y,
                        spot.fault or FAULTS.wide
                    )
            else
                spot.values, spot.errors =
                    core.transfer(pixels, spot.x, spot.y, spot.radius, k, options.camera_offset)
                local values, errors = core.transfer(
                    pixels,
                    spot.x,
                    spot.y,
                    INNER * spot.radius,
                    k,
                    options.camera_offset
                )
                spot.inner = errors[1] < math.huge
                        and { values = values, errors = errors, radius = spot.radius }
                    or spot
                measured[#measured + 1] = spot.errors[1] < math.huge and spot or nil
            end
        end
    end
    if #measured == 0 then
        check.fail("%s: %s", name, left_out or "no bead is brighter than its surroundings")
    elseif left_out then
        local text = "%s: %d of %d spots are left out; %s"
        runtime.warn(text:format(name, #spots - #measured, #spots, left_out))
    end
    return measured, k
end

---The weighted mean at one k. Where the beads scatter more than their noise allows, the error is
---scaled by sqrt(chi²/dof).
---@param beads table[]
---@param i integer
---@return number value
---@return number error
local function combine(beads, i)
    local total, sum, variance, chi2 = 0, 0, 0, 0
    for _, each in ipairs(beads) do
        -- In proportion to the bead's light, as the last error goes as radius/light. The result is
        -- then a ratio of sums, and does not favour the beads whose light noise has raised.
        local weight = each.radius / (each.errors[#each.errors] + 1e-30)
        total, sum = total + weight, sum + weight * each.values[i]
        variance = variance + (weight * each.errors[i]) ^ 2
    end
    for _, each in ipairs(beads) do
        chi2 = chi2 + (each.values[i] - sum / total) ^ 2 / (each.errors[i] ^ 2 + 1e-30)
    end
    return sum / total, math.sqrt(variance * math.max(chi2 / math.max(#beads - 1, 1), 1)) / total
end

---The transform of a square pixel, averaged over directions.
---@param k number in rad/pixel
---@return number
local function pixel_window(k)
    local sum = 0
    for step = 0.5, 4 do
        local u, v = k / 2 * math.cos(step * math.pi / 16), k / 2 * math.sin(step * math.pi / 16)
        sum = sum + math.sin(u) * math.sin(v) / (u * v)
    end
    return sum / 4
end

---The radial transfer function, without the pixel's window or the bead's own size. The errors of
---neighbouring k are correlated, and all share that of the bead's total light.
---@param source any whatever `ising.open_image` takes
---@param options? table pixel_size and diameter in nm, camera_offset, channel
---@return {k: number[], value: number[], error: number[], beads: integer} k in rad/nm, above 0
function bead.transfer(source, options)
    options = check.options(options, "the bead", OPTIONS)
    local image = Stack.open(source)
    local _ <close> = image ~= source and image or nil
    local pixel = options.pixel_size or image.pixel_size
    if not pixel then
        check.fail("%s does not state its pixel size: give it", image.path or "the bead's image")
    end
    check.positive(pixel, "pixel_size")
    check.number(options.camera_offset or 0, "camera_offset")
    local diameter = check.number(options.diameter or 0, "the bead's diameter")
    if diameter ~= 0 and diameter < 5 or diameter > 5 * pixel + 500 then
        check.fail(
            "the bead's diameter is in nm, must be small beside the blur, and cannot be %g",
            diameter
        )
    end
    local beads, k = measure_beads(image, options, diameter / (2 * pixel))
    local inner = list.map(beads, function(each) return each.inner end)
    local result = { k = {}, value = {}, error = {}, beads = #beads }
    for i = 1, #k do
        local value, error = combine(beads, i)
        local other, other_error = combine(inner, i)
        -- What the two discs differ by, beyond their noise, does not average away over beads.
        error = math.sqrt(math.max(error ^ 2, (value - other) ^ 2 - other_error ^ 2))
        local form = pixel_window(k[i]) * ball(k[i] * diameter / (2 * pixel))
        result.k[i], result.value[i], result.error[i] = k[i] / pixel, value / form, error / form
    end
    return result
end

return bead
