-- A membrane under given conditions: a model's point, in the experiment's lengths and signal.
local Terms = require "isinglass.membrane.terms"
local check = require "isinglass.base.check"
local forms = require "isinglass.core.forms"
local runtime = require "isinglass.core.runtime"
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
    local old = like and like.state
    local core, xi, M, t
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

---The same for a fit, which must be able to step back from a state that the model refuses.
---@param ... any as for `new`
---@return isinglass.Membrane?
---@return string? refusal
function Membrane.try(...)
    local valid, membrane = pcall(Membrane.new, ...)
    if valid then
        return membrane.spacing > 1e-100 and membrane.spacing < 1e100 and membrane or nil
    end
    -- A state out of range has a plain message. One with a position is a fault in the Lua code.
    if
        runtime.stopping()
        or type(membrane) ~= "string"
        or membrane:find("^[^\n]-:%d+: ")
        or membrane:find("not enough memory")
    then
        error(membrane, 0)
    end
    return nil, membrane
end

---@param x number|number[]
---@return number|number[]
local function no_values(_, x) return type(x) == "table" and forms.scale(x, 0 / 0) or 0 / 0 end

---A membrane of which every value is NaN.
---@return isinglass.Membrane
function Membrane.undefined()
    local all_nan = { __index = function() return 0 / 0 end }
    local curves = { G = no_values, C = no_values, S = no_values }
    curves.point = setmetatable({ G = no_values, C = no_values, S = no_values }, all_nan)
    return setmetatable(curves, all_nan)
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
