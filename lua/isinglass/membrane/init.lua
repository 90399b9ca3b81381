-- A membrane under given conditions: a model's point, in the experiment's lengths and signal.
local Terms = require "isinglass.membrane.terms"
local check = require "isinglass.base.check"
local forms = require "isinglass.core.forms"
local scaled = require "isinglass.core.scaled"
local theory = require "isinglass.core.theory"

local Membrane = { __name = "isinglass.Membrane" }

---The whole point is made only for those who ask, since fits need just its curves.
---@param key any
---@return any
function Membrane:__index(key)
    if key == "point" then
        self.point = self.model:at(Terms.state_in(self.state))
        return self.point
    elseif key == "chi" then
        return scaled.S(self.core, 0, 1, self.amplitude * self.spacing ^ 2)
    end
    return Membrane[key]
end

---@param model isinglass.Model
---@param mapped table what a mapping's `map` gave
---@param terms isinglass.Terms
---@param values table<string, number>
---@param like? isinglass.Membrane one of the same model, whose point serves if its state is this
---@return isinglass.Membrane
function Membrane.new(model, mapped, terms, values, like)
    local spacing = mapped.spacing or mapped.xi0 * 4 / theory.Tc
    local state = terms:stretch(mapped, values)
    local old, core, xi, M, t = like and like.state, nil, nil, nil, nil
    if
        old
        and state.t
        and state.t == old.t
        and state.M == old.M
        and state.h == old.h
        and not state.H
    then
        core, xi, M, t = like.core, like.lattice_xi, like.M, like.t
    else
        core, xi, M, t = scaled.at(model, state)
    end
    local correction, power = terms.power_law(values)
    return setmetatable({
        core = core,
        spacing = spacing,
        amplitude = (mapped.amplitude or 1) * terms:factor(t, values),
        xi = xi * spacing,
        lattice_xi = xi,
        correction = correction,
        power = power,
        M = M,
        t = t,
        model = model,
        state = state,
        terms = #terms.adders > 0 and terms,
        values = values,
    }, Membrane)
end

---@param self isinglass.Membrane
---@param name "C"|"G"
---@param r number|number[]
---@param extra any
---@return number|number[]
local function correlation(self, name, r, extra)
    if extra ~= nil then
        check.fail("membrane:%s takes one argument: a distance, or a list of them", name)
    elseif not check.self(self, Membrane).terms then
        return scaled[name](
            self.core,
            r,
            1 / self.spacing,
            self.amplitude,
            self.correction,
            self.power
        )
    end
    local spacings = forms.scale(type(r) == "table" and r or { r }, 1 / self.spacing)
    local plain = scaled[name](self.core, spacings, 1, 1, self.correction, self.power)
    local values =
        forms.scale(self.terms:add(plain, self.point, name, spacings, self.values), self.amplitude)
    return type(r) == "table" and values or values[1]
end

---@param r number|number[]
---@param ... nil
---@return number|number[]
function Membrane:G(r, ...) return correlation(self, "G", r, ...) end

---@param r number|number[]
---@param ... nil
---@return number|number[]
function Membrane:C(r, ...) return correlation(self, "C", r, ...) end

---@param k number|number[]
---@param extra nil
---@return number|number[]
function Membrane:S(k, extra)
    if extra ~= nil then
        check.fail("membrane:S takes one argument: a wavenumber, or a list of them")
    elseif check.self(self, Membrane).terms then
        check.fail("terms that add to G(r) have no S(k): with these data, use analytic or fields")
    end
    local spacing = self.spacing
    return scaled.S(
        self.core,
        k,
        spacing,
        self.amplitude * spacing ^ 2,
        self.correction,
        self.power
    )
end

---@return table
function Membrane:__json()
    return {
        point = self.point,
        spacing = self.spacing,
        amplitude = self.amplitude,
        xi = self.xi,
        M = self.M,
        t = self.t,
    }
end

return Membrane
