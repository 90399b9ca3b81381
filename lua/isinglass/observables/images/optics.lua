-- What a microscope's optics do to the spectrum: a known transfer function, if there is one, times
-- a smooth factor that is fitted (engine/measure/transfer.h).
local check = require "isinglass.base.check"
local instrument = require "isinglass.observables.measurement.instrument"
local list = require "isinglass.base.list"
local pupil = require "isinglass.core.optics"
local vectors = require "isinglass.core.vectors"

local optics = {}

optics.OPTIONS = {
    "blur",
    "na",
    "wavelength",
    "immersion_index",
    "confocal",
    "pinhole",
    "bead",
    "bead_diameter",
}

local KNOTS = { 0, 0.5, 1, 1.5, 2, 2.7, 3.6 }
-- The widths of the priors. A Gaussian has slope 0 and no bend past the first. A perfect objective
-- has slope 0.8, and bends of 0.1, 0.1, 0.2, 1.3 and more from u = 0.5 on. With nothing known, both
-- are within one width. A known objective may depart by a tenth of that.
local SLOPE, BENDS, FOCUS, KNOWN_SHARE = 0.6, { 0.5, 0.5, 0.5, 0.7, 1.5, 3, 3 }, 0.5, 0.1
local WAVELENGTH_ERROR = 0.04 -- the width of a dye's band, and what scalar theory misses
local USUAL_ABERRATION = 0.06 -- waves

---@class isinglass.Optics
---@field parameters table<string, isinglass.ParameterOptions>
---@field shape fun(p: table): number, number, number, number[], number[], boolean as core.transfer
---takes them
---@field known fun(k: number[]): fun(p: table): isinglass.Vector the known factor on the power
---@field blur? fun(p: table): number where it is no parameter
---@field refinements? table<string, boolean> the parameters that are 0 in an ideal microscope
---@field errors? fun(k: number[], fitted: table[]): number[][] of each stack, that no parameter
---holds
---@field details table

---@param parser isinglass.Parser
function optics.add_flags(parser)
    parser:number(
        "--blur",
        "The σ of a Gaussian point-spread function, or of a localisation, in nm (default: fitted)."
    )
    parser:number("--na", "Images: the objective's numerical aperture (default: the file's).")
    parser:number("--wavelength", "Images: that of the emitted light, in nm (default: the file's).")
    parser:number(
        "--immersion-index",
        "Images: the refractive index under the objective (default: 1.333)."
    )
    parser:flag("--confocal", "Images: they were taken through a pinhole.")
    parser:number("--pinhole", "Images: its diameter, in Airy units (default: 1).")
    parser:text("--bead", "Images: one of small beads, to take the optics from.", "FILE")
    parser:number("--bead-diameter", "Images: their diameter, in nm (default: 0).")
end

---@param sigma number
---@param more? table
---@return isinglass.ParameterOptions
local function around_zero(sigma, more)
    return list.merge({ start = 0, scale = sigma, prior = { mean = 0, sigma = sigma } }, more)
end

---@param k number[]
---@return fun(): isinglass.Vector
local function nothing_known(k)
    local ones = 0 * vectors.of(k) + 1
    return function() return ones end
end

local BEND_NAMES = list.map(KNOTS, function(_, j) return "bend_" .. j end)

---@param p table<string, number>
---@param bends number[] is filled in
---@param first integer
---@return number[] bends
local function read_bends(p, bends, first)
    for j = first, #KNOTS do
        bends[j] = p[BEND_NAMES[j]]
    end
    return bends
end

---@param blur number
---@return isinglass.Optics
local function gaussian(blur)
    local knots, bends = { 0 }, { 1 }
    return {
        parameters = { blur = { fixed = blur, min = 0, unit = "length" } },
        shape = function(p) return p.blur, 0, 0, knots, bends, false end,
        known = nothing_known,
        details = { kind = "gaussian" },
    }
end

---`softness` has the shape of a small defocus of a perfect objective. A real one's may differ from
---that by as much again at high k, so each stack gets errors of the size by which the stacks
---differ.
---@param k number[]
---@param fitted {p: table<string, number>}[]
---@param length number
---@return number[][] errors independent ones, of ln of the power
local function errors_of_softness(k, fitted, length)
    local values = list.map(fitted, function(each) return each.p.softness end)
    local spread =
        math.sqrt(math.max(list.dot(values, values) / #values - list.mean(values) ^ 2, 0))
    return list.map({ 1, 1.6, 2.2, 2.8, 3.4, 4.2 }, function(middle)
        return list.map(k, function(each)
            local u = each * length
            return spread * math.min(u / 2.5, 1) ^ 2 * math.exp(-((u - middle) / 0.6) ^ 2)
        end)
    end)
end

---The first bend is whatever makes phi(1) = 1, so that `blur` is the σ of the Gaussian whose power
---falls by e at the same k.
---Its prior keeps weak data from a long blur, beside which the knots would mean nothing.
---@param rough number the Gaussian blur that the spectra's fall suggests
---@return isinglass.Optics
local function unknown(rough)
    local blur = 1.5 * rough -- an objective falls sooner than a Gaussian with its cutoff
    local parameters, bends =
        {
            blur = {
                start = blur,
                log = true,
                prior = { mean = blur, factor = 2 },
                unit = "length",
            },
            slope = { start = 0.4, min = 0, scale = SLOPE, prior = { mean = 0.4, sigma = SLOPE } },
            softness = around_zero(FOCUS, { each = true }),
        }, {}
    local refinements = { slope = true, softness = true }
    for j = 2, #KNOTS do
        parameters[BEND_NAMES[j]], refinements[BEND_NAMES[j]] = around_zero(BENDS[j]), true
    end
    return {
        refinements = refinements,
        errors = function(k, fitted) return errors_of_softness(k, fitted, fitted[1].p.blur) end,
        parameters = parameters,
        shape = function(p)
            bends[1] = 1 - p.slope - p.bend_2 * (1 - KNOTS[2]) ^ 2
            return p.blur, p.slope, p.softness, KNOTS, read_bends(p, bends, 2), true
        end,
        known = nothing_known,
        details = { kind = "unknown" },
    }
end

---One over the k at which a power has fallen by e.
---@param power fun(k: number[]): number[]
---@param cutoff number
---@return number
local function blur_of(power, cutoff)
    local k = list.geometric(cutoff / 100, cutoff, 200)
    local values = power(k)
    local _, i = list.find(values, function(value) return value < math.exp(-1) end)
    i = math.max(i or #k, 2)
    local share = (math.exp(-1) - values[i - 1]) / (values[i] - values[i - 1])
    return 1 / (k[i - 1] + share * (k[i] - k[i - 1]))
end

---Adds the small departures that a known transfer function is allowed.
---@param self table with `parameters`, `known` and `details`
---@param cutoff number
---@param nominal table<string, number> values of its parameters
---@return isinglass.Optics
local function with_departures(self, cutoff, nominal)
    local length, bends = blur_of(function(k) return self.known(k)(nominal) end, cutoff), {}
    self.parameters.slope = around_zero(KNOWN_SHARE * SLOPE)
    for j, name in ipairs(BEND_NAMES) do
        self.parameters[name] = around_zero(KNOWN_SHARE * BENDS[j])
    end
    local softens = self.parameters.softness ~= nil
    self.errors = softens and function(k, fitted) return errors_of_softness(k, fitted, length) end
    function self.shape(p)
        return length, p.slope, softens and p.softness or 0, KNOTS, read_bends(p, bends, 1), false
    end
    function self.blur(p)
        local in_focus = setmetatable({ focus = 0, focus_side = 0 }, { __index = p })
        return blur_of(function(k)
            return list.map(self.known(k)(in_focus), function(value, i)
                local u = k[i] * length
                return value
                    * math.exp(
                        -p.slope * u - p.bend_1 * u ^ 2 - p.bend_2 * math.max(u - KNOTS[2], 0) ^ 2
                    )
            end)
        end, cutoff)
    end
    return self
end

---With an aberration, each sign of a stack's defocus has a minimum of its own. So the mean over
---both signs is fitted, and `focus_side` adds a multiple of their usual difference.
---@param lens table as core.optics takes it
---@param wavelength_error? number relative
---@return isinglass.Optics
function optics.objective(lens, wavelength_error)
    local cutoff, depth = pupil.cutoff(lens), lens.wavelength / lens.na ^ 2
    local function powers(k, defocus, aberration)
        local near =
            pupil.transfer(k, list.merge(lens, { defocus = defocus, aberration = aberration }))
        local far = defocus * aberration == 0 and near
            or pupil.transfer(k, list.merge(lens, { defocus = -defocus, aberration = aberration }))
        return near, far
    end
    local function known(k)
        local near, far = powers(k, depth / 4, USUAL_ABERRATION)
        local function log_ratio(value, i)
            return value > 0 and far[i] > 0 and math.log(value / far[i]) or 0
        end
        local odd = vectors.of(list.map(near, log_ratio))
        local nodes = vectors.of(k)
        local even = instrument.remembering(function(defocus, aberration, stretch)
            local values, others = powers(stretch * nodes, defocus, aberration)
            return (values * values + others * others) / 2
        end)
        local whole = instrument.remembering(
            function(values, side) return values * vectors.exp(side * odd) end
        )
        return function(p)
            return whole(even(p.focus, p.aberration, p.wavelength_factor), p.focus_side)
        end
    end
    return with_departures({
        parameters = {
            focus = {
                start = depth / 6,
                min = 0,
                max = 3 * depth,
                squared = true,
                unit = "length",
                each = true,
            },
            focus_side = around_zero(1, { each = true }),
            aberration = {
                start = USUAL_ABERRATION / 2,
                min = 0,
                max = 0.3,
                squared = true,
                unit = "waves",
            },
            wavelength_factor = {
                start = 1,
                min = 0.5,
                max = 2,
                prior = { mean = 1, sigma = wavelength_error or WAVELENGTH_ERROR },
            },
        },
        known = known,
        details = list.merge(lens, { kind = "objective" }),
    }, cutoff, { focus = 0, focus_side = 0, aberration = 0, wavelength_factor = 1 })
end

---@param options table
---@param pixel_size number
---@return isinglass.Optics
local function bead(options, pixel_size)
    local image <close> = require("isinglass.io.stack").open(options.bead)
    local measured = require("isinglass.observables.images.bead").transfer(image, {
        pixel_size = image.pixel_size or pixel_size,
        camera_offset = options.camera_offset,
        diameter = options.bead_diameter,
    })
    local k, values = list.join({ 0 }, measured.k), list.join({ 1 }, measured.value)
    local _, last = list.find(
        list.map(measured.value, function(value, i) return value - 2 * measured.error[i] end),
        function(excess) return excess < 0 end
    )
    last = last or #k
    local function known(nodes)
        local at = 1
        local powers = vectors.of(list.map(nodes, function(node)
            while at < last - 1 and k[at + 1] < node do
                at = at + 1
            end
            local share = (node - k[at]) / (k[at + 1] - k[at])
            return math.max(values[at] + share * (values[at + 1] - values[at]), 0) ^ 2
                * (node < 1.3 * k[last] and 1 or 0)
        end))
        return function() return powers end
    end
    local parameters = { softness = around_zero(FOCUS, { each = true }) }
    return with_departures({
        parameters = parameters,
        known = known,
        details = { kind = "bead", beads = measured.beads },
    }, k[last], {})
end

---What the options say of the objective, or else what all the files agree on.
---@param measurements isinglass.ImageMeasurement[]
---@param options table
---@return table? lens
function optics.lens_of(measurements, options)
    local lens = {}
    for _, key in ipairs { "na", "wavelength", "immersion_index", "confocal", "pinhole" } do
        lens[key] = options[key]
        for _, each in ipairs(options[key] == nil and measurements or {}) do
            local stated = (each.optics or {})[key]
            if stated ~= nil and lens[key] ~= nil and stated ~= lens[key] then
                check.fail(
                    "the stacks differ in their %s, and one fit takes one microscope: give --%s",
                    key,
                    (key:gsub("_", "-"))
                )
            end
            lens[key] = lens[key] == nil and stated or lens[key]
        end
    end
    local named = options.na
        or options.wavelength
        or options.confocal
        or options.pinhole
        or options.immersion_index
    if not (lens.na and lens.wavelength and measurements[1].pixel_size) then
        return named
                and check.fail("the objective needs --na, --wavelength and the size of the pixels")
            or nil
    end
    -- A file's NA is believed, and then tells the medium.
    lens.index, lens.immersion_index =
        lens.immersion_index or not options.na and lens.na >= 1.333 and 1.515 or nil, nil
    lens.confocal = lens.confocal or lens.pinhole ~= nil
    if check.positive(lens.na, "na") >= (lens.index or 1.333) then
        check.fail(
            "an NA of %g is above the medium's refractive index, %g: for oil, give \z
            --immersion-index 1.515",
            lens.na,
            lens.index or 1.333
        )
    end
    return lens
end

---@param measurements isinglass.ImageMeasurement[]
---@param options table
---@param rough number a blur to start from
---@return isinglass.Optics
function optics.choose(measurements, options, rough)
    local blur = options.blur or (options.fix or {}).blur
    if (blur and 1 or 0) + (options.na and 1 or 0) + (options.bead and 1 or 0) > 1 then
        check.fail(
            "give only one of --blur, --na and --bead: each describes the whole of the optics"
        )
    elseif blur then
        return gaussian(blur)
    elseif options.bead then
        return bead(
            options,
            measurements[1].pixel_size or check.fail("--bead needs the size of the pixels")
        )
    end
    local speaks_of_blur = (options.start or {}).blur or (options.prior or {}).blur
    local lens = (options.na or not speaks_of_blur) and optics.lens_of(measurements, options)
    return lens and optics.objective(lens) or unknown(rough)
end

return optics
