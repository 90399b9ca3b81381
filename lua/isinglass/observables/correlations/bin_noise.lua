-- How the noise of correlation functions is shared: between bins, and between curves.
local list = require "isinglass.base.list"

local bin_noise = {}

local LEAST_SHARED, MOST_SHARED = 0.15, 0.98
local PAIRING_EVIDENCE = 2.5 -- in standard deviations

---The correlation of a curve's bins where the table gives only their errors. Part of the noise
---is each bin's own, and part is shared over a few correlation lengths. Only the first makes the
---residuals rough, so their roughness tells the split, even when the model is wrong.
---@param curve isinglass.Curve with y and sigma
---@param predicted number[]
---@return number[][]
function bin_noise.assumed_correlation(curve, predicted)
    local r = curve.x
    local reach = math.max(2 * curve.length, (r[#r] - r[1]) / 2)
    local function kernel(i, j) return math.exp(-math.abs(r[i] - r[j]) / reach) end
    local function residual(i) return (predicted[i] - curve.y[i]) / curve.sigma[i] end
    local smoothness, nearness = 0, 1e-30
    for i = 2, #r do
        smoothness = smoothness + 1 - (residual(i) - residual(i - 1)) ^ 2 / 2
        nearness = nearness + kernel(i, i - 1)
    end
    local shared = #r < 6 and MOST_SHARED
        or math.min(math.max(smoothness / nearness, LEAST_SHARED), MOST_SHARED)
    return list.map(r, function(_, i)
        return list.map(r, function(_, j) return i == j and 1 or shared * kernel(i, j) end)
    end)
end

---The mean of each bin, over the replicates that have it.
---@param curve isinglass.Curve
---@return number[]
function bin_noise.means(curve)
    return curve.y
        or list.map(curve.x, function(_, i)
            return list.mean(
                list.map(
                    curve.replicates,
                    function(values) return values[i] == values[i] and values[i] or nil end
                )
            )
        end)
end

---How far each replicate lies above the others, in standard deviations.
---@param curve isinglass.Curve
---@return {label: any, standing: number}[]
local function standings(curve)
    local means = bin_noise.means(curve)
    local sums = list.map(curve.replicates, function(values)
        return list.mean(
            list.map(values, function(value, i) return value == value and value - means[i] or 0 end)
        )
    end)
    local spread, by_label = math.sqrt(list.dot(sums, sums) / #sums), {}
    for k, label in ipairs(curve.labels) do
        by_label[k] = { label = label, standing = spread > 0 and sums[k] / spread or 0 }
    end
    return by_label
end

---Whether a replicate that lies high in one curve does so in the others, as when each label is
---one vesicle followed through all temperatures.
---@param curves isinglass.Curve[]
---@return boolean
function bin_noise.looks_paired(curves)
    local sums, counts, products, pairs_seen = {}, {}, 0, 0
    for _, curve in ipairs(curves) do
        for _, each in ipairs(standings(curve)) do
            local label = each.label
            products = products + each.standing * (sums[label] or 0)
            pairs_seen = pairs_seen + (counts[label] or 0)
            sums[label], counts[label] =
                (sums[label] or 0) + each.standing, (counts[label] or 0) + 1
        end
    end
    return products > PAIRING_EVIDENCE * math.sqrt(pairs_seen)
end

---Gives every curve a replicate for every label, missing where it had none.
---@param curves isinglass.Curve[]
function bin_noise.align_replicates(curves)
    local labels, known = {}, {}
    for _, curve in ipairs(curves) do
        for _, label in ipairs(curve.labels) do
            labels[#labels + 1], known[label] = not known[label] and label or nil, true
        end
    end
    for _, curve in ipairs(curves) do
        local own = {}
        for k, label in ipairs(curve.labels) do
            own[label] = curve.replicates[k]
        end
        local missing = list.map(curve.x, function() return 0 / 0 end)
        curve.labels = labels
        curve.replicates = list.map(labels, function(label) return own[label] or missing end)
    end
end

return bin_noise
