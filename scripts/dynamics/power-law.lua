-- Dynamic scaling with a free exponent z. With k and 1/xi in 1/µm, the rate is
-- rate_scale k² (k² + 1/xi²)^(z/2 - 1): it goes as k^z for short waves, and as xi^-z at k = 1/xi.
local UM = 1000

return {
    parameters = {
        rate_scale = { start = 0.1, log = true, unit = "1/s" },
        z = { start = 3, min = 0, max = 6 },
    },
    rate = function(sample, k, p)
        local rates = {}
        for i = 1, #k do
            local square = (k[i] * UM) ^ 2
            rates[i] = p.rate_scale * square * (square + (UM / sample.xi) ^ 2) ^ (p.z / 2 - 1)
        end
        return rates
    end,
}
