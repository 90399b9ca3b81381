-- Corrections to scaling: a list of terms, and what they do to a state and to a curve.
local check = require "isinglass.check"
local definition = require "isinglass.definition"
local theory = require "isinglass.core.theory"

---@class isinglass.Terms
---@field names string[]
---@field parameters table<string, number|isinglass.ParameterOptions>
---@field adders function[]
---@field stretchers function[]
local Terms = {}
Terms.__index = Terms

---@param given? (string|isinglass.Term)[]
---@return isinglass.Terms
function Terms.load(given)
    local self = setmetatable({ names = {}, parameters = {}, adders = {}, stretchers = {} }, Terms)
    for i, each in ipairs(check.list(given or {}, "terms")) do
        local term, name = definition.load(each, "term")
        check.options(term, "the term " .. name, { "add", "fields", "parameters", "name" })
        check.type(term.add or term.fields, name .. ": add", "function")
        self.names[i] = name
        self.adders[#self.adders + 1] = term.add
        self.stretchers[#self.stretchers + 1] = term.fields
        for key, declared in pairs(check.type(term.parameters or {}, "parameters", "table")) do
            if self.parameters[key] then
                check.fail("two terms have a parameter called %s", key)
            end
            self.parameters[key] = declared
        end
    end
    return self
end

---The state of the nonlinear scaling fields.
---@param state table with a state's keys, and perhaps others
---@param p table<string, number>
---@return isinglass.State
function Terms:stretch(state, p)
    if #self.stretchers == 0 then
        return state
    end
    local plain = state.t and not state.H and state or theory.schofield { t = state.t, T = state.T,
        M = state.M, h = state.h, H = state.H, R = state.R, theta = state.theta }
    local t, h, M = plain.t, not state.M and plain.h or nil, state.M
    for _, fields in ipairs(self.stretchers) do
        local thermal, magnetic = fields(plain.t, p)
        magnetic = magnetic or 1
        t, h, M = t * thermal, h and h * magnetic, M and M / magnetic
    end
    return { t = t, h = h, M = M }
end

---Adds the terms to a curve, in place.
---@param point isinglass.Point
---@param r number[] in lattice spacings
---@param values number[]
---@param amplitude number by which the values are already multiplied
---@param p table<string, number>
function Terms:add(point, r, values, amplitude, p)
    local xi = point.xi
    local at = { t = point.t, h = point.h, M = point.M, theta = point.theta, R = point.R, xi = xi,
        x = 4 / theory.Tc * point.t }
    local mass = point.h == 0 and math.abs(at.x) or 1 / xi
    for i, distance in ipairs(r) do
        local root = distance ^ 0.25 / (amplitude ~= 0 and amplitude or 1)
        at.r, at.s, at.F = distance, distance * mass, values[i] * root
        for _, add in ipairs(self.adders) do
            values[i] = values[i] + check.type(add(at, p), "what a term adds", "number") / root
        end
    end
end

Terms.NONE = Terms.load()
return Terms
