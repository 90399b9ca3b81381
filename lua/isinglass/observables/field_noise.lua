-- How the measured spectrum of an Ising field scatters. In an area A, the relative powers of two
-- rings of k have the covariance
--     (2/modes, if they are one ring) + u(k) u(k') var(M) + (xi^2/A) E(k xi, k' xi, theta).
-- The first term is that of a Gaussian field. The second follows the area's own composition, with
-- u = d ln S/dM. The rest is measured: see excess_table.lua.
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local statistics = require "isinglass.core.statistics"

local field_noise = {}

local LOG_STEP = 0.15

---@param membrane isinglass.Membrane
---@param name "S"|"G"
---@param x number[] in lattice units
---@return number[] slopes of that function against M, at fixed t
local function slopes_against_M(membrane, name, x)
    local point = membrane.point
    local step = 1e-3 * math.max(point.R, 1e-12) ^ (15 / 8)
    local near = membrane.model:at { t = point.t, h = math.abs(point.h) + step }
    local far = membrane.model:at { t = point.t, h = math.abs(point.h) + 2 * step }
    local before = near[name](near, x)
    return list.map(
        far[name](far, x),
        function(value, i) return (value - before[i]) / (far.M - near.M) end
    )
end

---Nodes that are even in ln k, and the number of modes that each stands for in a unit area.
---@param least number
---@param most number
---@return number[] k
---@return number[] modes
local function nodes(least, most)
    local k = list.geometric(least, most, math.ceil(math.log(most / least) / LOG_STEP) + 1)
    local step = math.log(k[2] / k[1])
    return k, list.map(k, function(each) return each ^ 2 * step / (2 * math.pi) end)
end

---The correlation between the bins of G(r), in a window that is much wider than xi. Only the
---first two terms are kept, which errs towards sharing too little: the caller scales what is
---shared.
---@param membrane isinglass.Membrane
---@param distances number[] ascending
---@return number[][] correlation
---@return number[] variances up to a factor
function field_noise.of_distances(membrane, distances)
    local point, r = membrane.point, forms.scale(distances, 1 / membrane.spacing)
    local xi = math.min(point.xi, 10 * r[#r])
    local k, modes = nodes(0.05 / math.max(xi, r[#r]), 10 / math.min(xi, r[1]))
    local rows = list.map(
        point:S(k),
        function(S, i) return forms.scale(forms.wave(r, k[i]), math.sqrt(2 * modes[i]) * S) end
    )
    rows[#rows + 1] = forms.scale(slopes_against_M(membrane, "G", r), math.sqrt(point:S(1e-3 / xi)))
    local matrix = statistics.product(rows, rows)
    local scales = list.map(matrix, function(row, i) return row[i] ^ -0.5 end)
    for i, row in ipairs(matrix) do
        for j, value in ipairs(row) do
            row[j] = value * scales[i] * scales[j]
        end
    end
    return matrix, list.map(scales, function(scale) return scale ^ -2 end)
end

---The weights that interpolate linearly between nodes, and keep to the outermost beyond them.
---@param places number[]
---@param place number
---@return number[]
local function interpolation(places, place)
    local weights, below = list.map(places, function() return 0 end), 1
    while below < #places - 1 and places[below + 1] < place do
        below = below + 1
    end
    local share =
        math.min(math.max((place - places[below]) / (places[below + 1] - places[below]), 0), 1)
    weights[below], weights[below + 1] = 1 - share, share
    return weights
end

---The third term.
---@param membrane isinglass.Membrane
---@param k number[]
---@param area number
---@param factors number[] on each ring's deviation
---@return number[][]
function field_noise.excess(membrane, k, area, factors)
    local measured = require "isinglass.observables.excess_table"
    local by_theta = interpolation(
        list.map(measured, function(each) return each.theta end),
        math.abs(membrane.point.theta)
    )
    local places = list.map(measured[1].q, function(q) return math.log(q) end)
    local mixed = list.map(places, function(_, a)
        return list.map(places, function(_, b)
            return list.dot(by_theta, list.map(measured, function(each) return each[a][b] end))
                / area
        end)
    end)
    -- A window cannot tell a length beyond its own side from a longer one.
    local xi, basis =
        math.min(membrane.xi, math.sqrt(area)), list.map(places, function() return {} end)
    for i, each in ipairs(k) do
        for a, weight in ipairs(interpolation(places, math.log(each * xi))) do
            basis[a][i] = weight * factors[i] / math.sqrt(each ^ 2 + xi ^ -2)
        end
    end
    return statistics.product(statistics.product(mixed, basis), basis)
end

---The pieces of the second term, for a smooth window with that area.
---@param membrane isinglass.Membrane
---@param k number[]
---@param area number
---@return number[] u
---@return number variance of M
function field_noise.composition(membrane, k, area)
    local point, spacing = membrane.point, membrane.spacing
    local width = math.sqrt(area / (4 * math.pi)) / spacing
    local waves, modes = nodes(0.01 / width, 4 / width)
    local variance = list.dot(
        modes,
        list.map(point:S(waves), function(S, i) return S * math.exp(-(waves[i] * width) ^ 2) end)
    )
    k = forms.scale(k, spacing)
    local S = point:S(k)
    return list.map(slopes_against_M(membrane, "S", k), function(slope, i) return slope / S[i] end),
        variance
end

return field_noise
