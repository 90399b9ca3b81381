-- How a periodic box's spectrum scatters, and how far it may lie from the infinite scaling limit.
local field_noise = require "isinglass.observables.field_noise"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local statistics = require "isinglass.core.statistics"

local noise = {}

noise.NATURAL = 0.5 -- the size of a correction to scaling, as in the term `leading`

local SMALL_BOX = 4 -- in correlation lengths
-- At Tc, the longest wave of a periodic square has a quarter less power than in the plane, which is
-- about this over kL.
local BOX_AT_TC = 2

---Below Tc a box is felt through walls that wrap round it, whose tension is 1/(2 xi).
---@param sample isinglass.Membrane
---@return number
local function reach_of(sample) return sample.t < 0 and 2 * sample.xi or sample.xi end

---What the spread of the mean spin m adds to ln S. The model's is that of a fixed field, in which m
---has the variance chi/area. A fixed M has none, and a short run has too little. S changes by half
---its second derivative in M, times the difference.
---@param curve isinglass.SpinCurve
---@param sample isinglass.Membrane
---@return number[] shift
---@return number[] error from the next order
local function ensemble_shift(curve, sample)
    local is_small = curve.side < SMALL_BOX * reach_of(sample)
    local expected = sample:S((is_small and math.pi or 1e-3) / curve.side) / curve.area
    local lacking = is_small and math.max(1 - curve.spin.variance / expected, 0)
        or 1 - curve.spin.variance / expected
    local step = math.sqrt(expected / sample.amplitude)
    -- Below Tc a step back could end among two phases.
    local middle = math.abs(sample.M) + (sample.t <= 0 and step or 0)
    if middle + step >= 1 or rawget(curve.conditions, "ordered") == 1 then
        local none = forms.scale(curve.x, 0)
        return none, none
    end
    local k = forms.scale(list.join({ 1e-3 / curve.side }, curve.x), sample.spacing)
    local S = list.map(
        { -1, 0, 1 },
        function(side)
            return sample.model:at({ t = sample.t, M = math.abs(middle + side * step) }):S(k)
        end
    )
    local gain = list.map(
        k,
        function(_, i) return math.log((S[1][i] + S[3][i]) / (2 * S[2][i])) end
    )
    local expansion = is_small and 1 or math.min(math.abs(gain[1]), 1)
    table.remove(gain, 1)
    return forms.scale(gain, -lacking), forms.scale(gain, lacking * expansion)
end

---Independent errors of ln S, from what the model leaves out: the box, and the corrections to
---scaling that come after those which are fitted.
---@param curve isinglass.SpinCurve
---@param sample isinglass.Membrane
---@return number[][]
local function model_errors(curve, sample)
    local xi, S = math.min(sample.xi, curve.side), sample:S(curve.x)
    local box = BOX_AT_TC * math.exp(-curve.side / reach_of(sample))
    local second = (noise.NATURAL / sample.lattice_xi) ^ 2
    local function low(k) return 1 / (1 + (k * xi) ^ 2) end
    return list.map({
        function(k) return box * math.sqrt(low(k)) end,
        function(k) return box * low(k) end,
        function() return second end, -- in the amplitude
        function(k) return 2 * second * low(k) end, -- in xi
        function(_, i) return noise.NATURAL * curve.variance / (xi * S[i]) end, -- in `contact`
    }, function(shape) return list.map(curve.x, shape) end)
end

---The Ising field's excess over a Gaussian one was measured in a large box. In a small one its
---negative part is cut back until it takes away at most half the Gaussian variance.
---@param curve isinglass.SpinCurve
---@param sample isinglass.Membrane
---@return number[][]
local function scatter(curve, sample)
    local xi = math.min(sample.xi, curve.side / SMALL_BOX)
    local _, slowest = list.find(curve.x, function(k) return k * xi >= 2 end)
    local factors = list.map(
        curve.x,
        function(_, i)
            return math.sqrt(
                math.max(curve.weights[math.min(i, slowest or i)], curve.shared_weight)
            )
        end
    )
    local excess =
        field_noise.excess({ point = sample.point, xi = xi }, curve.x, curve.area, factors)
    local n, whitened = #curve.x, {}
    for i, row in ipairs(excess) do
        for j, value in ipairs(row) do
            whitened[#whitened + 1] = value / (curve.sigma[i] * curve.sigma[j])
        end
    end
    local _, vectors = statistics.svd(whitened, n)
    local rows = {}
    for start = 0, n * (n - 1), n do
        local vector, dual, direction = table.move(vectors, start + 1, start + n, 1, {}), {}, {}
        for i, sigma in ipairs(curve.sigma) do
            dual[i], direction[i] = vector[i] / sigma, vector[i] * sigma
        end
        local variance = 1 + math.max(list.quadratic_form(excess, dual), -0.5)
        rows[#rows + 1] = forms.scale(direction, math.sqrt(variance))
    end
    return rows
end

---@param curve isinglass.SpinCurve
---@param sample isinglass.Membrane
---@return {y: number[], covariance: number[][]}
local function noise_of(curve, sample)
    local rows = scatter(curve, sample)
    -- Elsewhere the model takes the mean spin as it came out, so its error does not count.
    if rawget(curve.conditions, "ordered") == 1 and curve.side > SMALL_BOX * reach_of(sample) then
        local slopes, variance = field_noise.composition(sample, curve.x, curve.area)
        local weight = math.max(curve.weights[1], curve.shared_weight)
        rows[#rows + 1] = forms.scale(slopes, math.sqrt(variance * weight))
    end
    local random = statistics.product(rows, rows)
    local shift, error = ensemble_shift(curve, sample)
    rows = list.join(rows, model_errors(curve, sample), { error })
    -- The plane's spectrum does not hold in so small a box, so it is given no say.
    for i in ipairs(curve.side < SMALL_BOX * reach_of(sample) and curve.x or {}) do
        rows[#rows + 1] = forms.scale(curve.x, 0)
        rows[#rows][i] = 1
    end
    return {
        -- The logarithm of a mean falls short by half its variance.
        y = list.map(curve.S, function(S, i) return math.log(S) + random[i][i] / 2 - shift[i] end),
        covariance = statistics.product(rows, rows),
    }
end

---@param curves isinglass.SpinCurve[]
---@param fitted {sample: isinglass.Membrane}[]
---@return {y: number[], covariance: number[][]}[]
function noise.of(curves, fitted)
    return list.map(curves, function(curve, i) return noise_of(curve, fitted[i].sample) end)
end

---@param sample isinglass.Membrane
---@param _ table
---@param curve isinglass.SpinCurve
---@return string?
function noise.trouble(sample, _, curve)
    if curve.spin.conserved and sample.t < 0 and sample.point.h == 0 then
        return "a box with this M separates into two phases, which are not fitted: leave it out"
    end
    local text = "the correlation length (%.3g) is not small beside the box (%.3g), so that stack "
        .. "is given almost no weight: a larger box would let it count"
    return curve.side < SMALL_BOX * reach_of(sample) and text:format(sample.xi, curve.side) or nil
end

return noise
