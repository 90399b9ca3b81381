-- The covariance of a stack's mean log spectrum. That of a Gaussian field in the same window is
-- known. Near Tc the modes are not Gaussian: a frame's whole spectrum rises, falls and tilts with
-- its composition and energy. Those few smooth directions are measured from the frames.
local cholesky = require "isinglass.base.cholesky"
local list = require "isinglass.base.list"
local measure = require "isinglass.observables.images.measure"
local series = require "isinglass.observables.images.series"
local statistics = require "isinglass.core.statistics"

local noise = {}

local SMOOTH_DIRECTIONS, RINGS_IN_GROUP, FEWEST_BLOCKS = 3, 8, 4
local RIDGE = 0.02 -- in a thin region, neighbouring rings hold nearly the same modes

---@param vector number[] is changed
---@param factor number
---@param other number[]
local function add_multiple(vector, factor, other)
    for i, value in ipairs(other) do
        vector[i] = vector[i] + factor * value
    end
end

---@param matrix number[][] is changed
---@param variance number
---@param direction number[]
local function add_direction(matrix, variance, direction)
    for i, row in ipairs(matrix) do
        add_multiple(row, variance * direction[i], direction)
    end
end

---@param spectrum isinglass.Spectrum
---@param frames integer
---@param relative number[][] the window's covariance for one frame
---@return number[][] covariance
---@return number[][] lower
local function gaussian_part(spectrum, frames, relative)
    local total = spectrum.S_auto
    local spread = list.map(total, function(value, i)
        -- Where the power falls across a ring, its strongest modes count for more.
        local fall = math.log(total[math.max(i - 1, 1)] / total[math.min(i + 1, #total)]) / 2
        return math.sqrt(
            (1 + (spectrum.S[i] / value) ^ 2)
                / 2
                * (1 + fall ^ 2 / 12)
                * spectrum.redundancy[i]
                / frames
        )
    end)
    for doubling = 0, 30 do
        local covariance = list.map(relative, function(row, i)
            return list.map(
                row,
                function(value, j)
                    return (value + relative[j][i])
                        / 2
                        * spread[i]
                        * spread[j]
                        * (i == j and 1 + RIDGE * 2 ^ doubling or 1)
                end
            )
        end)
        local lower = cholesky.factor(covariance, RIDGE / 2)
        if lower then
            return covariance, lower
        end
    end
    error("the spectrum's covariance is not positive definite", 0)
end

---The signal's share times powers of ln k, and the shot noise's share, whitened and made
---orthonormal.
---@param k number[]
---@param share number[]
---@param lower number[][]
---@return number[][]
local function smooth_directions(k, share, lower)
    local directions, powers = {}, math.min(SMOOTH_DIRECTIONS, #k // 3)
    for power = 0, powers do
        local direction = cholesky.whiten(
            lower,
            list.map(
                share,
                function(value, i)
                    return power == powers and 1 - value or value * math.log(k[i] / k[1]) ^ power
                end
            )
        )
        local before = list.dot(direction, direction)
        for _, earlier in ipairs(directions) do
            add_multiple(direction, -list.dot(direction, earlier), earlier)
        end
        local norm = list.dot(direction, direction)
        directions[#directions + 1] = norm > 1e-12 * before
                and list.map(direction, function(value) return value / math.sqrt(norm) end)
            or nil
    end
    return directions
end

---The directions, and the variances beyond 1, in which the amounts scatter more than they should.
---@param amounts number[][] of each direction, in each block
---@param factor number from sums of squares to variances
---@return {variance: number, mixture: number[]}[]
local function excess_scatter(amounts, factor)
    local size, products = #amounts[1], {}
    for i = 0, size * size - 1 do
        products[i + 1] = 0
        for _, block in ipairs(amounts) do
            products[i + 1] = products[i + 1] + factor * block[i // size + 1] * block[i % size + 1]
        end
    end
    local variances, vectors = statistics.svd(products, size)
    return list.map(
        variances,
        function(variance, i)
            return variance > 1
                    and {
                        variance = variance - 1,
                        mixture = table.move(vectors, (i - 1) * size + 1, i * size, 1, {}),
                    }
                or nil
        end
    )
end

---The factor on each ring's error: above 1 where a group of rings plainly scatters more than a
---Gaussian field would, or remembers earlier frames for longer.
---@param residuals number[][] whitened, and free of the smooth directions
---@param redundancy number[] of blocks, for each ring
---@return number[]
local function widening(residuals, redundancy)
    local blocks, rings, factors = #residuals, #redundancy, {}
    local groups = math.max(rings // RINGS_IN_GROUP, 1)
    for group = 1, groups do
        local first, last = (group - 1) * rings // groups + 1, group * rings // groups
        local count, variance = last - first + 1, 0
        local observed = series.observed_redundancy(residuals, first, last, count / 2)
        for i = first, last do
            local factor = series.variance_factor(blocks, math.max(observed, redundancy[i]))
            for _, block in ipairs(residuals) do
                variance = variance + factor * block[i] ^ 2 / count
            end
        end
        local plain = variance > 1 + 2.5 * math.sqrt(2 / (count * (blocks - 1)))
        for i = first, last do
            factors[i] = plain and math.sqrt(variance) or 1
        end
    end
    return factors
end

---Adds to the Gaussian covariance what the scatter between the frames shows besides.
---@param covariance number[][]
---@param lower number[][]
---@param spectrum isinglass.Spectrum
---@param frames integer
---@param share number[]
---@param slowest number the redundancy of frames, for the composition
local function add_scatter(covariance, lower, spectrum, frames, share, slowest)
    local blocks, directions = #spectrum.replicates, smooth_directions(spectrum.k, share, lower)
    local amounts, redundancy =
        {},
        list.map(
            spectrum.redundancy,
            function(value) return series.of_blocks(value, frames, blocks) end
        )
    local residuals = list.map(series.deviations(spectrum.replicates), function(deviation, t)
        local white = cholesky.whiten(
            lower,
            list.map(deviation, function(value, i) return value / spectrum.S_auto[i] end)
        )
        amounts[t] = list.map(directions, function(direction)
            local amount = list.dot(white, direction)
            add_multiple(white, -amount, direction)
            return amount
        end)
        return white
    end)
    local factors = widening(residuals, redundancy)
    for i, row in ipairs(covariance) do
        for j in ipairs(row) do
            row[j] = row[j] * factors[i] * factors[j]
        end
    end
    if #directions == 0 then
        return
    end
    local typical =
        list.dot(list.map(directions[1], function(value) return value ^ 2 end), redundancy)
    local slow = math.max(
        series.of_blocks(slowest, frames, blocks),
        typical,
        series.observed_redundancy(amounts, 1, math.min(2, #directions), math.huge)
    )
    -- A fit leans on the directions whose scatter happens to look small. This repays that.
    local caution = blocks / math.max(blocks - #directions, blocks / 2)
    local factor = series.variance_factor(blocks, typical)
    local allowance = caution * series.variance_factor(blocks, slow) / factor
    for _, excess in ipairs(excess_scatter(amounts, factor)) do
        local white = list.map(share, function() return 0 end)
        for i, amount in ipairs(excess.mixture) do
            add_multiple(white, amount, directions[i])
        end
        add_direction(
            covariance,
            excess.variance * allowance,
            list.map(lower, function(row) return list.dot(row, white) end)
        )
    end
end

---@class isinglass.NoiseRequest
---@field spectrum isinglass.Spectrum with the sign that makes its signal positive
---@field frames integer
---@field share number[] of the signal in each ring, free of that ring's own noise
---@field length number a rough correlation length
---@field area number of the region, in the unit of length squared
---@field divided boolean whether the frames were divided by their brightness
---@field relative number[][] the window's covariance for one frame
---@field contrast_error number of the stack's amplitude, relative to the other stacks'

---Few frames, or slow ones, cannot show how the composition of the region varies. It moves the
---brightness that they are divided by, and off the critical composition it also changes xi. The
---sizes of both are those of simulated Ising lattices, at M = 0 and M = 0.3.
---@param covariance number[][]
---@param request isinglass.NoiseRequest
---@param weight number the variance that is unseen, over that of one frame
local function add_unseen(covariance, request, weight)
    local k, length, share = request.spectrum.k, request.length, request.share
    local at_zero = share[1] * request.spectrum.S_auto[1] * (1 + 12 * (k[1] * length) ^ 2)
    add_direction(covariance, request.divided and weight * 4 * at_zero / request.area or 0, share)
    add_direction(
        covariance,
        weight * 150 * length ^ 2 / request.area,
        list.map(
            share,
            function(value, i) return value * (1 + (3 * k[i] * length) ^ 2) ^ -0.375 end
        )
    )
end

---@param request isinglass.NoiseRequest
---@return number[][] covariance of ln S_auto
---@return number[] bias by which the logarithm of a mean falls short
function noise.covariance(request)
    local spectrum, frames, unseen = request.spectrum, request.frames, 1
    local covariance, lower = gaussian_part(spectrum, frames, request.relative)
    local bias = list.map(covariance, function(row, i) return row[i] / 2 end)
    -- An amplitude relaxes half as fast as its square.
    local slowest = math.min(2 * measure.slowest_redundancy(spectrum) - 1, frames)
    if #spectrum.replicates >= FEWEST_BLOCKS then
        add_scatter(covariance, lower, spectrum, frames, request.share, slowest)
        unseen = math.min(3 * slowest / frames, 1)
    end
    add_unseen(covariance, request, unseen * slowest / frames)
    add_direction(covariance, request.contrast_error ^ 2, request.share)
    return covariance, bias
end

return noise
