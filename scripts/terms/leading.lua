-- The first correction of each kind, which `fit` allows for unless other terms are named. Their
-- sizes are not universal. The square lattice has 0.35, 0.31, 0.31 and 0, and the spin-1 model
-- about as much, so each has a Gaussian prior of 0 ± 1/2, which holds all of those.
local natural = { start = 0, scale = 1, prior = { mean = 0, sigma = 0.5 } }

return {
    parameters = {
        leading_amplitude = natural,
        leading_t = natural,
        leading_h = natural,
        leading_r = natural,
    },
    factor = function(x, p) return 1 + p.leading_amplitude * x end,
    -- 1 + c t to first order, but with no zero far from Tc, which would pass for a critical point.
    fields = function(t, p) return math.exp(p.leading_t * t), math.exp(p.leading_h * t) end,
    power_law = function(p) return p.leading_r, 1.35 end,
}
