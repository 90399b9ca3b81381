-- One membrane at several temperatures. Its composition fixes M, and xi = xi0/t at M = 0.
return {
    conditions = { "T" }, -- the table's columns that `map` gets; temperatures come in kelvin
    parameters = {
        Tc = { unit = "temperature" },
        xi0 = { unit = "length", log = true },
        M = { start = { 0.1, 0.3, 0.5 }, min = 0, max = 1, squared = true }, -- G is even in M
        amplitude = { start = 1 },
    },
    map = function(c, p)
        return { t = (c.T - p.Tc) / c.T, M = p.M, xi0 = p.xi0, amplitude = p.amplitude }
    end,
}
