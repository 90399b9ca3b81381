-- Composition is carried by the thermal flows of a viscous sheet and of the water around it.
local ising = require "isinglass"

return {
    parameters = {
        viscosity = { start = 3e-9, min = 1e-13, max = 1e-4, log = true, unit = "Pa·s·m" },
        water_viscosity = { fixed = 0.9e-3, log = true, unit = "Pa·s" },
    },
    rate = function(sample, k, p, conditions)
        return ising.mode_coupling(
            sample,
            k,
            { T = conditions.T, viscosity = p.viscosity, water_viscosity = p.water_viscosity }
        )
    end,
}
