-- What scaling says of two coexisting phases.
local theory = require "isinglass.core.theory"

local laws = {}

local BOLTZMANN = 0.01380649 -- pN nm / K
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

return laws
