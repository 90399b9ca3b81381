-- The singular correction, of order r^(-1/4-Delta). Its shape is unknown: this takes that of the
-- leading term. To try another, change at.F to a function of at.s and at.theta.
return {
    parameters = {
        c_u3 = { start = 0, scale = 1 },
        Delta = { start = 1.35, min = 0.1, max = 4, fixed = true },
    },
    add = function(at, p) return p.c_u3 * at.r ^ -p.Delta * at.F end,
}
