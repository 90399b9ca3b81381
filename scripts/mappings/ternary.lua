-- A ternary mixture with mole fractions x1 and x2. Along a tie-line M changes; across the
-- tie-lines, Tc does.
local function middle(name)
    return function(data) return data[name].mean end
end

return {
    conditions = { "T", "x1", "x2" },
    parameters = {
        Tc = { unit = "temperature" },
        xi0 = { unit = "length", log = true },
        amplitude = { start = 1 },
        -- The critical points form a line. The fixed x2c says which of them Tc and x1c describe.
        x1c = { start = middle("x1") },
        x2c = { start = middle("x2"), fixed = true },
        -- The tie-lines' direction in the (x1, x2) plane, from the x1 axis.
        angle = { start = { -60, -20, 20, 60 }, unit = "degrees", scale = 90 },
        M_slope = {
            start = function(data)
                return 0.5 / math.max(data.x1.max - data.x1.min, data.x2.max - data.x2.min, 1e-3)
            end,
            min = 0,
        },
        Tc_slope = { start = 0, unit = "K", scale = 100 }, -- for a unit step across the tie-lines
        skew = { start = 0, scale = 1 }, -- how far the critical line leans from square across them
    },
    map = function(c, p)
        local cos, sin = math.cos(math.rad(p.angle)), math.sin(math.rad(p.angle))
        local dx1, dx2 = c.x1 - p.x1c, c.x2 - p.x2c
        local along, across = cos * dx1 + sin * dx2, cos * dx2 - sin * dx1
        return {
            t = (c.T - p.Tc - p.Tc_slope * across) / c.T,
            M = p.M_slope * (along - p.skew * across),
            xi0 = p.xi0,
            amplitude = p.amplitude,
        }
    end,
}
