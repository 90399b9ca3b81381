-- The exact correlation along a row of the square lattice at h = 0, as a Toeplitz determinant
-- (Montroll, Potts and Ward).
local toeplitz = {}

local function coefficients(T, most)
    local z = (math.exp(2 / T) - 1) / (math.exp(2 / T) + 1)
    local dual = (1 - z) / (1 + z)
    local first, second, found, count = z * dual, dual / z, {}, 8192
    for i = 1, count do
        local angle = math.pi * (i - 0.5) / count
        local function phase(alpha)
            return math.atan(-alpha * math.sin(angle), 1 - alpha * math.cos(angle))
        end
        local total = phase(first) - phase(second)
        for n = -most, most do
            found[n] = (found[n] or 0) + math.cos(total - n * angle) / count
        end
    end
    return found
end

-- C(r) for r = 1 to `most`: the leading minors, by elimination.
function toeplitz.correlations(T, most)
    local a, matrix, minors = coefficients(T, most), {}, { [0] = 1 }
    for i = 1, most do
        matrix[i] = {}
        for j = 1, most do
            matrix[i][j] = a[i - j]
        end
    end
    for k = 1, most do
        minors[k] = minors[k - 1] * matrix[k][k]
        for i = k + 1, most do
            local factor = matrix[i][k] / matrix[k][k]
            for j = k + 1, most do
                matrix[i][j] = matrix[i][j] - factor * matrix[k][j]
            end
        end
    end
    return minors
end

return toeplitz
