-- The models of the correlation function.
local core = require "isinglass.core.model"
local provenance = require "isinglass.provenance"

local ising = {}

---@class isinglass.ModelOptions
---@field corrections? boolean apply the square lattice's analytic corrections (default false)
---@field quiet? boolean no warning for a state far outside the scaling region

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

---Makes a model of the correlation function.
---```lua
---local point = ising.model("paper"):at{T = 2.3, h = 1e-4}
---return point.xi, point:G{4, 8, 16}
---```
---@param name? string
---@param options? isinglass.ModelOptions
---@return isinglass.Model
function ising.model(name, options)
    local model = core.new(name == nil and "paper" or name, options)
    provenance.method(model.name)
    return model
end

return ising
