-- Whole vesicles. Each stack becomes a stack of its cap, which is measured and fitted as a flat
-- membrane is, through the optics of a cap.
local Stack = require "isinglass.io.stack"
local batch = require "isinglass.observables.measurement.batch"
local cap = require "isinglass.observables.images.vesicle.cap"
local cap_optics = require "isinglass.observables.images.vesicle.optics"
local check = require "isinglass.base.check"
local domains = require "isinglass.observables.domains.measure"
local flags = require "isinglass.observables.measurement.flags"
local geometry = require "isinglass.observables.images.vesicle.geometry"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local measure = require "isinglass.observables.images.measure"
local optics = require "isinglass.observables.images.optics"
local record = require "isinglass.observables.measurement.record"
local settings = require "isinglass.observables.images.settings"
local track = require "isinglass.observables.images.vesicle.track"

local vesicle = { OPTIONS = { "vesicle", "vesicle_radius", "vesicle_at", "equator" } }

local RADIUS = { role = "vesicle_radius", names = { "vesicleradius", "radius" } }
local EQUATOR = { role = "equator", names = { "equator", "equatorfile", "equatorialimage" } }
vesicle.ROLES = { RADIUS.role, EQUATOR.role }

-- The vesicle sets the region, and its cap's defocus needs a pupil.
local FOREIGN = {
    "mask",
    "circle",
    "rectangle",
    "polygon",
    "flat",
    "absolute",
    "cross",
    "cross_channel",
    "blur",
    "bead",
}
local FLATTEN = 1 -- the glow is gone already, and the longest waves are the scarcest
local LONGEST_XI = 0.2 -- of the radius
local WIDEST_PICTURE = 256

---What the optics need to know of a stack's cap.
---@class isinglass.MeasuredCap
---@field radius number of the vesicle, in nm
---@field radius_error number relative
---@field sine? number
---@field distances number[]
---@field weights number[]

---What a result says of a stack's vesicle.
---@class isinglass.FoundVesicle
---@field radius number in nm
---@field radius_source "given"|"equator"|"glow"|"fall of light"
---@field cap_radius number in nm, as the image shows it
---@field first_frame integer
---@field x number[] of its centre in each frame, in pixels
---@field y number[]
---@field spin number about the optical axis, in radians for each frame; 0 unless it is plain

local pictures = setmetatable({}, { __mode = "k" })

---@param parser isinglass.Parser
function vesicle.add_flags(parser)
    parser:flag("--vesicle", "Images: they show a whole vesicle, focused on its top.")
    parser:number("--vesicle-radius", "Its radius at the equator, in nm (default: fitted).")
    parser:text("--equator", "An image of its equator, to take the radius from.", "FILE")
    parser:numbers("--vesicle-at", "Among several, the one at this pixel."):argname("X,Y")
end

---@param options table
---@return boolean
function vesicle.wanted(options)
    return list.find(vesicle.OPTIONS, function(name) return options[name] end) ~= nil
end

---@param options table
local function check_options(options)
    local foreign = list.find(FOREIGN, function(name) return options[name] end)
    if foreign then
        check.fail("--%s does not go with --vesicle", (foreign:gsub("_", "-")))
    elseif options.vesicle_radius and options.equator then
        check.fail("give only one of --vesicle-radius and --equator")
    elseif options.vesicle_at and #check.numbers(options.vesicle_at, "--vesicle-at") ~= 2 then
        check.fail("--vesicle-at takes two numbers: X,Y in pixels")
    end
    check.positive(options.vesicle_radius or 1, "--vesicle-radius")
end

---@param data isinglass.Table
---@return (number|false)[] of each row, in nm
local function listed_radii(data)
    local column = data:find(RADIUS)
    if not column then
        return {}
    end
    local scale = (data:unit(column, "length") or {}).scale
        or check.fail("%s: the column '%s' needs a unit, such as [nm]", data.path, column.header)
    return list.map(data:numbers(column, false), function(radius, row)
        if radius and radius <= 0 then
            data:fail(row, column, "a radius must be positive")
        end
        return radius and radius * scale
    end)
end

---@param source any an image of the equator
---@param job isinglass.ImageJob of the stack that it goes with
---@param at? number[]
---@return number
local function equator_radius(source, job, at)
    local image = Stack.open(source)
    local _ <close> = image ~= source and image or nil
    local own = list.merge(job, {
        name = image.path or "the image of the equator",
        frames = { 1 },
        channel = math.min(job.channel, image.channels),
        slice = 1,
    })
    local shape = track.follow(own, image, true, at).shape
    if not geometry.is_equator(shape) then
        check.fail("%s shows no sharp ring: focus on the vesicle's equator", own.name)
    end
    local stated = job.pixel_size_source ~= "given" and image.pixel_size
    return shape.ring * (stated or job.pixel_size)
end

---@param seen isinglass.SeenVesicle
---@param stack isinglass.Image
---@return {rows: fun(): number[][], step: integer}
local function picture_of(seen, stack)
    local frame = stack:frame(seen.job.frames[1], seen.job.channel, seen.job.slice)
    local step = math.ceil(math.max(stack.width, stack.height) / WIDEST_PICTURE)
    if step == 1 then
        return { rows = function() return frame:rows() end, step = 1 }
    end
    local function thinned(values)
        return list.map(values, function(value, i) return (i - 1) % step == 0 and value or nil end)
    end
    local rows = list.map(thinned(frame:rows()), thinned)
    return { rows = function() return rows end, step = step }
end

---@param seen isinglass.SeenVesicle|{options: table}
---@param stack isinglass.Image
---@param two_phases boolean
---@return isinglass.Cap
---@return table options with which to measure it
local function cut_cap(seen, stack, two_phases)
    local own = cap.of(seen, stack, two_phases)
    local options = list.merge(seen.options, {
        circle = own.circle,
        flatten = seen.options.flatten or not two_phases and FLATTEN or nil,
        camera_offset = 0,
        correlation = false,
    })
    options.channel, options.slice, options.pixel_size = nil, nil, nil
    return own, options
end

---@param seen isinglass.SeenVesicle
---@param stack isinglass.Image
---@return boolean
local function has_two_phases(seen, stack)
    local own, options = cut_cap(seen, stack, true)
    local patches <close> = own.stack
    local job = settings.resolve(patches, nil, options)
    local _ <close> = job.region
    return domains.has_two_phases(job, patches)
end

---@param seen isinglass.SeenVesicle|{open: function}
---@return isinglass.ImageMeasurement
local function measure_cap(seen)
    local stack, to_close = seen.open()
    local _ <close> = to_close
    cap.check(seen, stack)
    local job, own, options = seen.job, cut_cap(seen, stack, has_two_phases(seen, stack))
    local patches <close> = own.stack
    local measured, shape = measure.image(patches, options)
    local details = {
        radius = seen.radius,
        radius_source = seen.source,
        cap_radius = seen.cap * job.pixel_size,
        first_frame = job.frames[1],
        x = seen.track.x,
        y = seen.track.y,
        spin = own.spin,
    }
    pictures[details] = picture_of(seen, stack)
    return list.merge(measured, {
        shape = shape,
        vesicle = details,
        cap = {
            radius = seen.radius,
            radius_error = seen.radius_error,
            sine = seen.sine,
            distances = own.distances,
            weights = own.weights,
        },
    })
end

---The first pass over a stack.
---@param open fun(): isinglass.Image, isinglass.Image? gives it, and again if it must be closed
---@param own table the options of its row
---@param options table
---@return table
local function survey(open, own, options)
    local stack, to_close = open()
    local _ <close> = to_close
    local chosen = list.merge(own)
    for _, name in ipairs(flags.IMAGE) do
        chosen[name] = own[name] == nil and options[name] or own[name]
    end
    chosen.clean, chosen.series = options.clean, options.series
    check_options(chosen)
    local job = settings.resolve(stack, nil, chosen)
    local _ <close> = job.region
    if not job.pixel_size then
        check.fail("%s: a vesicle needs the size of the pixels: give --pixel-size", job.name)
    end
    local confocal = options.confocal or options.pinhole or stack.confocal
    return {
        file = stack.path,
        length_unit = "nm",
        pixel_size = job.pixel_size,
        optics = measure.stated_optics(stack, job.channel),
        open = open,
        options = chosen,
        job = job,
        track = track.follow(job, stack, not confocal, options.vesicle_at),
    }
end

---As record.for_fit. All the stacks are surveyed first, so that one vesicle has one cap.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param flat isinglass.Measuring how flat membranes are measured
---@return isinglass.ImageMeasurement[]
---@return isinglass.Unit? temperature_unit
function vesicle.for_fit(data, options, mapping, flat)
    check_options(options)
    if record.kind(data) then
        check.fail("%s is measured already: --vesicle needs the images themselves", data.path)
    end
    local radii, equators = listed_radii(data), listing.paths(data, EQUATOR) or {}
    local all, unit = record.for_fit(data, options, mapping, {
        most = flat.most,
        item = function(item)
            local own = list.merge(
                #item.paths > 1 and { bleaching = options.bleaching or "frame" } or {},
                item.own
            )
            return survey(function()
                local stack = batch.open(item, options)
                return stack, stack
            end, own, options)
        end,
        source = function(source)
            return survey(function()
                local stack = Stack.open(source, { series = options.series, axes = options.axes })
                return stack, stack ~= source and stack or nil
            end, {}, options)
        end,
    })
    local measured_radii = {}
    for _, seen in ipairs(all) do
        local equator = equators[seen.row] or options.equator
        seen.radius = radii[seen.row] or not equators[seen.row] and options.vesicle_radius or nil
        seen.source = seen.radius and "given"
        if equator and not seen.radius then
            measured_radii[equator] = measured_radii[equator]
                or equator_radius(equator, seen.job, options.vesicle_at)
            seen.radius, seen.source = measured_radii[equator], "equator"
        end
    end
    local lens = optics.lens_of(all, options)
    if all[1].optics.confocal and not lens then
        check.fail("%s is from a confocal, whose cap needs --na and --wavelength", all[1].file)
    end
    geometry.complete(all, lens)
    return list.map(
        all,
        function(seen)
            return list.merge(
                measure_cap(seen),
                { conditions = seen.conditions, row = seen.row, file = seen.file }
            )
        end
    ),
        unit
end

---@param measurements isinglass.ImageMeasurement[]
---@param curves isinglass.ImageCurve[]
---@param options table
---@return isinglass.Optics
function vesicle.optics(measurements, curves, options)
    for i, curve in ipairs(curves) do
        curve.vesicle_radius = measurements[i].cap.radius
    end
    return cap_optics.of_caps(optics.lens_of(measurements, options), measurements, curves)
end

---@param sample isinglass.Sample
---@param _ table
---@param curve isinglass.ImageCurve|{vesicle_radius: number?}
---@return string?
function vesicle.trouble(sample, _, curve)
    local text = "xi = %.3g nm is not small beside the vesicle's radius of %.3g nm. The vesicle's "
        .. "finite size then rounds the transition, which the fit leaves out"
    local radius = curve.vesicle_radius
    return radius and sample.xi > LONGEST_XI * radius and text:format(sample.xi, radius) or nil
end

---The first frame of a stack, unless its analysis was read from a file.
---@param details table
---@return {rows: fun(): number[][], step: integer}?
function vesicle.picture(details) return pictures[details] end

return vesicle
