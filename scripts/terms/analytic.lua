-- The analytic corrections of order r^(-5/4) and r^(-9/4), with the shapes +-s F and s^2 F.
-- As +-s/r is x = (4/Tc) t, they are one factor at each temperature. The square lattice has
-- a1 = 2^(-3/2) and a2 near 9/64.
return {
    parameters = {
        a1 = { start = 0, scale = 1 },
        a2 = { start = 0, scale = 1 },
    },
    factor = function(x, p) return 1 + p.a1 * x + p.a2 * x ^ 2 end,
}
