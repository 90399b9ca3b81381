-- The spectrum of a stack of periodic snapshots, as a curve of ln S to fit.
local check = require "isinglass.base.check"
local core = require "isinglass.core.periodogram"
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"

local curve = {}

local FEWEST_RINGS, POOLED_RINGS = 4, 2
local FEWEST_MODES = 16 -- in a ring, over all frames, for its logarithm to be nearly normal
-- The mean of |m| over its scatter is 1.3 for a normal m about zero, and 3.7 at the critical point.
local TWO_PEAKS = 2.5

---@class isinglass.SpinCurve: isinglass.Curve
---@field file string
---@field S number[]
---@field modes number[] in each ring
---@field nodes number[] two wavenumbers for each ring, whose mean S is the ring's
---@field weights number[] for each ring, the variance of the mean over that of one frame
---@field shared_weight number the same for what all rings share
---@field frames integer
---@field side number the shorter one
---@field area number
---@field variance number of a site, times its area
---@field spin isinglass.MeanSpin

---@class isinglass.MeanSpin
---@field mean number of m, or of |m| if it keeps away from zero
---@field variance number between frames
---@field polarised boolean it keeps away from zero
---@field unbiased boolean it varies, and takes both signs alike
---@field conserved boolean

---@param values number[]
---@return number mean
---@return number variance
local function moments(values)
    local mean = list.mean(values)
    return mean, list.mean(list.map(values, function(value) return (value - mean) ^ 2 end))
end

---@param values number[] of successive frames
---@return number
local function redundancy_of(values)
    local deviations = series.deviations(list.map(values, function(value) return { value } end))
    return series.observed_redundancy(deviations, 1, 1, 1)
end

---@param m number[] of each frame
---@return isinglass.MeanSpin
local function mean_spin(m)
    local mean, variance = moments(m)
    local size, scatter = moments(list.map(m, function(value) return math.abs(value) end))
    local least, most = list.range(m)
    local polarised = size ^ 2 > TWO_PEAKS ^ 2 * scatter
    return {
        mean = polarised and size or mean,
        variance = polarised and scatter or variance,
        polarised = polarised,
        unbiased = least * most < 0 and mean ^ 2 < 9 * variance * redundancy_of(m) / #m,
        conserved = #m > 1 and most - least < 1e-12,
    }
end

---How many frames are worth one independent one, in each ring. Local dynamics show in the modes'
---amplitudes, even if they outlast the run. Cluster updates flip those, and show in the power.
---@param powers number[][] of each frame
---@param S number[]
---@param lagged number[] the mean product of successive frames
---@param total number[] the power of the frames' sum
---@return number[]
local function redundancies(powers, S, lagged, total)
    local frames, deviations, found = #powers, series.deviations(powers), {}
    for i = #S, 1, -1 do
        local memory = math.min(math.max(lagged[i] / S[i], 0), 1)
        local first, last = math.max(i - POOLED_RINGS, 1), math.min(i + POOLED_RINGS, #S)
        found[i] = math.min(
            frames,
            math.max(
                series.redundancy(frames, memory ^ 2, memory ^ 2),
                -- The same for a geometric decay, but this one sees a slow tail.
                1 + (total[i] / (S[i] * frames) - 1) * memory / (1 + memory),
                series.observed_redundancy(deviations, first, last, last - first + 1)
            )
        )
    end
    return found
end

---The length at which S has fallen to a half, as a start.
---@param k number[]
---@param S number[]
---@return number
local function rough_length(k, S)
    local _, half = list.find(S, function(value) return value < (S[1] + S[2]) / 4 end)
    return 1 / k[half or #k]
end

---@param stack isinglass.Snapshots
---@param cell isinglass.Cell
---@param range {k_min: number, k_max: number}
---@return isinglass.SpinCurve
function curve.of(stack, cell, range)
    local zero, unit = stack.zero, stack.unit
    local frames = #stack.means
    local tool <close> = core.new(stack.width, stack.height)
    local rings =
        tool:set_rings(cell.shear, cell.height, range.k_min, range.k_max, FEWEST_MODES / frames)
    if #rings < FEWEST_RINGS then
        local text = "too few points: %s has %d rings of k from %g to %g, and needs %d"
        check.fail(text, stack.file, #rings, range.k_min, range.k_max, FEWEST_RINGS)
    end
    local powers, power, lagged = {}, series.new(frames), series.new(frames)
    stack.each_frame(function(frame)
        local now, with_last = tool:add(frame)
        table.insert(powers, now)
        series.add(power, #powers, now)
        series.add(lagged, #powers, with_last)
    end)
    local successive = list.map(
        lagged.mean,
        function(sum) return sum * frames / math.max(frames - 1, 1) end
    )
    local self = { x = {}, y = {}, sigma = {}, S = {}, modes = {}, nodes = {}, weights = {} }
    for i, redundancy in ipairs(redundancies(powers, power.mean, successive, tool:of_total())) do
        local ring, S = rings[i], power.mean[i] / unit ^ 2
        self.x[i], self.S[i], self.y[i] = math.exp(ring.log_k), S, math.log(S)
        if S < 1e-20 * stack.variance / unit ^ 2 then
            check.fail(
                "%s has no power at k = %g, so it is no thermal snapshot",
                stack.file,
                self.x[i]
            )
        end
        self.modes[i], self.weights[i] = ring.modes, redundancy / frames
        self.sigma[i] = math.sqrt(2 / ring.modes * self.weights[i])
        table.insert(self.nodes, math.exp(ring.log_k - ring.scatter))
        table.insert(self.nodes, math.exp(ring.log_k + ring.scatter))
    end
    -- The rings' summed power, with each mode counting alike, follows the energy.
    local shares = list.map(power.mean, function(mean, i) return self.modes[i] / mean end)
    local shared = redundancy_of(list.map(powers, function(each) return list.dot(each, shares) end))
    return list.merge(self, {
        file = stack.file,
        conditions = stack.conditions,
        length = rough_length(self.x, self.S),
        frames = frames,
        shared_weight = math.min(shared / frames, 1),
        side = math.min(stack.width, stack.height * cell.height),
        area = stack.width * stack.height * cell.height,
        variance = stack.variance / unit ^ 2 * cell.height,
        spin = mean_spin(list.map(stack.means, function(mean) return (mean - zero) / unit end)),
    })
end

---@param sample isinglass.Sample
---@param _ number[]
---@param p table<string, number>
---@param self isinglass.SpinCurve
---@return number[]
function curve.predict(sample, _, p, self)
    local S, values, log, contact = sample:S(self.nodes), {}, math.log, p.contact
    for i = 1, #self.x do
        values[i] = log((S[2 * i - 1] + S[2 * i]) / 2 + contact)
    end
    return values
end

return curve
