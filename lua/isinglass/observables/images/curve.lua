-- A stack's spectrum as a curve to fit. A ring's power is close to a gamma variable, whose
-- logarithm has a variance that does not depend on the model: so ln S is fitted.
local check = require "isinglass.base.check"
local core = require "isinglass.core.imaging"
local instrument = require "isinglass.observables.measurement.instrument"
local list = require "isinglass.base.list"
local noise = require "isinglass.observables.images.noise"

local curve = {}

local FEWEST_RINGS = 5

---What the stacks with one window share.
---@class isinglass.Response
---@field kernel table from S(k) to the rings, in pixels
---@field covariance number[][]
---@field area integer

---@param region table
---@param flatten integer
---@return isinglass.Response
function curve.response(region, flatten)
    local tool <close> = core.spectrum(region, flatten)
    local kernel, covariance = tool:response()
    return { kernel = kernel, covariance = covariance, area = region.area }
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
---@return number[] share of the signal in each ring, with the fall carried on under the noise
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
    local share = list.map(k, function(each, i)
        local from = math.min(i, last)
        local signal = math.exp(levels[from] - blur ^ 2 * (each ^ 2 - k[from] ^ 2)) / each ^ 1.75
        return signal / (signal + floor + spectrum.S_auto[i] - spectrum.S[i])
    end)
    return blur, 1 / math.sqrt(math.max(k[half] ^ 2 - 2 * k[1] ^ 2, k[1] ^ 2 / 4)), share
end

---@param measured isinglass.ImageMeasurement
---@param response isinglass.Response
---@param options {k_min: number?, k_max: number?, contrast_error: number?}
---@param sign integer of the signal
---@return isinglass.Curve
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
    local blur, length, share = rough_scales(spectrum, floor)
    local covariance, bias = noise.covariance {
        spectrum = spectrum,
        frames = measured.frames,
        share = share,
        length = length,
        area = response.area * pixel ^ 2,
        divided = measured.relative,
        contrast_error = options.contrast_error or 0,
        relative = list.map(
            part(response.covariance, first, last),
            function(row) return part(row, first, last) end
        ),
    }
    return {
        conditions = measured.conditions,
        x = spectrum.k,
        covariance = covariance,
        y = list.map(spectrum.S_auto, function(value, i) return math.log(value) + bias[i] end),
        length = length,
        blur = blur,
        floor = floor,
        first = first,
        rings = instrument.new(response.kernel, pixel),
        -- For two channels, what is in each alone is taken as known.
        unshared = list.map(spectrum.S_auto, function(value, i) return value - spectrum.S[i] end),
    }
end

---@param self isinglass.Curve
---@param sample isinglass.Sample
---@param blur number
---@param shot_noise number
---@return number[]
function curve.predict(self, sample, blur, shot_noise)
    local rings, values = self.rings(sample, blur), {}
    local log, unshared, before = math.log, self.unshared, self.first - 1
    for i = 1, #unshared do
        values[i] = log(rings[before + i] + shot_noise + unshared[i])
    end
    return values
end

return curve
