-- The zero-field scaling functions, and Schofield's coordinates.
local core = require "isinglass.core.theory"
local provenance = require "isinglass.base.provenance"

local ising = {}

---The critical temperature of the square lattice, 2/ln(1 + √2), with J = k_B = 1.
---```lua
---return ising.Tc
---```
---@type number
ising.Tc = core.Tc

---The largest |θ|: the line h = 0 below Tc.
---```lua
---return ising.schofield{R = 0.03, theta = ising.theta_c}.T
---```
---@type number
ising.theta_c = core.theta_c

---The scaling function above Tc at h = 0: C = r^(−1/4) F₊(s), with s = (4/Tc) r |t|.
---```lua
---return ising.F_plus{0.1, 1, 10}
---```
---@param s number|number[] zero or positive
---@return number|number[] F in the same form as `s`
function ising.F_plus(s)
    provenance.method("painleve")
    return core.F_plus(s)
end

---The scaling function below Tc at h = 0, with the magnetization's part 2^(3/8) s^(1/4).
---```lua
---return ising.F_minus(1)
---```
---@param s number|number[] zero or positive
---@return number|number[] F in the same form as `s`
function ising.F_minus(s)
    provenance.method("painleve")
    return core.F_minus(s)
end

---F₋(s) − 2^(3/8) s^(1/4), at full precision where the difference would cancel.
---```lua
---return ising.F_minus_connected(20)
---```
---@param s number|number[] zero or positive
---@return number|number[] F in the same form as `s`
function ising.F_minus_connected(s)
    provenance.method("painleve")
    return core.F_minus_connected(s)
end

---The Painlevé III transcendent η(x). F±(s) takes it at x = s/2.
---```lua
---return ising.eta(0.5)
---```
---@param x number|number[] zero or positive
---@return number|number[] eta in the same form as `x`
function ising.eta(x)
    provenance.method("painleve")
    return core.eta(x)
end

---The paper's elementary form of F₊, good to 3.5% for 0.01 ≤ s ≤ 10.
---```lua
---return ising.F_plus_simple(1) / ising.F_plus(1)
---```
---@param s number|number[] zero or positive
---@return number|number[] F in the same form as `s`
function ising.F_plus_simple(s)
    provenance.method("paper")
    return core.F_plus_simple(s)
end

---The paper's elementary form of F₋, good to 0.9% for 0.01 ≤ s ≤ 10.
---```lua
---return ising.F_minus_simple(1) / ising.F_minus(1)
---```
---@param s number|number[] zero or positive
---@return number|number[] F in the same form as `s`
function ising.F_minus_simple(s)
    provenance.method("paper")
    return core.F_minus_simple(s)
end

---A state: `R` and `theta`, or one of `T` and `t` with one of `h`, `H` and `M`.
---@class isinglass.State
---@field T? number the temperature
---@field t? number (T − Tc)/T
---@field h? number H/T
---@field H? number the field
---@field M? number the magnetization
---@field R? number Schofield's distance from the critical point
---@field theta? number Schofield's angle, with the sign of h

---All the coordinates of a state, with the paper's M = m₀ R^(1/8) θ.
---Where two phases coexist, `coexistence` is true, `M_phase` is their |M|, and `fraction_up` is
---the share of the one with M > 0.
---```lua
---return ising.schofield{T = 2.3, h = 1e-4}
---```
---@param state isinglass.State
---@return table coordinates R, theta, T, t, h, H, M and coexistence
function ising.schofield(state)
    provenance.method("schofield")
    return core.schofield(state)
end

---The paper's functions of θ, each for a number or a list: `h`, `Xi` (ξ = Ξ/R), `X`
---(χ = X R^(−7/4)), `f` (the weight of F₋), and the corrections `g1` and `g2`.
---```lua
---return ising.paper.Xi(1), ising.paper.f{0, 0.5, ising.theta_c}
---```
---@type table<string, fun(theta: number|number[]): number|number[]>
ising.paper = { h = core.h, Xi = core.Xi, X = core.X, f = core.f, g1 = core.g1, g2 = core.g2 }

return ising
