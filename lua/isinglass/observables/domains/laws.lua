-- What scaling says of two coexisting phases.
local theory = require "isinglass.core.theory"

local laws = {}

local BOLTZMANN = 0.01380649 -- pN nm / K
local WATER_VISCOSITY = 0.9e-9 -- pN s/nm²
local NEAREST = 1e-4 -- the least |t| that is taken as it is

---Past Tc, ln |t| goes on along its tangent, which leads a fit back.
---@param membrane isinglass.Membrane
---@param shift? number lowers t
---@return number log_length ln of k_B T/λ, which is xi0/|t|
---@return number M of either phase
function laws.of(membrane, shift)
    local t = membrane.t - (shift or 0)
    local depth = math.max(-t, NEAREST)
    local mass = 4 * depth / theory.Tc
    return math.log(membrane.spacing / mass) + (depth + t) / NEAREST, 2 ^ (3 / 16) * mass ^ (1 / 8)
end

---@param length number k_B T/λ, in nm
---@param T number in kelvin
---@return number λ in pN
function laws.tension(length, T) return BOLTZMANN * T / length end

---The rate at which a wave on a boundary relaxes. λ k² / (4 η_m k + 2π η_w) joins the limits in
---which the membrane and the water resist.
---@param k number in 1/nm
---@param tension number in pN
---@param viscosity? number the membrane's, in Pa·s·m (default: a usual one)
---@return number rate in 1/s
function laws.rate(k, tension, viscosity)
    return tension * k * k / (4e3 * (viscosity or 5.5e-9) * k + 2 * math.pi * WATER_VISCOSITY)
end

return laws
