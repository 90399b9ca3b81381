-- The forms that the Ising model is compared with. Each stands in for a membrane, as a sample.
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local vectors = require "isinglass.core.vectors"

local rivals = {}

local KEYS = { "name", "title", "parameters", "shared_amplitude", "G", "S" }

---@param q? number|fun(p: table): number nil for Ornstein-Zernike
---@param rival table
---@return isinglass.Rival
local function with_form(q, rival)
    local function wave(p) return type(q) == "function" and q(p) or q end
    function rival.G(r, xi, p) return forms.rival(r, false, xi, wave(p)) end
    function rival.S(k, xi, p) return forms.rival(k, true, xi, wave(p)) end
    return rival
end

---@type isinglass.Rival[]
rivals.SHAPES = {
    with_form(nil, {
        name = "ornstein_zernike",
        title = "mean-field Ornstein-Zernike",
        shared_amplitude = true,
    }),
    with_form(0, { name = "exponential", title = "a plain exponential" }),
    with_form(function(p) return p.q end, {
        name = "microemulsion",
        title = "a microemulsion",
        parameters = {
            q = {
                start = function(data)
                    return { 0.3 / data.xi.max, 2 / data.xi.max, 2 / data.xi.min }
                end,
                min = 0,
                squared = true,
            },
        },
    }),
}

rivals.MEAN_FIELD =
    { name = "mean_field", title = "mean-field exponents", eta = 0, nu = 0.5, beta = 0.5 }

---@param given string|isinglass.Rival
---@return isinglass.Rival
function rivals.load(given)
    local usual = list.join(rivals.SHAPES, { rivals.MEAN_FIELD })
    local named = list.find(usual, function(each) return each.name == given end)
    if named then
        return named
    end
    local declared, name =
        definition.load(given, "rival", list.map(usual, function(each) return each.name end))
    local owner = "the rival " .. name
    check.options(declared, owner, KEYS)
    check.type(declared.G or declared.S, owner .. ": G or S", "function")
    check.type(declared.parameters or {}, owner .. ": parameters", "table")
    name = check.type(
        declared.name or name:match("([^/]*)%.lua$") or name,
        owner .. ": name",
        "string"
    )
    return list.merge(
        declared,
        { name = name, title = check.type(declared.title or name, owner .. ": title", "string") }
    )
end

local Shape = {}

---@param key string
---@return any
function Shape:__index(key)
    if key == "t" or key == "point" or key == "spacing" then
        check.fail(
            'the rival %s is only a shape, and has no %s: give the observable \z
            rivals = {"mean_field"}',
            self.rival.name,
            key
        )
    end
    return key == "chi" and self:S(0) or Shape[key]
end

---@param self table
---@param name "G"|"S"
---@param x number|number[]
---@return number|number[]
local function evaluate(self, name, x)
    local form = self.rival[name]
        or check.fail("the rival %s needs a function %s for these data", self.rival.name, name)
    local own = type(x) == "number" and { x } or vectors.list(x) -- a form may change it
    local count, values = #own, form(own, self.xi, self.p)
    if type(values) ~= "table" or #values ~= count then
        check.fail("the rival %s: %s must give a list of %d numbers", self.rival.name, name, count)
    end
    values = forms.scale(values, self.amplitude)
    return type(x) == "number" and values[1] or values
end

---@param r number|number[]
---@return number|number[]
function Shape:G(r) return evaluate(self, "G", r) end

Shape.C = Shape.G

---@param k number|number[]
---@return number|number[]
function Shape:S(k) return evaluate(self, "S", k) end

---@param rival isinglass.Rival
---@param xi number
---@param amplitude number
---@param p table<string, number>
---@return isinglass.Sample
function rivals.sample(rival, xi, amplitude, p)
    return setmetatable({ rival = rival, xi = xi, amplitude = amplitude, p = p, M = 0 }, Shape)
end

local Deformed = {}

---@param key string
---@return any
function Deformed:__index(key)
    if key == "chi" then
        return self:S(0)
    end
    return Deformed[key] or self.membrane[key]
end

---@param r number|number[]
---@return number|number[]
function Deformed:G(r) return forms.tilt(self.membrane:G(r), r, self.reference, 0, -self.excess) end

---@param r number|number[]
---@return number|number[]
function Deformed:C(r) return forms.tilt(self.membrane:C(r), r, self.reference, 0, -self.excess) end

---The same change of exponent, made in k: S = k^(eta - 2) f(k xi).
---@param k number|number[]
---@return number|number[]
function Deformed:S(k)
    return forms.tilt(self.membrane:S(k), k, 1 / self.reference, 1 / self.xi, self.excess)
end

---A membrane with other exponents: its length grows as R^(-nu), and its G falls as r^(-eta).
---@param membrane isinglass.Membrane it is changed
---@param reference number the length at which nothing changes
---@param eta number
---@param nu number
---@return isinglass.Sample
function rivals.deformed(membrane, reference, eta, nu)
    local stretch = membrane.xi < math.huge and (membrane.xi / reference) ^ (nu - 1) or 1
    local amplitude = membrane.amplitude
    membrane.spacing, membrane.xi = membrane.spacing * stretch, membrane.xi * stretch
    membrane.amplitude = amplitude * stretch ^ -0.25
    return setmetatable(
        { membrane = membrane, reference = reference, excess = eta - 0.25, amplitude = amplitude },
        Deformed
    )
end

return rivals
