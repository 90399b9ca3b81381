-- The models of the correlation function.
local core = require "isinglass.core.model"
local model = require "isinglass.membrane.model"
local provenance = require "isinglass.base.provenance"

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
---@field phase_boundary fun(self, at: table): table T, t and M on it, from one of them or a list

---A model at one state. It has the fields of `ising.schofield` too. C and G take a distance r,
---or a displacement (x, y) with x in its place. G is C − M².
---@class isinglass.Point
---@field chi number ∂M/∂h
---@field xi number the correlation length, in lattice spacings
---@field xi_second_moment number the length from the curvature of S(k) at k = 0
---@field C fun(self, r: number|number[], y?: number|number[]): number|number[] ⟨σ₀σ_r⟩
---@field G fun(self, r: number|number[], y?: number|number[]): number|number[] the connected part
---@field S fun(self, k: number|number[]): number|number[] the Fourier transform of G
---@field free_energy? number of one site; for universal its singular part, and for paper nil
---@field energy? number likewise, with the field's part
---@field entropy? number likewise
---@field specific_heat? number likewise: ∂E/∂T at fixed H
---@field free_energy_error? number its absolute error
---@field energy_error? number that of energy
---@field entropy_error? number that of entropy
---@field specific_heat_error? number that of specific_heat
---@field masses? number[] those of the stable particles, lightest first; nil for paper
---@field weights? number[] each particle adds weight × K₀(mass r) to G
---@field mass_errors? number[] absolute errors
---@field weight_errors? number[] absolute errors
---@field semiclassical? boolean[] which masses come from the semiclassical ladder
---@field error? number lattice: a bound on the absolute error of M, and of C and G at any r
---@field chi_error? number lattice: the absolute error of chi
---@field xi_error? number lattice: that of xi
---@field xi_second_moment_error? number lattice: that of xi_second_moment
---@field bond_dimension? integer lattice: the one that met the tolerance

---Makes a model of the correlation function.
---"universal", the default, is the exact scaling limit. "lattice" is the infinite square lattice
---at any T and h, between sites. "paper" is the published interpolation.
---```lua
---local point = ising.model("universal"):at{T = 2.3, h = 1e-4}
---return point.xi, point:G{4, 8, 16}
---```
---@param name? "universal"|"lattice"|"paper"
---@param options? isinglass.ModelOptions
---@return isinglass.Model
function ising.model(name, options) return model.new(name, options) end

---The universal ratios of critical amplitudes. `specific_heat`, `chi`, `xi` and `xi_second_moment`
---are those above Tc over those below it. docs/exact-solution.md defines the others.
---```lua
---return ising.amplitude_ratios().chi
---```
---@return table<string, number> ratios those four, and R_C, R_chi, R_xi and Q_2
function ising.amplitude_ratios()
    provenance.method("universal")
    return core.amplitude_ratios()
end

return ising
