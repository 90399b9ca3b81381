-- Onsager's specific heat at h = 0.
local onsager = {}

-- The complete elliptic integrals K and E, by the arithmetic-geometric mean.
local function elliptic(complement)
    local a, b, deficit, power = 1, math.abs(complement), (1 - complement ^ 2) / 2, 1
    for _ = 1, 12 do
        deficit, power = deficit + power * ((a - b) / 2) ^ 2, 2 * power
        a, b = (a + b) / 2, math.sqrt(a * b)
    end
    return math.pi / (2 * a), math.pi / (2 * a) * (1 - deficit)
end

function onsager.specific_heat(T)
    local tanh = (math.exp(4 / T) - 1) / (math.exp(4 / T) + 1)
    local complement = 2 * tanh ^ 2 - 1
    local K, E = elliptic(complement)
    return 2
        / math.pi
        / (T * tanh) ^ 2
        * (2 * K - 2 * E - (1 - complement) * (math.pi / 2 + complement * K))
end

return onsager
