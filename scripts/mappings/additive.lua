-- An additive, such as an anaesthetic, that shifts Tc in proportion to its dose.
return {
    conditions = { "T", "additive" },
    parameters = {
        Tc = { unit = "temperature" }, -- with no additive
        xi0 = { unit = "length", log = true },
        M = { start = { 0.1, 0.3, 0.5 }, min = 0, max = 1, squared = true },
        amplitude = { start = 1 },
        shift = {
            unit = "K per unit of additive",
            start = function(data)
                local step = (data.T.max - data.T.min) / math.max(data.additive.max, 1e-30)
                return { 0, -step / 2, step / 2 }
            end,
        },
    },
    map = function(c, p)
        return {
            t = (c.T - p.Tc - p.shift * c.additive) / c.T,
            M = p.M,
            xi0 = p.xi0,
            amplitude = p.amplitude,
        }
    end,
}
