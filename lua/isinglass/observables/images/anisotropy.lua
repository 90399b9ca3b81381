-- The twofold angular part of a spectrum, which astigmatism, motion and scanning leave.
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"

local anisotropy = {}

local WHOLE = 0.98 -- rings that flattening leaves less of are not used
-- The variance of a Gaussian field counts as this many degrees of freedom beside the frames' own.
local PRIOR_DEGREES = 6

---Each ring's weight in the least-squares size, for which cosine = power · share · size / 2. The
---share is the signal's part of the ring.
---@param tool table
---@param all table<string, isinglass.Series>
---@param redundancy number[] of each ring
---@return number[]? weights nil if there is no signal
---@return number? variance of one frame's size, for a Gaussian field
---@return number? redundancy of the frames
local function weigh_rings(tool, all, redundancy)
    local power, modes, kept, k = all.power.mean, tool.modes, tool.kept, tool.k
    local floor = all.first == all.power and power[#power] or 0
    local weights, norm, redundant = {}, 0, 0
    for i = 1, #power do
        local own = math.sqrt(all.first.mean[i] * all.second.mean[i])
        local share = kept[i] > WHOLE and k[i] < math.pi and own > 0 and (power[i] - floor) / own
        share = share and (floor == 0 or share > 0) and share or 0
        -- A cross power has the variance (own² + power²)/2, for that own² of one channel.
        local known = share ~= 0 and 2 * modes[i] / (1 + (power[i] / own) ^ 2) or 0
        weights[i] = known > 0 and 2 * known * share / own or 0
        norm, redundant = norm + known * share ^ 2, redundant + known * share ^ 2 * redundancy[i]
    end
    if not (norm > 1) then
        return nil
    end
    return list.map(weights, function(weight) return weight / norm end), 2 / norm, redundant / norm
end

---@param tool table the spectrum's
---@param all table<string, isinglass.Series> its powers
---@param redundancy number[] of each ring
---@return isinglass.Anisotropy?
function anisotropy.of(tool, all, redundancy)
    local weights, gaussian, redundant = weigh_rings(tool, all, redundancy)
    if not weights then
        return nil
    end
    -- Two channels may be anticorrelated.
    local sign = list.mean(all.power.mean) < 0 and -1 or 1
    local own =
        tool:own_twofold(list.map(all.power.mean, function(power) return math.abs(power) end))
    local x = list.dot(weights, all.cosine.mean) - sign * list.dot(weights, own.cosine)
    local y = list.dot(weights, all.sine.mean) - sign * list.dot(weights, own.sine)

    local frames, blocks, squares = all.power.frames, #all.power.blocks, 0
    local deviations = series.deviations(
        list.map(
            all.cosine.blocks,
            function(block, t)
                return { list.dot(weights, block), list.dot(weights, all.sine.blocks[t]) }
            end
        )
    )
    for _, each in ipairs(deviations) do
        squares = squares + list.dot(each, each)
    end
    local of_blocks = math.max(
        series.of_blocks(redundant, frames, blocks),
        series.observed_redundancy(deviations, 1, 2, 2)
    )
    -- Blocks whose correlation decays geometrically have squared correlations that sum to this.
    local repeats = (of_blocks + 1 / of_blocks) / 2
    local seen = 2 * math.max(blocks - of_blocks, 0) / repeats
    local degrees = seen + PRIOR_DEGREES
    local variance = PRIOR_DEGREES * gaussian * redundant / frames
        + (seen > 0 and squares * of_blocks / (repeats * blocks) or 0)
    variance = variance / degrees
    return {
        size = math.sqrt(x * x + y * y),
        error = math.sqrt(variance),
        angle = math.deg(math.atan(y, x)) / 2,
        -- The tail of Fisher's F with 2 and that many degrees of freedom.
        p_value = (1 + (x * x + y * y) / (degrees * variance)) ^ (-degrees / 2),
    }
end

return anisotropy
