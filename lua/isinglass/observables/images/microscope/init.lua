-- The virtual microscope: it photographs a specimen frame by frame, with the faults of a real one.
local Lens = require "isinglass.observables.images.microscope.lens"
local Membrane = require "isinglass.membrane"
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local core = require "isinglass.core.microscope"
local file = require "isinglass.core.file"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local random = require "isinglass.core.random"
local runtime = require "isinglass.core.runtime"
local settings = require "isinglass.observables.images.microscope.settings"
local specimen = require "isinglass.observables.images.microscope.specimen"
local specks = require "isinglass.observables.images.microscope.specks"
local tiff = require "isinglass.core.tiff"

local microscope = { OPTIONS = settings.NAMES }

-- Each fault has its own random numbers, so that adding one leaves the membrane and the rest alone.
local STREAMS = { focus = -101, bright = -102, dark = -103, jumps = -104, hot = -105 }

---@param chosen table
---@return table camera
---@return {x: integer, y: integer}[] hot pixels
local function new_camera(chosen)
    local seed = random.seed(chosen.camera_seed or 1)
    local camera, stream, hot =
        core.detector(chosen, chosen.seed, seed), random.new(seed, STREAMS.hot), {}
    for i = 1, chosen.hot_pixels do
        hot[i] = { x = stream:integer(chosen.size) - 1, y = stream:integer(chosen.size) - 1 }
        camera:heat(hot[i].x, hot[i].y, chosen.gain * chosen.photons * (1 + 3 * stream:uniform()))
    end
    return camera, hot
end

---@param chosen table
---@return table<integer, true> set of the frames that are out of focus
---@return integer[] the same, in order
local function choose_jumps(chosen)
    local stream, set, frames = random.new(chosen.seed, STREAMS.jumps), {}, {}
    -- Floyd's sampling without replacement.
    for last = chosen.frames - chosen.focus_jumps + 1, chosen.frames do
        local frame = stream:integer(last)
        frames[#frames + 1] = set[frame] and last or frame
        set[frames[#frames]] = true
    end
    table.sort(frames)
    return set, frames
end

---What a microscope's software would record.
---@param chosen table
---@return table
local function metadata_of(chosen)
    if not chosen.metadata then
        return {}
    end
    return list.merge({
        na = chosen.na,
        wavelength = chosen.wavelength,
        immersion_index = chosen.immersion_index,
        frame_interval = chosen.frame_interval,
        exposure = chosen.exposure ~= 0 and chosen.exposure or nil,
    }, chosen.na and { confocal = chosen.confocal })
end

---@param chosen table
---@return table? writer
local function open_writer(chosen)
    local path, size = chosen.file, chosen.size
    if not path then
        return nil
    elseif check.type(path, "file", "string"):match("^(.+)/") then
        file.make_folder(path:match("^(.+)/"))
    end
    return tiff.writer(
        path,
        size,
        size,
        1,
        chosen.frames,
        16,
        chosen.pixel_size,
        metadata_of(chosen)
    )
end

---@param view isinglass.VirtualSpecimen
---@param lens isinglass.VirtualLens
---@param chosen table
---@return fun(frame: integer, spare?: isinglass.Frame): isinglass.Frame, integer takes the next
---frame, and counts the pixels that had less than no dye
---@return isinglass.MicroscopeTruth
local function set_up(view, lens, chosen)
    local glow, bright =
        specks.scatter(false, view, lens, chosen, random.new(chosen.seed, STREAMS.bright))
    local shadow, dark =
        specks.scatter(true, view, lens, chosen, random.new(chosen.seed, STREAMS.dark))
    local camera, hot = new_camera(chosen)
    local jumps, jumped = choose_jumps(chosen)
    local sharp, light = lens:transfer(view.k, lens.defocus)
    local blurred, dimmed = sharp, light
    if #jumped > 0 then
        blurred, dimmed = lens:transfer(view.k, lens.defocus + chosen.focus_jump)
    end
    local function take(frame, spare)
        local transfer, elapsed =
            jumps[frame] and blurred or sharp, (frame - 1) / math.max(chosen.frames - 1, 1)
        local photons = chosen.photons
            * (1 - chosen.bleaching) ^ elapsed
            * (jumps[frame] and not view.image and dimmed / light or 1)
        local border = chosen.frames > 1 and chosen.border * elapsed or chosen.border
        local plane
        if view.image then
            plane =
                view.image(frame, lens.defocus + (jumps[frame] and chosen.focus_jump or 0), spare)
        else
            view.advance(frame)
            plane = view.scope:image(transfer, spare)
        end
        return plane,
            camera:expose(
                plane,
                photons,
                shadow(transfer),
                glow(transfer),
                math.ceil(border),
                math.ceil(border / 2)
            )
    end
    return take,
        {
            xi = view.xi,
            defocus = lens.defocus,
            specks = list.join(bright, dark),
            hot_pixels = hot,
            out_of_focus = jumped,
            path = view.path,
        }
end

---@param membrane isinglass.Membrane
---@param options isinglass.MicroscopeOptions
---@return isinglass.Image
function microscope.run(membrane, options)
    if getmetatable(membrane) ~= Membrane then
        check.fail("the microscope needs a membrane, as from ising.mapping():at")
    end
    local chosen = settings.complete(options)
    chosen.seed = provenance.seed(options.seed or 1)
    local lens = Lens.new(chosen, random.new(chosen.seed, STREAMS.focus))
    local view = specimen.new(membrane, chosen, lens)
    local _ <close> = view.scope
    local take, truth = set_up(view, lens, chosen)
    local writer <close> = open_writer(chosen)
    local frames, lacking, brightest = {}, 0, 0
    for frame = 1, chosen.frames do
        local plane, negative = take(frame, writer and frames[1])
        frames[writer and 1 or frame], lacking = plane, lacking + negative
        if writer then
            brightest = math.max(brightest, (select(2, plane:range())))
            writer:add(plane)
        end
        runtime.progress("taking frames", frame / chosen.frames)
    end
    if lacking > 0 then
        local text = "an amplitude of %g asks for less than no dye in %.2g%% of the pixels, where "
            .. "the image is clipped: lower it"
        runtime.warn(
            text:format(membrane.amplitude, 100 * lacking / (chosen.frames * chosen.size ^ 2))
        )
    end
    if brightest > 65535 then
        runtime.warn("the virtual camera saturates at 65535 counts: lower `photons` or `gain`")
    end
    local image = Stack.open(chosen.file or frames)
    for key, value in pairs(metadata_of(chosen)) do
        image[key] = value
    end
    image.pixel_size, image.pixel_height, image.truth = chosen.pixel_size, chosen.pixel_size, truth
    return image
end

return microscope
