-- Corrections to scaling: a list of terms, and what they do to a state and to a curve.
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local theory = require "isinglass.core.theory"

---@class isinglass.Terms
---@field names string[]
---@field parameters table<string, number|isinglass.ParameterOptions>
---@field adders function[]
---@field factors function[]
---@field stretchers function[]
---@field power_law fun(p: table<string, number>): number?, number?
local Terms = {}
Terms.__index = Terms

local STATE_KEYS = { "t", "T", "M", "h", "H", "R", "theta" }
local EFFECTS = { "add", "factor", "fields", "power_law" }
local STEP = 0.02 -- relative, for the derivatives in r: a finer one would add rounding noise

local function no_power_law() end

---@param given? (string|isinglass.Term)[]
---@return isinglass.Terms
function Terms.load(given)
    local self = setmetatable(
        { names = {}, parameters = {}, adders = {}, factors = {}, stretchers = {} },
        Terms
    )
    for i, each in ipairs(check.list(given or {}, "terms")) do
        local term, name = definition.load(each, "term")
        check.options(term, "the term " .. name, list.join(EFFECTS, { "parameters", "name" }))
        if not list.find(EFFECTS, function(key) return term[key] end) then
            check.fail(
                "the term %s needs one of the functions %s",
                name,
                table.concat(EFFECTS, ", ")
            )
        elseif term.power_law and self.power_law then
            check.fail("only one term can have a power_law, and %s is the second", name)
        end
        self.power_law = term.power_law or self.power_law
        for _, key in ipairs(EFFECTS) do
            if term[key] then
                check.type(term[key], ("the term %s: %s"):format(name, key), "function")
            end
        end
        self.names[i] = name
        self.adders[#self.adders + 1] = term.add
        self.factors[#self.factors + 1] = term.factor
        self.stretchers[#self.stretchers + 1] = term.fields
        for key, declared in pairs(check.type(term.parameters or {}, "parameters", "table")) do
            if self.parameters[key] then
                check.fail("two terms have a parameter called %s", key)
            end
            self.parameters[key] = declared
        end
    end
    self.power_law = self.power_law or no_power_law
    return self
end

---The state alone, from what a mapping gives.
---@param mapped table
---@return isinglass.State
function Terms.state_in(mapped)
    local state = {}
    for _, key in ipairs(STATE_KEYS) do
        state[key] = mapped[key]
    end
    return state
end

---The state of the nonlinear scaling fields.
---@param state table with a state's keys, and perhaps others
---@param p table<string, number>
---@return isinglass.State
function Terms:stretch(state, p)
    if #self.stretchers == 0 then
        return state
    end
    local plain = state.t and not state.H and state or theory.schofield(Terms.state_in(state))
    local t, h, M = plain.t, not state.M and plain.h or nil, state.M
    for i = 1, #self.stretchers do
        local thermal, magnetic = self.stretchers[i](plain.t, p)
        magnetic = magnetic or 1
        t, h, M = t * thermal, h and h * magnetic, M and M / magnetic
    end
    return { t = t, h = h, M = M }
end

---The factor on the amplitude.
---@param t number
---@param p table<string, number>
---@return number
function Terms:factor(t, p)
    local product = 1
    for i = 1, #self.factors do
        local factor = self.factors[i](4 / theory.Tc * t, p)
        product = product * (tonumber(factor) or check.type(factor, "a term's factor", "number"))
    end
    return product
end

---Adds the terms to a curve.
---@param values number[] is changed
---@param point isinglass.Point
---@param name "C"|"G"
---@param r number[] in lattice spacings
---@param p table<string, number>
---@return number[]
function Terms:add(values, point, name, r, p)
    local plain = point[name](point, r)
    local nearer = point[name](point, forms.scale(r, 1 - STEP))
    local farther = point[name](point, forms.scale(r, 1 + STEP))
    local at = {
        t = point.t,
        h = point.h,
        M = point.M,
        theta = point.theta,
        R = point.R,
        xi = point.xi,
        x = 4 / theory.Tc * point.t,
    }
    local mass = point.h == 0 and math.abs(at.x) or 1 / at.xi
    local adders = self.adders
    for i = 1, #r do
        local root, added = r[i] ^ 0.25, 0
        at.r, at.s, at.F = r[i], r[i] * mass, plain[i] * root
        at.slope = (farther[i] - nearer[i]) * root / (2 * STEP)
        at.curvature = (farther[i] + nearer[i] - 2 * plain[i]) * root / (STEP * STEP)
        for k = 1, #adders do
            added = added + (adders[k](at, p) or check.type(nil, "what a term adds", "number"))
        end
        values[i] = values[i] + added / root
    end
    return values
end

return Terms
