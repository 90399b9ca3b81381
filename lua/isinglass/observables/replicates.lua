-- Curves that were measured several times.
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local replicates = {}

replicates.PAIRINGS = { "auto", "independent", "paired" }

local PAIRING_EVIDENCE = 3 -- in standard deviations, which one in 700 unpaired tables passes

---The mean of each bin, over the replicates that have it.
---@param curve isinglass.Curve
---@return number[]
function replicates.means(curve)
    return curve.y
        or list.map(curve.x, function(_, i)
            local sum, count = 0, 0
            for _, values in ipairs(curve.replicates) do
                if values[i] == values[i] then
                    sum, count = sum + values[i], count + 1
                end
            end
            return sum / count
        end)
end

---How far each replicate lies above the others, in standard deviations.
---@param curve isinglass.Curve
---@return {label: any, standing: number}[]
local function standings(curve)
    local means = replicates.means(curve)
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
local function looks_paired(curves)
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
local function align(curves)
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

---Finds out whether replicates are paired, and if so lines them up.
---@param curves isinglass.Curve[]
---@param pairing "auto"|"independent"|"paired"
---@return boolean paired
---@return string description
function replicates.settle(curves, pairing)
    local paired = pairing == "paired" or pairing == "auto" and looks_paired(curves)
    if paired then
        align(curves)
    end
    local fewest = list.range(list.map(curves, function(curve) return #curve.labels end))
    if fewest < 4 then
        runtime.warn(
            ("with as few as %d replicates, the errors are themselves very uncertain"):format(
                fewest
            )
        )
    end
    return paired, paired and "paired replicates" or "replicates"
end

return replicates
