-- How quickly a membrane's fluctuations relax.
local check = require "isinglass.base.check"

local ising = {}

---A law for the rate Γ(k). The bundled ones are "mode-coupling", "diffusion" and "power-law".
---@class isinglass.LawDefinition
---@field parameters? table<string, number|isinglass.ParameterOptions>
---@field rate fun(sample: isinglass.Sample, k: number[], p: table, conditions: table): number[]
---Γ in 1/s at each k in 1/nm; `conditions.T` is in kelvin
---@field name? string

---@class isinglass.ModeCouplingOptions
---@field T number in kelvin
---@field viscosity number the membrane's, in Pa·s·m
---@field water_viscosity? number that of the fluid on each side, in Pa·s (default 0.0009)

local OPTIONS = { "T", "viscosity", "water_viscosity" }

---The rate Γ(k) at which thermal flows relax a fluctuation, by mode coupling.
---```lua
---local membrane = ising.mapping():at({T = 297.4}, {Tc = 297, xi0 = 1, M = 0})
---return ising.mode_coupling(membrane, {0.001, 0.01}, {T = 297.4, viscosity = 5e-9})
---```
---@param sample isinglass.Sample a membrane, or anything with a method S that takes a list of k
---@param k number|number[] in 1/nm
---@param options isinglass.ModeCouplingOptions
---@return number|number[] rate in 1/s, like `k`
function ising.mode_coupling(sample, k, options)
    if type(sample) ~= "table" or type(sample.S) ~= "function" then
        check.fail("ising.mode_coupling needs a membrane, as from ising.mapping():at")
    end
    options = check.options(options, "ising.mode_coupling", OPTIONS)
    return require("isinglass.membrane.dynamics").mode_coupling(sample, k, options)
end

return ising
