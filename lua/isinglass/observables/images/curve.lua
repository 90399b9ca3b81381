-- A stack's spectrum as a curve to fit. A ring's power is close to a gamma variable, whose
-- logarithm has a variance that does not depend on the model: so ln S is fitted.
local check = require "isinglass.base.check"
local core = require "isinglass.core.imaging"
local instrument = require "isinglass.observables.measurement.instrument"
local list = require "isinglass.base.list"
local motion = require "isinglass.observables.images.motion"
local noise = require "isinglass.observables.images.noise"
local transfer = require "isinglass.core.transfer"
local vectors = require "isinglass.core.vectors"

local curve = {}

local FEWEST_RINGS = 5
local COLOUR_EVIDENCE = 4 -- in errors

---@class isinglass.ImageCurve: isinglass.Curve
---@field spectrum isinglass.Spectrum of the rings in range, with the sign that makes it positive
---@field first integer the first of them, among all the rings
---@field all_k number[]
---@field window number[][] the relative covariance of all the rings, for one Gaussian frame
---@field kernel table
---@field nodes number[] the wavenumbers at which the kernel takes S
---@field frames integer
---@field pixel number
---@field relative boolean
---@field blur number a rough one
---@field colour number how far ln of the noise may fall by the pixels' highest k
---@field motion isinglass.Motion
---@field gaussian? boolean a plan takes its field to be so

---What the stacks with one window share.
---@class isinglass.Response
---@field kernel table from S(k) to the rings, in pixels
---@field covariance number[][]

---@param region table
---@param flatten integer
---@return isinglass.Response
function curve.response(region, flatten)
    local tool <close> = core.spectrum(region, flatten)
    local kernel, covariance = tool:response()
    return { kernel = kernel, covariance = covariance }
end

---@param values number[]
---@param first integer
---@param last integer
---@param factor? number
---@return number[]
local function part(values, first, last, factor)
    return list.map(
        table.move(values, first, last, 1, {}),
        function(value) return factor and factor * value or value end
    )
end

---Rough values to start from, by reading k^(7/4) S as a rise, and then a Gaussian's fall.
---@param spectrum isinglass.Spectrum
---@param floor number
---@return number blur
---@return number length
local function rough_scales(spectrum, floor)
    local k, levels, peak, last = spectrum.k, {}, 1, 1
    for i, value in ipairs(spectrum.S) do
        if i > 2 and value - floor < 0.3 * spectrum.S_auto[i] then
            break
        end
        local signal = math.max(value - floor, 1e-3 * spectrum.S_auto[i])
        levels[i], last = math.log(signal * k[i] ^ 1.75), i
        peak = levels[i] > levels[peak] and i or peak
    end
    local blur = last > peak
            and math.sqrt((levels[peak] - levels[last]) / (k[last] ^ 2 - k[peak] ^ 2))
        or 0.5 / k[#k]
    local half = 1
    while
        half < last
        and levels[half]
                - levels[1]
                + (k[half] * blur) ^ 2
                - 1.75 * math.log(k[half] / k[1])
            > -0.7
    do
        half = half + 1
    end
    return blur, 1 / math.sqrt(math.max(k[half] ^ 2 - 2 * k[1] ^ 2, k[1] ^ 2 / 4))
end

---Compression and interpolation take power from the noise at high k. Its fall over the outermost
---rings shows how much, or is that of a signal which reaches so far, and then errs on the wide
---side.
---@param all isinglass.Spectrum
---@param window number[][]
---@param frames integer
---@param pixel number
---@return number
local function colour_of(all, window, frames, pixel)
    local _, inner = list.find(all.k, function(k) return k * pixel > 0.8 * math.pi end)
    local outer = #all.k
    inner = math.max(math.min(inner or outer, outer - 1), 1)
    local fall = math.abs(math.log(all.S_auto[inner] / all.S_auto[outer]))
    local error =
        math.sqrt((window[inner][inner] + window[outer][outer]) * all.redundancy[outer] / frames)
    return fall > COLOUR_EVIDENCE * error
            and 2 * fall / ((all.k[outer] ^ 2 - all.k[inner] ^ 2) * (pixel / math.pi) ^ 2)
        or 0
end

---@param measured isinglass.ImageMeasurement
---@param response isinglass.Response
---@param options {k_min: number?, k_max: number?}
---@param sign integer of the signal
---@return isinglass.ImageCurve
function curve.of(measured, response, options, sign)
    local all, pixel = measured.spectrum, measured.pixel_size or 1
    if #all.k ~= #response.covariance then
        check.fail("the spectrum of %s does not match its window: measure it again", measured.file)
    end
    local first, last = 1, 0
    for i, k in ipairs(all.k) do
        first = k < (options.k_min or 0) and i + 1 or first
        last = k <= (options.k_max or math.huge) and i or last
        if not (all.S_auto[i] > 1e-100 and all.S_auto[i] < 1e100 and all.redundancy[i] >= 1) then
            check.fail("%s has no usable power at k = %g", measured.file, k)
        end
    end
    if last - first + 1 < FEWEST_RINGS then
        check.fail(
            "too few points: %s has %d rings of k in range, and needs %d",
            measured.file,
            math.max(last - first + 1, 0),
            FEWEST_RINGS
        )
    end
    local spectrum = {
        k = part(all.k, first, last),
        S = part(all.S, first, last, sign),
        S_auto = part(all.S_auto, first, last),
        redundancy = part(all.redundancy, first, last),
        replicates = list.map(
            all.replicates,
            function(each) return part(each, first, last, sign) end
        ),
    }
    local floor = measured.cross_channel and 0
        or list.mean(part(all.S, #all.S - #all.S // 8, #all.S))
    local blur, length = rough_scales(spectrum, floor)
    local self = {
        conditions = measured.conditions,
        file = measured.file,
        x = spectrum.k,
        y = list.map(spectrum.S_auto, function(value) return math.log(value) end),
        length = length,
        parameters = {},
        spectrum = spectrum,
        first = first,
        all_k = all.k,
        window = response.covariance,
        kernel = response.kernel,
        nodes = part(response.kernel.nodes, 1, #response.kernel.nodes, 1 / pixel),
        frames = measured.frames,
        pixel = pixel,
        relative = measured.relative,
        blur = blur,
        colour = measured.cross_channel and 0
            or colour_of(all, response.covariance, measured.frames, pixel),
        -- For two channels, what is in each alone is taken as known.
        unshared = list.map(spectrum.S_auto, function(value, i) return value - spectrum.S[i] end),
    }
    self.covariance =
        noise.gaussian(self, part(spectrum.redundancy, 1, #spectrum.k, 1 / self.frames))
    self.motion = motion.of(measured, length, self.nodes)
    if not measured.cross_channel then
        self.parameters.noise =
            { start = floor, min = 0, scale = floor, unit = measured.length_unit .. "^2" }
    end
    for _, name in ipairs(self.colour > 0 and { "colour", "colour_bend" } or {}) do
        self.parameters[name] = { start = 0, scale = 1, prior = { mean = 0, sigma = self.colour } }
    end
    return self
end

---The power of the signal and of the noise in each ring.
---@param self isinglass.ImageCurve
---@param optics isinglass.Optics
---@param ripples fun(k: number[]): fun(p: table): isinglass.Vector? a further factor on the signal
---@return fun(sample: isinglass.Sample, p: table): isinglass.Vector, isinglass.Vector
function curve.model(self, optics, ripples)
    local lens, ripple, pixel = optics.known(self.nodes), ripples(self.x), self.pixel
    local nodes, unshared = vectors.of(self.nodes), vectors.of(self.unshared)
    local in_range = vectors.of(list.map(self.x, function(_, i) return self.first + i - 1 end))
    local x = vectors.of(list.map(self.x, function(k) return (k * pixel / math.pi) ^ 2 end))
    local known = instrument.remembering(function(powers, kept) return powers * (kept or 1) end)
    local filter = instrument.remembering(
        function(colour, bend, power) return vectors.exp(-power * x * (colour + bend * x)) end
    )
    local floor = instrument.remembering(
        function(level, shares) return unshared + level * shares end
    )
    local has_noise, coloured = self.parameters.noise ~= nil, self.colour > 0
    return function(sample, p)
        local length, slope, focus, knots, bends, falling = optics.shape(p)
        local power = instrument.spectrum(sample, nodes) * known(lens(p), self.motion.kept(p))
        local rings =
            transfer.apply(self.kernel, power, length / pixel, slope, focus, knots, bends, falling)
        local factors = math.exp(p.contrast)
            * (ripple(p) or 1)
            * (coloured and filter(p.colour, p.colour_bend, p.smoothing) or 1)
        return vectors.pick(rings, in_range) * factors,
            floor(has_noise and p.noise or 0, coloured and filter(p.colour, p.colour_bend, 1) or 1)
    end
end

return curve
