-- The twofold angular part of a spectrum, which astigmatism, motion and scanning leave.
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"

local anisotropy = {}

local WHOLE = 0.98 -- rings that flattening leaves less of are not used
-- The variance of a Gaussian field counts as this many degrees of freedom beside the frames' own.
local PRIOR_DEGREES = 6
local NEIGHBOURS = 2

---Drift turns the modes' phases, and so hides from them how long their power lasts. The twofold
---sums of a ring and its neighbours show that directly.
---@param all table<string, isinglass.Series>
---@param redundancy number[] of each ring, from its modes
---@return number[] redundancy of each ring, in frames
local function lasting_redundancy(all, redundancy)
    local frames, blocks, rings = all.power.frames, #all.power.blocks, #redundancy
    local deviations = series.deviations(list.map(all.cosine.blocks, function(cosine, t)
        local both, sine = {}, all.sine.blocks[t]
        for i = 1, rings do
            both[2 * i - 1], both[2 * i] = cosine[i], sine[i]
        end
        return both
    end))
    return list.map(redundancy, function(of_modes, i)
        local first, last = math.max(i - NEIGHBOURS, 1), math.min(i + NEIGHBOURS, rings)
        -- Neighbouring rings share some of their modes, so each counts as one series and not two.
        local seen =
            series.observed_redundancy(deviations, 2 * first - 1, 2 * last, last - first + 1)
        return math.max(of_modes, math.min(1 + (seen - 1) * frames / blocks, frames))
    end)
end

---Each ring's weight in the least-squares size, for which cosine = power · share · size / 2. The
---share is the signal's part of the ring. Slow rings count less, since their frames repeat.
---@param tool table
---@param all table<string, isinglass.Series>
---@param redundancy number[] of each ring
---@return number[]? weights nil if there is no signal
---@return number? variance of one frame's size, for a Gaussian field
---@return number? redundancy of the frames
local function weigh_rings(tool, all, redundancy)
    local power, modes, kept, k = all.power.mean, tool.modes, tool.kept, tool.k
    local floor = all.first == all.power and power[#power] or 0
    local weights, norm, fresh = {}, 0, 0
    for i = 1, #power do
        local own = math.sqrt(all.first.mean[i] * all.second.mean[i])
        local share = kept[i] > WHOLE and k[i] < math.pi and own > 0 and (power[i] - floor) / own
        share = share and (floor == 0 or share > 0) and share or 0
        -- A cross power has the variance (own² + power²)/2, for that own² of one channel.
        local known = share ~= 0 and 2 * modes[i] / (1 + (power[i] / own) ^ 2) or 0
        known = known / redundancy[i]
        weights[i] = known > 0 and 2 * known * share / own or 0
        norm, fresh = norm + known * share ^ 2, fresh + known * share ^ 2 / redundancy[i]
    end
    if norm * all.power.frames <= 1 then
        return nil
    end
    weights = list.map(weights, function(weight) return weight / norm end)
    return weights, 2 * fresh / norm ^ 2, norm / fresh
end

---The taper's edges spread power across them, which adds (Mxx − Myy)(S″ − S′/k)/8 to a ring's
---cosine, with M the tensor of that spread. This gives the size that results if one pair of edges
---is stronger than the other: for each unit of (Mxx − Myy)/(Mxx + Myy).
---@param tool table
---@param S number[]
---@param weights number[]
---@return number
local function sensitivity_to_edges(tool, S, weights)
    local k, sum = tool.k, 0
    for i = 2, #S - 1 do
        local below, above =
            (S[i] - S[i - 1]) / (k[i] - k[i - 1]), (S[i + 1] - S[i]) / (k[i + 1] - k[i])
        local bend = 2 * (above - below) / (k[i + 1] - k[i - 1]) - (above + below) / (2 * k[i])
        sum = sum + weights[i] * bend * tool.spread / 4
    end
    return sum
end

---What the edges spread comes from the strongest waves, which are slow, and of which a pair of
---edges has only n = 2√area·k/π. So one pair is stronger by chance, with the variance 1/n, in all
---rings at once. This is the part of that which outlasts the frames' own scatter.
---@param tool table
---@param all table<string, isinglass.Series>
---@param redundancy number[]
---@param area integer
---@return number variance
local function lasting_imbalance(tool, all, redundancy, area)
    local S, modes = all.power.mean, tool.modes
    local shares = list.map(S, function(power, i) return modes[i] * math.abs(power - S[#S]) end)
    local total = list.mean(shares) * #shares
    if total == 0 then
        return 0
    end
    local waves = 2 * math.sqrt(area) * list.dot(shares, tool.k) / (math.pi * total)
    return math.max(list.dot(shares, redundancy) / total - 1, 0) / (all.power.frames * waves)
end

---@param tool table the spectrum's
---@param all table<string, isinglass.Series> its powers
---@param redundancy number[] of each ring
---@param area integer
---@return isinglass.Anisotropy?
function anisotropy.of(tool, all, redundancy, area)
    redundancy = lasting_redundancy(all, redundancy)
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
    -- A long droplet that lasts shows in all rings at once, and so best in their sum.
    local of_blocks = math.max(
        series.of_blocks(redundant, frames, blocks),
        series.observed_redundancy(deviations, 1, 2, 2)
    )
    local seen = 2 * math.max(blocks / of_blocks - 1, 0)
    local degrees = seen + PRIOR_DEGREES
    local variance = PRIOR_DEGREES * gaussian * redundant / frames
        + (seen > 0 and squares / blocks or 0)
    variance = variance / degrees
        + lasting_imbalance(tool, all, redundancy, area)
            * sensitivity_to_edges(tool, all.power.mean, weights) ^ 2
    return {
        size = math.sqrt(x * x + y * y),
        error = math.sqrt(variance),
        angle = math.deg(math.atan(y, x)) / 2,
        -- The tail of Fisher's F with 2 and that many degrees of freedom.
        p_value = (1 + (x * x + y * y) / (degrees * variance)) ^ (-degrees / 2),
    }
end

return anisotropy
