-- A series of compositions x at several temperatures, with both axes mixed linearly.
local function spread(x) return x.max > x.min and x.max - x.min or 1 end

return {
    conditions = { "T", "x" },
    parameters = {
        Tc = { unit = "temperature" },
        xi0 = { unit = "length", log = true },
        amplitude = { start = 1 },
        -- The critical composition.
        xc = {
            start = function(data)
                return {
                    data.x.mean,
                    0.8 * data.x.min + 0.2 * data.x.max,
                    0.2 * data.x.min + 0.8 * data.x.max,
                    data.x.min,
                    data.x.max,
                }
            end,
        },
        -- dM/dx. Its sign cannot be found, since G is even in M.
        M_slope = { start = function(data) return 0.5 / spread(data.x) end, min = 0 },
        t_slope = { start = 0, scale = 0.01 }, -- dt/dx
        diameter = { start = 0, scale = 10 }, -- how fast the x of M = 0 moves with (T - Tc)/T
    },
    map = function(c, p)
        local warmth, excess = (c.T - p.Tc) / c.T, c.x - p.xc
        return {
            t = warmth + p.t_slope * excess,
            M = p.M_slope * (excess - p.diameter * warmth),
            xi0 = p.xi0,
            amplitude = p.amplitude,
        }
    end,
}
