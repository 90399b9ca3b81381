-- A membrane under given conditions: a model's point, in the experiment's lengths and signal.
local check = require "isinglass.check"
local forms = require "isinglass.core.forms"
local theory = require "isinglass.core.theory"

local Membrane = { __name = "isinglass.Membrane" }
Membrane.__index = Membrane

---@param point isinglass.Point
---@param mapped table what a mapping's `map` gave
---@param terms isinglass.Terms
---@param values table<string, number>
---@return isinglass.Membrane
function Membrane.new(point, mapped, terms, values)
    local spacing = mapped.spacing or mapped.xi0 * 4 / theory.Tc
    local corrected = #terms.adders > 0
    return setmetatable({ point = point, spacing = spacing, amplitude = mapped.amplitude or 1,
        xi = point.xi * spacing, M = point.M, t = point.t,
        terms = corrected and terms or nil, values = corrected and values or nil }, Membrane)
end

---@param self isinglass.Membrane
---@param name "C"|"G"
---@param distances number|number[]
---@return number|number[]
local function correlation(self, name, distances)
    local r = forms.scale(distances, 1 / self.spacing)
    local values = self.point[name](self.point, r)
    if self.terms then
        local curve = type(r) == "table" and values or { values }
        self.terms:add(self.point, type(r) == "table" and r or { r }, curve, self.values)
        values = type(r) == "table" and curve or curve[1]
    end
    return forms.scale(values, self.amplitude)
end

---@param r number|number[]
---@return number|number[]
function Membrane:G(r)
    return correlation(self, "G", r)
end

---@param r number|number[]
---@return number|number[]
function Membrane:C(r)
    return correlation(self, "C", r)
end

---@param k number|number[]
---@return number|number[]
function Membrane:S(k)
    if self.terms then
        check.fail("terms that add to G(r) have no S(k): with these data, use only `fields`")
    end
    return forms.scale(self.point:S(forms.scale(k, self.spacing)), self.amplitude * self.spacing ^ 2)
end

---@return table
function Membrane:__json()
    return { point = self.point, spacing = self.spacing, amplitude = self.amplitude, xi = self.xi,
        M = self.M, t = self.t }
end

return Membrane
