-- A vesicle's radius, and how much of its cap is of use. Lengths are in nm.
local check = require "isinglass.base.check"
local core = require "isinglass.core.vesicle"
local list = require "isinglass.base.list"
local pupil = require "isinglass.core.optics"
local runtime = require "isinglass.core.runtime"

local geometry = {}

local WATER = 1.333
local SINES = { 0.15, 0.97 } -- the range of the NA over the index, for which there is a ring
local SAME_VESICLE = 0.08 -- radii that differ by less are pooled
local UNLIKE = 1.25 -- the factor by which a radius may differ from what the image suggests
-- The ring around a top is at most 0.9 of the radius, and about 0.4 of its own radius wide. That
-- of an equator is under 0.2 wide, and three times as bright as its middle.
local AT_EQUATOR, USUAL_WIDTH, SHARP, BRIGHT_RING = 0.92, 0.4, 0.55, 1.5
local STEEPEST = 0.55 -- the sine of the tilt at the rim
local FEWEST_PIXELS = 8 -- in the cap's radius
-- The relative error of a radius, by where it comes from. The first two also allow for a vesicle
-- that is not quite round, or whose medium is not the objective's.
local ERRORS = { given = 0.05, equator = 0.05, glow = 0.1, ["fall of light"] = 0.4 }

---One stack, between the search for its vesicle and the measurement of its cap.
---@class isinglass.SeenVesicle
---@field job isinglass.ImageJob
---@field track isinglass.Track
---@field radius? number
---@field source? "given"|"equator"|"glow"|"fall of light"
---@field radius_error? number relative
---@field sine? number the NA over the index; nil for a confocal
---@field cap? integer its radius, in pixels

---@param low number
---@param high number
---@param too_low fun(x: number): boolean
---@return number
local function bisect(low, high, too_low)
    for _ = 1, 10 do
        local middle = (low + high) / 2
        low, high = too_low(middle) and middle or low, too_low(middle) and high or middle
    end
    return (low + high) / 2
end

---Gives those that are close to the median the median's value.
---@param values number[]
---@return number[]
local function pooled(values)
    local sorted = list.join(values)
    table.sort(sorted)
    local median = sorted[(#sorted + 1) // 2]
    return list.map(
        values,
        function(value) return math.abs(value / median - 1) < SAME_VESICLE and median or value end
    )
end

---The depth from which a confocal gathers half of the light.
---@param lens table
---@return number
local function half_depth(lens)
    local function light(z)
        local _, share = pupil.transfer(0, list.merge(lens, { defocus = z }))
        return share
    end
    local whole = light(0)
    local deepest = 4 * (1 + (lens.pinhole or 1)) * lens.wavelength / lens.na ^ 2
    return bisect(0, deepest, function(z) return light(z) > whole / 2 end)
end

---A vesicle's equator shows as a ring that is thinner than the one around its top.
---@param shape isinglass.RoundShape
---@param expected? isinglass.RoundShape of the top
---@return boolean
function geometry.is_equator(shape, expected)
    local usual = expected and expected.width / expected.ring or USUAL_WIDTH
    return shape.contrast > BRIGHT_RING and shape.width / shape.ring < SHARP * usual
end

---@param seen isinglass.SeenVesicle
---@param expected? isinglass.RoundShape for a radius of 1
local function check_view(seen, expected)
    local name, shape = seen.job.name, seen.track.shape
    local ring, has_ring = shape.ring * seen.job.pixel_size, shape.contrast > BRIGHT_RING
    if seen.radius and (has_ring or expected) and ring > seen.radius / AT_EQUATOR then
        check.fail(
            "%s: a radius of %.4g nm is smaller than what is seen, a ring of radius %.4g nm. "
                .. "Give the radius at the equator, in nm",
            name,
            seen.radius,
            ring
        )
    elseif
        geometry.is_equator(shape, expected)
        or has_ring and seen.radius and ring > AT_EQUATOR * seen.radius
    then
        check.fail(
            "%s shows a sharp ring, with a radius of %.4g nm: the focus is near the vesicle's "
                .. "equator, where the membrane is seen edge on. Focus on its top",
            name,
            ring
        )
    end
    local least = shape.edge * seen.job.pixel_size / UNLIKE
    if seen.radius and seen.radius < least then
        check.fail(
            "%s: a radius of %.4g nm is smaller than what is seen, a glow that is %.4g nm across. "
                .. "Give the radius at the equator, in nm",
            name,
            seen.radius,
            2 * shape.edge * seen.job.pixel_size
        )
    end
end

---@param all isinglass.SeenVesicle[]
---@param lens? table
---@param expected? isinglass.RoundShape
local function complete_radii(all, lens, expected)
    local depth = lens and lens.confocal and half_depth(lens)
    local shown = lens
        and pooled(list.map(all, function(seen)
            local shape, pixel = seen.track.shape, seen.job.pixel_size
            return depth and (shape.edge * pixel) ^ 2 / (2 * depth) + depth / 2
                or shape.rim * pixel / expected.rim
        end))
    local warned = false
    for i, seen in ipairs(all) do
        if not (seen.radius or lens) then
            check.fail(
                "%s: the vesicle's radius is needed. Give --vesicle-radius, a column "
                    .. "'vesicle radius [nm]' or --equator; or --na and --wavelength, to fit it",
                seen.job.name
            )
        elseif not seen.radius then
            seen.radius, seen.source = shown[i], depth and "fall of light" or "glow"
        elseif
            expected
            and not warned
            and math.max(shown[i] / seen.radius, seen.radius / shown[i]) > UNLIKE
        then
            local text = "%s looks like the top of a vesicle of radius %.3g nm, not %.3g nm: "
                .. "check the radius, the pixel size, the NA and the focus"
            runtime.warn(text:format(seen.job.name, shown[i], seen.radius))
            warned = true
        end
        seen.radius_error = ERRORS[seen.source]
    end
end

---Without a known objective, the ring's place tells its aperture.
---@param all isinglass.SeenVesicle[]
---@return number
local function apparent_sine(all)
    local share = list.mean(
        list.map(
            all,
            function(seen) return seen.track.shape.ring * seen.job.pixel_size / seen.radius end
        )
    )
    return bisect(
        SINES[1],
        SINES[2],
        function(sine) return core.sphere_shape(sine).ring > share end
    )
end

---Where the optics are not known, this one is near enough to choose the cap and to foreshorten it.
---@param sine number
---@return table
function geometry.usual_lens(sine) return { na = WATER * sine, wavelength = 550 } end

---The ring begins where the outermost rays graze the sphere. A confocal's cap ends where it fades.
---Either ends at a defocus of wavelength × index / NA², past which it adds more noise than signal.
---@param seen isinglass.SeenVesicle
---@param edge number
---@param lens table
---@return integer
local function cap_radius(seen, edge, lens)
    local pixel = seen.job.pixel_size
    local clear = seen.sine and seen.radius * math.tan(math.acos(seen.sine) / 2) or edge
    local deepest = math.sqrt(2 * seen.radius * lens.wavelength * (lens.index or WATER)) / lens.na
    local cap = math.floor(math.min(clear, STEEPEST * seen.radius, deepest) / pixel)
    if cap < FEWEST_PIXELS then
        check.fail(
            "%s: the vesicle is too small. Its cap has a radius of %d pixels, and needs %d",
            seen.job.name,
            cap,
            FEWEST_PIXELS
        )
    end
    return cap
end

---Gives each its radius and its cap.
---@param all isinglass.SeenVesicle[]
---@param lens? table as core.optics takes it
function geometry.complete(all, lens)
    local confocal = lens and lens.confocal
    local sine = lens and not confocal and math.min(lens.na / (lens.index or WATER), SINES[2])
        or nil
    local expected = sine and core.sphere_shape(sine)
    for _, seen in ipairs(all) do
        check_view(seen, expected)
    end
    complete_radii(all, lens, expected)
    sine = sine or not confocal and apparent_sine(all) or nil
    local edges =
        pooled(list.map(all, function(seen) return seen.track.shape.edge * seen.job.pixel_size end))
    for i, seen in ipairs(all) do
        seen.sine = sine
        seen.cap = cap_radius(seen, edges[i], lens or geometry.usual_lens(sine))
    end
end

return geometry
