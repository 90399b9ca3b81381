-- The covariance of a stack's mean log spectrum, as the fitted membrane would make it.
local field_noise = require "isinglass.observables.field_noise"
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"
local statistics = require "isinglass.core.statistics"

local noise = {}

local RIDGE = 0.02 -- keeps it invertible in a thin region, whose rings hold nearly the same modes
local COLOUR_LEFT, COLOUR_WAVES = 0.05, 8 -- the share of a noise's colour that its two parameters miss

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

---What a Gaussian field would give.
---@param curve isinglass.ImageCurve
---@param redundancy number[] how many frames are worth one independent one, for each ring
---@return number[][]
function noise.gaussian(curve, redundancy)
    local spectrum, before = curve.spectrum, curve.first - 1
    local total = spectrum.S_auto
    local spread = list.map(total, function(value, i)
        -- Where the power falls across a ring, its strongest modes count for more.
        local fall = math.log(total[math.max(i - 1, 1)] / total[math.min(i + 1, #total)]) / 2
        return math.sqrt(
            (1 + (spectrum.S[i] / value) ^ 2)
                / 2
                * (1 + fall ^ 2 / 12)
                * redundancy[i]
                / curve.frames
        )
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
local function add(matrix, other)
    for i, row in ipairs(matrix) do
        for j, value in ipairs(other[i]) do
            row[j] = row[j] + value
        end
    end
end

---@param values number[]
---@param factors number[]
---@return number[]
local function times(values, factors)
    return list.map(values, function(value, i) return value * factors[i] end)
end

---How many frames are worth one, for the amplitude or the power of the signal at a wavenumber.
---@param curve isinglass.ImageCurve
---@param p table<string, number>
---@return fun(k: number, power: 1|2, share?: number): number
local function redundancy_of(curve, p)
    local spectrum = curve.spectrum
    return function(k, power, share)
        if curve.motion.memory then
            local first, decay = curve.motion.memory(k, p)
            return series.redundancy(curve.frames, (first * (share or 1)) ^ power, decay ^ power)
        end
        local _, i = list.find(spectrum.k, function(each) return each >= k end)
        local measured = spectrum.redundancy[i or #spectrum.k]
        -- An amplitude relaxes half as fast as its square.
        return power == 2 and measured or math.min(2 * measured - 1, curve.frames)
    end
end

---The region's composition changes the spectrum, and also the brightness that it is divided by.
---Which phase the dye prefers is not known, so the two are taken to add.
---@param curve isinglass.ImageCurve
---@param membrane isinglass.Membrane
---@param area number
---@param redundancy number
---@return number[] error of ln S
local function composition_error(curve, membrane, area, redundancy)
    local slopes, variance = field_noise.composition(membrane, curve.x, area)
    local dimming = curve.relative and 2 * math.sqrt(math.abs(membrane.amplitude)) or 0
    return list.map(
        slopes,
        function(slope) return (slope - dimming) * math.sqrt(variance * redundancy / curve.frames) end
    )
end

---@param curve isinglass.ImageCurve
---@param membrane isinglass.Membrane
---@param p table<string, number>
---@param share number[] of the signal in each ring's power
---@return {y: number[], covariance: number[][]}
function noise.of(curve, membrane, p, share)
    local k, area, redundancy = curve.x, effective_area(curve), redundancy_of(curve, p)
    local covariance = noise.gaussian(
        curve,
        list.map(k, function(each, i) return redundancy(each, 2, share[i]) end)
    )
    -- What the rings share is the field's energy, which lasts as long as the waves near 1/xi do.
    local slowest = math.max(2 / membrane.xi, 2 * math.pi / math.sqrt(area))
    add(
        covariance,
        field_noise.excess(
            membrane,
            k,
            area,
            list.map(
                k,
                function(each, i)
                    return share[i]
                        * math.sqrt(redundancy(math.min(each, slowest), 2) / curve.frames)
                end
            )
        )
    )
    local rows = {
        times(composition_error(curve, membrane, area, redundancy(2 / math.sqrt(area), 1)), share),
    }
    add(covariance, statistics.product(rows, rows))
    -- The logarithm of a mean falls short by half its variance.
    local y = list.map(
        curve.spectrum.S_auto,
        function(value, i) return math.log(value) + covariance[i][i] / 2 end
    )
    rows = list.map(
        curve.motion.errors and curve.motion.errors(k, p) or {},
        function(row) return times(row, share) end
    )
    for wave = 1, curve.colour > 0 and COLOUR_WAVES or 0 do
        rows[#rows + 1] = list.map(k, function(each, i)
            local x = each * curve.pixel / math.pi
            return (1 - share[i])
                * COLOUR_LEFT
                * curve.colour
                * x ^ 2
                * math.cos(wave * x * math.pi / 1.5)
                / math.sqrt(wave)
        end)
    end
    add(#rows > 0 and covariance or {}, statistics.product(rows, rows))
    return { y = y, covariance = covariance }
end

return noise
