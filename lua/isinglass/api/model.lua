-- The models of the correlation function.
local model = require "isinglass.membrane.model"

local ising = {}

---@class isinglass.ModelOptions
---@field corrections? boolean apply the square lattice's analytic corrections (default false)
---@field quiet? boolean no warning for a state far outside the scaling region
---@field tolerance? number lattice: the absolute error allowed in M, C and G (default 1e-6)
---@field max_bond_dimension? integer lattice: where to give up, from 8 to 256 (default 128)

---A model of the correlation function.
---@class isinglass.Model
---@field name string
---@field at fun(self, state: isinglass.State): isinglass.Point the model at one state

---A model at one state. It has the fields of `ising.schofield` too.
---@class isinglass.Point
---@field chi number ∂M/∂h
---@field xi number the correlation length, in lattice spacings
---@field xi_second_moment number the length from the curvature of S(k) at k = 0
---@field C fun(self, r: number|number[]): number|number[] ⟨σ₀σ_r⟩
---@field G fun(self, r: number|number[]): number|number[] the connected part, C − M²
---@field S fun(self, k: number|number[]): number|number[] the Fourier transform of G
---@field energy? number lattice: the energy of one site, with the field's part
---@field free_energy? number lattice: the free energy of one site
---@field error? number lattice: a bound on the absolute error of M, and of C and G at any r
---@field chi_error? number lattice: the absolute error of chi
---@field xi_error? number lattice: that of xi
---@field xi_second_moment_error? number lattice: that of xi_second_moment
---@field bond_dimension? integer lattice: the one that met the tolerance

---Makes a model of the correlation function.
---"universal", the default, is the exact scaling limit. "lattice" is the infinite square lattice
---at any T and h, for whole r along a row. "paper" is the published interpolation.
---```lua
---local point = ising.model("universal"):at{T = 2.3, h = 1e-4}
---return point.xi, point:G{4, 8, 16}
---```
---@param name? "universal"|"lattice"|"paper"
---@param options? isinglass.ModelOptions
---@return isinglass.Model
function ising.model(name, options) return model.new(name, options) end

return ising
