-- The covariance of a stack's mean log spectrum, as the fitted membrane would make it.
local field_noise = require "isinglass.observables.field_noise"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"
local statistics = require "isinglass.core.statistics"

local noise = {}

local RIDGE = 0.02 -- keeps it invertible in a thin region, whose rings hold nearly the same modes
local FEWEST_BLOCKS, EVIDENCE = 4, 3 -- the second is in errors
local LONGEST_XI = 5 -- times the least k, which is about 4π over the region's side
-- In one direction an Ising field has up to 45% less variance than a Gaussian one. The formula
-- would take away all of it as xi nears the window's size.
local LEAST_EXCESS = -0.5
local EXCESS_DOUBT = 0.5 -- of the derived excess, as for the corrections to scaling
-- The share of a noise's colour that its two parameters miss.
local COLOUR_LEFT, COLOUR_WAVES = 0.05, 8

---@class isinglass.FittedStack
---@field sample isinglass.Membrane
---@field p table<string, number>
---@field share number[] of the signal in each ring's power
---@field errors? number[][] independent ones, of ln of the optics
---@field gaussian? number[][]
---@field excess? number[][]

---The area over which the taper spreads its weight: each ring's covariance with all the others,
---times their modes in a unit area, adds up to 2 over it.
---@param curve isinglass.ImageCurve
---@return number
local function effective_area(curve)
    local k, sum = curve.all_k, 0
    for j = 2, #k - 1 do
        sum = sum + curve.window[(#k + 1) // 2][j] * k[j] * (k[j + 1] - k[j - 1]) / (4 * math.pi)
    end
    return 2 / sum
end

---@param curve isinglass.ImageCurve
---@param sample isinglass.Sample
---@return boolean whether xi is longer than the region can show
function noise.is_beyond_frame(curve, sample) return sample.xi * curve.all_k[1] > LONGEST_XI end

---What a Gaussian field would give.
---@param curve isinglass.ImageCurve
---@param weights number[] for each ring, the variance of the mean over that of one frame
---@return number[][]
function noise.gaussian(curve, weights)
    local spectrum, before = curve.spectrum, curve.first - 1
    local total = spectrum.S_auto
    local spread = list.map(total, function(value, i)
        -- Where the power falls across a ring, its strongest modes count for more.
        local fall = math.log(total[math.max(i - 1, 1)] / total[math.min(i + 1, #total)]) / 2
        return math.sqrt((1 + (spectrum.S[i] / value) ^ 2) / 2 * (1 + fall ^ 2 / 12) * weights[i])
    end)
    return list.map(spread, function(own, i)
        return list.map(spread, function(other, j)
            local shared = (
                curve.window[before + i][before + j] + curve.window[before + j][before + i]
            ) / 2
            return shared * own * other * (i == j and 1 + RIDGE or 1)
        end)
    end)
end

---@param matrix number[][] is changed
---@param other number[][]
---@param factor? number
local function add(matrix, other, factor)
    for i, row in ipairs(matrix) do
        for j, value in ipairs(other[i]) do
            row[j] = row[j] + (factor or 1) * value
        end
    end
end

---@param values number[]
---@param factors number[]
---@return number[]
local function times(values, factors)
    return list.map(values, function(value, i) return value * factors[i] end)
end

---The variance of a mean over frames, over that of one frame: for the amplitude of the signal at a
---wavenumber, or for its power.
---@param curve isinglass.ImageCurve
---@param p table<string, number>
---@param frames integer
---@return fun(k: number, power: 1|2, share?: number): number
local function weight_of(curve, p, frames)
    local spectrum = curve.spectrum
    return function(k, power, share)
        if curve.motion.memory then
            local first, decay = curve.motion.memory(k, p)
            return series.redundancy(frames, (first * (share or 1)) ^ power, decay ^ power) / frames
        end
        local _, i = list.find(spectrum.k, function(each) return each >= k end)
        local measured = spectrum.redundancy[i or #spectrum.k]
        -- An amplitude relaxes half as fast as its square.
        return math.min((power == 2 and measured or 2 * measured - 1) / frames, 1)
    end
end

---The region's composition changes the spectrum, and also the brightness that it is divided by.
---Which phase the dye prefers is not known, so the two are taken to add.
---@param curve isinglass.ImageCurve
---@param membrane isinglass.Membrane
---@param area number
---@param weight number
---@return number[] error of ln S
local function composition_error(curve, membrane, area, weight)
    local slopes, variance = field_noise.composition(membrane, curve.x, area)
    local dimming = curve.relative and 2 * math.sqrt(math.abs(membrane.amplitude)) or 0
    return list.map(
        slopes,
        function(slope) return (slope - dimming) * math.sqrt(variance * weight) end
    )
end

---The covariance of the mean over some successive frames.
---@param curve isinglass.ImageCurve
---@param fitted isinglass.FittedStack
---@param frames integer
---@return number[][] gaussian
---@return number[][] excess of the Ising field over a Gaussian one
local function covariances(curve, fitted, frames)
    local membrane, share = fitted.sample, fitted.share
    local k, area, weight = curve.x, effective_area(curve), weight_of(curve, fitted.p, frames)
    -- What the rings share is the field's energy, which lasts as long as the waves near 1/xi do.
    local slowest = math.max(2 / membrane.xi, 2 * math.pi / math.sqrt(area))
    local excess = field_noise.excess(
        membrane,
        k,
        area,
        list.map(
            k,
            function(each, i) return share[i] * math.sqrt(weight(math.min(each, slowest), 2)) end
        )
    )
    local rows =
        { times(composition_error(curve, membrane, area, weight(2 / math.sqrt(area), 1)), share) }
    add(excess, statistics.product(rows, rows))
    local weights = list.map(k, function(each, i) return weight(each, 2, share[i]) end)
    return noise.gaussian(curve, weights), excess
end

---@param matrix number[][]
---@param factor number
---@return number[][]
local function scaled(matrix, factor)
    return list.map(matrix, function(row) return forms.scale(row, factor) end)
end

---The covariance with which a stack's blocks of frames should scatter about their mean.
---@param curve isinglass.ImageCurve
---@param fitted isinglass.FittedStack
---@return number[][] gaussian
---@return number[][] excess
local function scatter_of_blocks(curve, fitted)
    local blocks, gaussian, excess =
        #curve.spectrum.replicates, scaled(fitted.gaussian, -1), scaled(fitted.excess, -1)
    local longer = curve.frames % blocks / blocks
    for extra = 0, longer > 0 and 1 or 0 do
        local plain, more = covariances(curve, fitted, curve.frames // blocks + extra)
        add(gaussian, plain, extra == 1 and longer or 1 - longer)
        add(excess, more, extra == 1 and longer or 1 - longer)
    end
    return gaussian, excess
end

---How much the blocks really scatter beyond a Gaussian field, in units of the excess, along those
---of its three main directions in which it adds scatter.
---@param curve isinglass.ImageCurve
---@param fitted isinglass.FittedStack
---@return {value: number, variance: number}[]
local function seen_excess(curve, fitted)
    local blocks, n = #curve.spectrum.replicates, #curve.x
    -- Such a stack would be expected to scatter hugely, and so make the excess of all seem small.
    if blocks < FEWEST_BLOCKS or noise.is_beyond_frame(curve, fitted.sample) then
        return {}
    end
    local gaussian, excess = scatter_of_blocks(curve, fitted)
    local scales, whitened =
        list.map(gaussian, function(row, i) return math.max(row[i], 1e-30) ^ -0.5 end), {}
    for i, row in ipairs(excess) do
        table.move(forms.scale(times(row, scales), scales[i]), 1, n, #whitened + 1, whitened)
    end
    local _, vectors = statistics.svd(whitened, n)
    local deviations = series.deviations(curve.spectrum.replicates)
    return list.map({ 0, n, 2 * n }, function(start)
        local weights = times(table.move(vectors, start + 1, start + n, 1, {}), scales)
        local plain, more =
            list.quadratic_form(gaussian, weights), list.quadratic_form(excess, weights)
        local relative = list.map(
            weights,
            function(weight, i) return weight / curve.spectrum.S_auto[i] end
        )
        local amounts = list.map(deviations, function(each) return { list.dot(each, relative) } end)
        local independent = (blocks - 1) / series.observed_redundancy(amounts, 1, 1, 1)
        local scatter = list.mean(list.map(amounts, function(each) return each[1] ^ 2 end))
        return more > 0
                and {
                    value = (scatter - plain) / more,
                    variance = 2 * (1 + plain / more) ^ 2 / independent,
                }
            or nil
    end)
end

---The derived size of the excess, 1, is weighed with what the frames show: more, if the microscope
---flickers or its focus wanders, or less, if the field is not Ising's. If they plainly differ, the
---frames are believed.
---@param curves isinglass.ImageCurve[]
---@param fitted isinglass.FittedStack[]
---@return number
local function size_of_excess(curves, fitted)
    local sum, weight = 0, 0
    for i, curve in ipairs(curves) do
        for _, seen in ipairs(seen_excess(curve, fitted[i])) do
            sum, weight = sum + seen.value / seen.variance, weight + 1 / seen.variance
        end
    end
    local prior = (sum - weight) ^ 2 > EVIDENCE ^ 2 * weight and 0 or EXCESS_DOUBT ^ -2
    return math.max((sum + prior) / (weight + prior), 0)
end

---Errors of what is taken as known of the instrument: the optics, the rates, and the noise's
---colour.
---@param curve isinglass.ImageCurve
---@param fitted isinglass.FittedStack
---@return number[][] errors independent ones, of ln S
local function instrument_errors(curve, fitted)
    local rows = list.map(
        list.join(
            fitted.errors or {},
            curve.motion.errors and curve.motion.errors(curve.x, fitted.p) or {}
        ),
        function(row) return times(row, fitted.share) end
    )
    for wave = 1, curve.colour > 0 and COLOUR_WAVES or 0 do
        rows[#rows + 1] = list.map(curve.x, function(k, i)
            local x = k * curve.pixel / math.pi
            local size = (1 - fitted.share[i]) * COLOUR_LEFT * curve.colour * x ^ 2
            return size * math.cos(wave * x * math.pi / 1.5) / math.sqrt(wave)
        end)
    end
    return rows
end

---@param curves isinglass.ImageCurve[]
---@param fitted isinglass.FittedStack[]
---@return {y: number[], covariance: number[][]}[]
function noise.of(curves, fitted)
    for i, curve in ipairs(curves) do
        fitted[i].gaussian, fitted[i].excess = covariances(curve, fitted[i], curve.frames)
    end
    local size = curves[1].gaussian and 0 or size_of_excess(curves, fitted)
    return list.map(curves, function(curve, i)
        local covariance, rows = fitted[i].gaussian, instrument_errors(curve, fitted[i])
        local lower = statistics.cholesky(covariance)
        if lower then
            local excess = scaled(fitted[i].excess, size)
            add(covariance, statistics.bound_below(excess, lower, LEAST_EXCESS))
        end
        -- The logarithm of a mean falls short by half its variance.
        local y = list.map(
            curve.spectrum.S_auto,
            function(value, j) return math.log(value) + covariance[j][j] / 2 end
        )
        add(#rows > 0 and covariance or {}, statistics.product(rows, rows))
        return { y = y, covariance = covariance }
    end)
end

return noise
