-- The exact correlation along a row or a diagonal of the square lattice at h = 0, as a Toeplitz
-- determinant (Montroll, Potts and Ward).
local toeplitz = {}

local function coefficients(first, second, most)
    local found, count = {}, 8192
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

-- By elimination.
local function leading_minors(a, most)
    local matrix, minors = {}, { [0] = 1 }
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

-- C(r) for r = 0 to `most`.
function toeplitz.correlations(T, most)
    local z = (math.exp(2 / T) - 1) / (math.exp(2 / T) + 1)
    local dual = (1 - z) / (1 + z)
    return leading_minors(coefficients(z * dual, dual / z, most), most)
end

-- C(n, n) for n = 0 to `most`.
function toeplitz.diagonal(T, most)
    return leading_minors(coefficients(0, 4 / (math.exp(2 / T) - math.exp(-2 / T)) ^ 2, most), most)
end

return toeplitz
