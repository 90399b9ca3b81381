-- Corrections to the scaling fields: u_t = t (1 + c_t t + c_tt t^2) and u_h = h (1 + c_h t).
return {
    parameters = {
        c_t = { start = 0, scale = 1 },
        c_tt = { start = 0, scale = 1 },
        c_h = { start = 0, scale = 1 },
    },
    fields = function(t, p) return 1 + p.c_t * t + p.c_tt * t ^ 2, 1 + p.c_h * t end,
}
