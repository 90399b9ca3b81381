-- The rest of the order r^(-9/4), which survives at Tc and matters within some ten lattice
-- spacings, and a term of the next order. Without them, the singular term would stand in.
return {
    parameters = {
        b_slope = { start = 0, scale = 1 },
        b_curvature = { start = 0, scale = 1 },
        b4 = { start = 0, scale = 1 },
    },
    add = function(at, p)
        local square = at.r * at.r
        return (p.b_slope * at.slope + p.b_curvature * at.curvature + p.b4 * at.F / square) / square
    end,
}
