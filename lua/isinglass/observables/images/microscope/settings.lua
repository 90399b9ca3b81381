-- The virtual microscope's options: their defaults, their ranges, and which go together.
local check = require "isinglass.base.check"
local dynamics = require "isinglass.membrane.dynamics"
local list = require "isinglass.base.list"

local settings = {}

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
    defocus = { 0, -1e5, 1e5 },
    defocus_spread = { 0, 0, 1e5 },
    focus_jump = { 1500, -1e5, 1e5 },
    frame_interval = { false, 1e-9, 1e6 },
    exposure = { false, 0, 1e6 },
    speck_brightness = { 3, 0, 1e4 },
    speck_diameter = { 300, 1, 1e5 },
    speck_step = { 0, 0, 1e5 },
    gain_pattern = { 0, 0, 0.3 },
    offset_pattern = { 0, 0, 65535 },
    row_noise = { 0, 0, 65535 },
    compression = { 0, 0, 65535 },
    interpolation = { 0, 0, 0.5 },
    vesicle_radius = { false, 500, 1e6 },
    domain_radius = { false, 1, 1e6 },
    wander = { 0, 0, 1e5 },
}
local INTEGERS = {
    size = { 128, 8, 2048 },
    frames = { 20, 1, 1000000 },
    sites = { false, 1, 64 },
    sweeps = { false, 0, 1000000 },
    local_sweeps = { 0, 0, 1000000000 },
    specks = { 0, 0, 1000 },
    dark_specks = { 0, 0, 1000 },
    hot_pixels = { 0, 0, 100000 },
    focus_jumps = { 0, 0, 1000000 },
    border = { 0, 0, 2048 },
}
local SWITCHES = { metadata = true, specks_drift = false, confocal = false }
local LENS = { "na", "wavelength", "immersion_index", "aberration", "pinhole", "excitation" }
local FIELDS = { "ising", "gaussian", "mean-field" }

settings.NAMES = list.join(
    check.sorted_keys(list.merge(NUMBERS, INTEGERS, SWITCHES)),
    LENS,
    dynamics.OPTIONS,
    { "field", "drift", "turn", "vesicle_at", "seed", "camera_seed", "file" }
)

-- An option that would do nothing without another is refused.
local NEEDS = {
    na = list.join(
        LENS,
        { "confocal", "defocus", "defocus_spread", "focus_jumps", "vesicle_radius" }
    ),
    wavelength = { "na" },
    confocal = { "pinhole", "excitation" },
    frame_interval = { "exposure", "drift", "turn" },
    vesicle_radius = { "wander", "turn", "vesicle_at", "domain_radius" },
}

local MOST_PIXELS_IN_MEMORY, SWEEPS_BETWEEN_FRAMES = 1 << 28, 10

---@param options table
---@return table
local function read_values(options)
    local chosen = list.merge(options)
    for _, name in ipairs(check.sorted_keys(NUMBERS)) do
        local default, least, most = table.unpack(NUMBERS[name])
        local value = options[name] or default
        if value and (check.number(value, name) < least or value > most) then
            check.fail("%s must be from %g to %g, not %g", name, least, most, value)
        end
        chosen[name] = value or nil
    end
    for _, name in ipairs(check.sorted_keys(INTEGERS)) do
        local default, least, most = table.unpack(INTEGERS[name])
        local value = options[name] or default
        chosen[name] = value and check.integer(value, name, least, most) or nil
    end
    for name, default in pairs(SWITCHES) do
        chosen[name] =
            check.type(options[name] == nil and default or options[name] or false, name, "boolean")
    end
    local drift = type(options.drift) == "table" and options.drift or { options.drift or 0 }
    if #check.numbers(drift, "drift") > 2 or #drift == 0 then
        check.fail("drift is the speed along x, or the speeds along x and y, in nm/s")
    end
    chosen.drift = { drift[1], drift[2] or 0 }
    chosen.turn = check.numbers(options.turn or { 0, 0, 0 }, "turn")
    chosen.vesicle_at =
        check.numbers(options.vesicle_at or { chosen.size / 2, chosen.size / 2 }, "vesicle_at")
    if #chosen.turn ~= 3 then
        check.fail("turn is the rates about x, y and the optical axis, in rad/s")
    elseif #chosen.vesicle_at ~= 2 then
        check.fail("vesicle_at is the x and y of the vesicle's centre, in pixels")
    end
    return chosen
end

---@param options table
---@param chosen table
local function check_field(options, chosen)
    local on_lattice = chosen.sites or chosen.sweeps or chosen.local_sweeps > 0
    chosen.field = options.field and check.choice(options.field, "field", FIELDS)
        or (chosen.frame_interval or chosen.vesicle_radius) and not on_lattice and "gaussian"
        or "ising"
    if chosen.vesicle_radius and (chosen.field == "ising" or (options.blur or 0) > 0) then
        check.fail(
            "a vesicle has a Gaussian field, with no lattice, and an objective, with no blur"
        )
    elseif on_lattice and chosen.field ~= "ising" then
        check.fail(
            "the %s field has no lattice: leave out sites, sweeps and local_sweeps",
            chosen.field
        )
    elseif dynamics.asked_for(options) and not chosen.frame_interval then
        check.fail("a law or a viscosity needs a frame_interval")
    elseif dynamics.asked_for(options) and chosen.field == "ising" then
        check.fail("a lattice moves by its own sweeps: a law or a viscosity needs a Gaussian field")
    elseif (chosen.exposure or 0) > 0 and chosen.field == "ising" and chosen.local_sweeps == 0 then
        check.fail("a lattice needs local_sweeps to move during an exposure")
    end
    chosen.sweeps_given = chosen.sweeps ~= nil
    chosen.sweeps = chosen.sweeps or chosen.local_sweeps > 0 and 0 or SWEEPS_BETWEEN_FRAMES
end

---@param options isinglass.MicroscopeOptions
---@return table chosen every option that has a value
function settings.complete(options)
    local chosen = read_values(options)
    for _, needed in ipairs(check.sorted_keys(NEEDS)) do
        for _, name in ipairs(NEEDS[needed]) do
            if options[name] and options[name] ~= 0 and not options[needed] then
                check.fail("%s needs the option %s too", name, needed)
            end
        end
    end
    check_field(options, chosen)
    if chosen.na then
        chosen.blur = options.blur or 0
    end
    if chosen.blur > chosen.size * chosen.pixel_size / 4 then
        check.fail("a blur of %g nm is more than a quarter of the frame", chosen.blur)
    elseif not options.file and chosen.frames * chosen.size ^ 2 > MOST_PIXELS_IN_MEMORY then
        check.fail("%d frames of this size need a `file` to go to", chosen.frames)
    elseif (chosen.exposure or 0) > (chosen.frame_interval or 0) then
        check.fail(
            "an exposure of %g s is longer than the frame interval, %g s",
            chosen.exposure,
            chosen.frame_interval
        )
    elseif chosen.focus_jumps > chosen.frames then
        check.fail("%d frames cannot have %d jumps of focus", chosen.frames, chosen.focus_jumps)
    elseif 2 * chosen.border > chosen.size then
        check.fail("a border of %d pixels is more than half of the frame", chosen.border)
    elseif
        chosen.specks + chosen.dark_specks > 0
        and chosen.speck_diameter > chosen.size * chosen.pixel_size / 2
    then
        check.fail("a speck of %g nm is more than half of the frame", chosen.speck_diameter)
    end
    return chosen
end

return settings
