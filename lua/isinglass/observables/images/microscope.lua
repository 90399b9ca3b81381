-- The virtual microscope. A micrometre of membrane has too many lipids to simulate, so scaling
-- moves it to a coarser lattice with the same correlations in nm.
local Membrane = require "isinglass.membrane"
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local core = require "isinglass.core.microscope"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local theory = require "isinglass.core.theory"
local tiff = require "isinglass.core.tiff"

local microscope = {}

-- Each with its default, least and greatest value.
local NUMBERS = {
    pixel_size = { 80, 1e-3, 1e6 },
    blur = { 120, 0, 1e6 },
    gain = { 1, 1e-6, 1e6 },
    photons = { 800, 1e-3, 1e9 },
    camera_offset = { 100, 0, 65535 },
    read_noise = { 0, 0, 65535 },
    unevenness = { 0.2, 0, 0.99 },
    bleaching = { 0.2, 0, 0.99 },
}
local INTEGERS = {
    size = { 128, 8, 2048 },
    frames = { 20, 1, 1000000 },
    sites = { false, 1, 64 },
    sweeps = { false, 0, 1000000 },
    local_sweeps = { 0, 0, 1000000000 },
}
microscope.OPTIONS =
    list.join(check.sorted_keys(NUMBERS), check.sorted_keys(INTEGERS), { "seed", "file" })

local LARGEST_SIDE, MOST_PIXELS_IN_MEMORY = 8192, 1 << 28
local SWEEPS_BETWEEN_FRAMES, SWEEPS_TO_SETTLE = 10, 60
local SITES_IN_XI = 6

---@param options table
---@return table
local function complete(options)
    local chosen = {}
    for _, name in ipairs(check.sorted_keys(NUMBERS)) do
        local default, least, most = table.unpack(NUMBERS[name])
        chosen[name] = check.number(options[name] or default, name)
        if chosen[name] < least or chosen[name] > most then
            check.fail("%s must be from %g to %g, not %g", name, least, most, chosen[name])
        end
    end
    for _, name in ipairs(check.sorted_keys(INTEGERS)) do
        local default, least, most = table.unpack(INTEGERS[name])
        local value = options[name] or default
        chosen[name] = value and check.integer(value, name, least, most) or nil
    end
    chosen.sweeps = chosen.sweeps or chosen.local_sweeps > 0 and 0 or SWEEPS_BETWEEN_FRAMES
    if chosen.blur > chosen.size * chosen.pixel_size / 4 then
        check.fail("a blur of %g nm is more than a quarter of the frame", chosen.blur)
    elseif not options.file and chosen.frames * chosen.size ^ 2 > MOST_PIXELS_IN_MEMORY then
        check.fail("%d frames of this size need a `file` to go to", chosen.frames)
    end
    return chosen
end

---The square lattice whose nonlinear scaling fields are these.
---@param u_t number
---@param u_h number
---@return number T
---@return number h
---@return number scale of the spin
local function lattice_with_fields(u_t, u_h)
    local half = (4 * u_t / theory.Tc + 0.071868670814 * u_h ^ 2) / 2
    local root = 1 + ((math.exp(half) - math.exp(-half)) / 2) ^ 2
    local tau = math.sqrt(root ^ 2 - 1) * (half < 0 and -1 or 1)
    local scale, sinh = 1 + tau / 4 + 15 * tau ^ 2 / 128 - 9 * tau ^ 3 / 128, root - tau
    return 2 / math.log(sinh + math.sqrt(1 + sinh ^ 2)), u_h / scale, scale
end

---@param membrane isinglass.Membrane
---@param chosen table
---@return table lattice the options of core.new, with `contrast` and `mean_spin`
local function plan_lattice(membrane, chosen)
    local point, size = membrane.point, chosen.size
    if point.coexistence or point.t < 0 and point.h == 0 then
        check.fail(
            "the membrane has two phases under these conditions, and the virtual microscope "
                .. "shows only one"
        )
    end
    local sites = chosen.sites
        or math.max(
            4,
            math.min(
                math.ceil(math.min(SITES_IN_XI * chosen.pixel_size / membrane.xi, 64)),
                LARGEST_SIDE // (2 * size)
            )
        )
    local spacing = chosen.pixel_size / sites
    local xi, blur = membrane.xi / spacing, chosen.blur / spacing
    local coarsening = spacing / membrane.spacing
    if xi < 1.5 then
        check.fail(
            "xi = %.3g nm is too short for a lattice of %.3g nm: raise `sites`, or lower "
                .. "the pixel size",
            membrane.xi,
            spacing
        )
    end
    -- The frame is a part of the periodic lattice, so that its opposite edges are unrelated.
    local wanted = math.max(size * sites + math.max(3 * xi, 9 * blur), 8 * xi)
    local side = 2 * math.ceil(math.min(wanted, 3 * size * sites + 9 * blur) / 2)
    if side > LARGEST_SIDE + 4096 then
        check.fail(
            "the lattice would have a side of %d, past the limit of %d: lower `size` or "
                .. "`sites`",
            side,
            LARGEST_SIDE + 4096
        )
    elseif side < 6 * xi then
        runtime.warn(
            (
                "xi = %.3g nm is not small beside the simulated %.3g nm, whose finite size "
                .. "shows in the longest waves"
            ):format(membrane.xi, side * spacing)
        )
    end
    local T, h, scale = lattice_with_fields(point.t * coarsening, point.h * coarsening ^ (15 / 8))
    local contrast = math.sqrt(check.positive(membrane.amplitude, "the amplitude"))
        / (coarsening ^ (1 / 8) * scale)
    local mean_spin = membrane.M * coarsening ^ (1 / 8) * scale
    if contrast * (1 + mean_spin) > 1 then
        runtime.warn(
            (
                "an amplitude of %g asks for less than no dye in places, where the image is "
                .. "clipped: lower it"
            ):format(membrane.amplitude)
        )
    end
    return {
        L = side,
        T = T,
        h = h,
        width = size,
        height = size,
        sites = sites,
        blur = blur,
        contrast = contrast,
        mean_spin = mean_spin,
    }
end

---@param plane isinglass.Frame
---@param clipped boolean whether the warning was given already
---@return boolean clipped
local function warn_if_clipped(plane, clipped)
    if not clipped and select(2, plane:range()) > 65535 then
        runtime.warn("the virtual camera saturates at 65535 counts: lower `photons` or `gain`")
        return true
    end
    return clipped
end

---@param membrane isinglass.Membrane
---@param options isinglass.MicroscopeOptions
---@return isinglass.Image
function microscope.run(membrane, options)
    if getmetatable(membrane) ~= Membrane then
        check.fail("the microscope needs a membrane, as from ising.mapping():at")
    end
    local chosen = complete(options)
    local lattice = plan_lattice(membrane, chosen)
    local folder = options.file and check.type(options.file, "file", "string"):match("^(.+)/")
    if folder then
        require("isinglass.core.file").make_folder(folder)
    end
    local writer <close> = options.file
        and tiff.writer(
            options.file,
            chosen.size,
            chosen.size,
            1,
            chosen.frames,
            16,
            chosen.pixel_size
        )
    local scope <close> = core.new(lattice, provenance.seed(options.seed or 1))
    local frames, clipped = {}, false
    for frame = 1, chosen.frames do
        scope:advance(
            frame == 1 and SWEEPS_TO_SETTLE or chosen.sweeps,
            frame == 1 and 0 or chosen.local_sweeps
        )
        local left = (1 - chosen.bleaching) ^ ((frame - 1) / math.max(chosen.frames - 1, 1))
        local plane = scope:expose {
            photons = chosen.photons * left,
            contrast = lattice.contrast,
            mean_spin = lattice.mean_spin,
            unevenness = chosen.unevenness,
            gain = chosen.gain,
            offset = chosen.camera_offset,
            read_noise = chosen.read_noise,
        }
        if writer then
            clipped = warn_if_clipped(plane, clipped)
            writer:add(plane)
        else
            frames[frame] = plane
        end
        runtime.progress("taking frames", frame / chosen.frames)
    end
    local image = Stack.open(options.file or frames)
    image.pixel_size, image.pixel_height = chosen.pixel_size, chosen.pixel_size
    return image
end

return microscope
