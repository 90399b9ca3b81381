-- The analytic corrections, of order r^(-5/4) and r^(-9/4). At h = 0, x r is +-s, so that the
-- square lattice has a1 = 2^(-3/2). b2 is the part of the second order that survives at Tc.
return {
    parameters = {
        a1 = { start = 0, scale = 1 },
        a2 = { start = 0, scale = 1 },
        b2 = { start = 0, scale = 1 },
    },
    add = function(at, p)
        return (p.a1 * at.x + p.a2 * at.x ^ 2 + p.b2 / at.r ^ 2) * at.F
    end,
}
