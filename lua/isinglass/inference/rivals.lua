-- The forms that the Ising fit is compared with. Each curve has a length of its own, so that a
-- rival is never excluded for its law of temperature alone.
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local result = require "isinglass.fit.result"
local starts = require "isinglass.inference.starts"

local rivals = {}

local MOST_CURVES = 60

rivals.FORMS = {
    { key = "ornstein_zernike", title = "mean-field Ornstein-Zernike", shared_amplitude = true },
    { key = "exponential", title = "a plain exponential", wave = true },
    { key = "microemulsion", title = "a microemulsion", wave = true, oscillates = true },
}

local Form = { M = 0 }
Form.__index = Form

---@param r number|number[]
---@return number|number[]
function Form:G(r) return forms.rival(r, false, self.amplitude, self.xi, self.q) end

Form.C = Form.G

---@param k number|number[]
---@return number|number[]
function Form:S(k) return forms.rival(k, true, self.amplitude, self.xi, self.q) end

---The data's own parameters, starting where the Ising fit left them.
---@param study isinglass.Study
---@param values table<string, number>
---@param everything? boolean also those of the mapping and the terms
---@return table<string, isinglass.ParameterOptions>
local function inherited(study, values, everything)
    local kept = {}
    for name, declared in pairs(study:declarations()) do
        if everything or study.data.parameters[name] then
            kept[name] = list.merge(declared, { start = values[name] })
        end
    end
    return kept
end

---The Ising fit's length and height for each curve, as a rival's start.
---@param study isinglass.Study
---@param values table<string, number>
---@param form table
---@return {xi: number, amplitude: number}[]
local function imitations(study, values, form)
    return list.map(study.data.curves, function(curve)
        local membrane = study:membrane(curve.conditions, values)
        local rough = curve.length or math.min(membrane.xi, 1e4 * membrane.spacing)
        local xi = math.min(math.max(membrane.xi, rough / 3), 3 * rough) * (form.wave and 0.7 or 1)
        return {
            xi = xi,
            amplitude = membrane:G(xi) / forms.rival(xi, false, 1, xi, form.wave and 0),
        }
    end)
end

---@param study isinglass.Study
---@param problem isinglass.Problem
---@param tries table<string, number>[] each changes some of the declared starts
---@return isinglass.Fit
local function solve(study, problem, tries)
    return result.solve(
        problem,
        list.map(tries, function(each) return problem:coordinates(each) end),
        { quiet = true, seed = study.options.seed, max_iterations = 150, hasty = true }
    )
end

---Fits one rival form. Gives nothing where the data cannot test it.
---@param study isinglass.Study
---@param fit isinglass.Fit the Ising fit
---@param form table one of rivals.FORMS
---@return isinglass.Fit?
function rivals.fit(study, fit, form)
    local curves, values = study.data.curves, fit:values()
    if study.data.rivals == false or #curves > MOST_CURVES or fit.points < 4 * #curves + 4 then
        return nil
    end
    local declared, guesses = inherited(study, values), imitations(study, values, form)
    local lengths, amplitudes = {}, {}
    for i, guess in ipairs(guesses) do
        lengths[i], amplitudes[i] = "xi_" .. i, form.shared_amplitude and "A" or "A_" .. i
        declared[lengths[i]] =
            { start = guess.xi, log = true, min = guess.xi / 1e3, max = guess.xi * 1e3 }
        declared[amplitudes[i]] = declared[amplitudes[i]] or { start = guess.amplitude }
    end
    local tries = { {} }
    if form.oscillates then
        local shortest, longest = list.range(list.map(guesses, function(guess) return guess.xi end))
        declared.q = { start = 0.3 / longest, min = 0, squared = true }
        tries = { {}, { q = 2 / longest }, { q = 2 / shortest } }
    end
    local problem = study:problem(
        function(_, p, i)
            return setmetatable({
                xi = p[lengths[i]],
                amplitude = p[amplitudes[i]],
                q = form.oscillates and p.q or form.wave and 0 or nil,
            }, Form)
        end,
        declared
    )
    if form.shared_amplitude then
        tries[1].A = declared.A.start
        starts.match_amplitude(problem, tries[1], "A")
    end
    return solve(study, problem, tries)
end

---A membrane with other exponents: its length grows as R^(-nu), and its G falls as r^(-eta).
local Deformed = {}
Deformed.__index = Deformed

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

---Fits the Ising form with eta and nu free.
---@param study isinglass.Study
---@param fit isinglass.Fit the Ising fit
---@return isinglass.Fit?
function rivals.free_exponents(study, fit)
    local values = fit:values()
    local lengths = list.map(study.data.curves, function(curve)
        local xi = study:membrane(curve.conditions, values).xi
        return xi < math.huge and math.log(xi) or nil
    end)
    if fit.dof < 4 or #lengths == 0 then
        return nil
    end
    local reference, declared = math.exp(list.mean(lengths)), inherited(study, values, true)
    declared.eta = { start = 0.25, min = -1, max = 1.5, scale = 1 }
    declared.nu = { start = 1, min = 0.2, max = 3, scale = 1 }
    local problem = study:problem(function(curve, p)
        local membrane = study:membrane(curve.conditions, p)
        if not membrane then
            return nil
        end
        local stretch = membrane.xi < math.huge and (membrane.xi / reference) ^ (p.nu - 1) or 1
        membrane.spacing, membrane.xi = membrane.spacing * stretch, membrane.xi * stretch
        local amplitude = membrane.amplitude
        membrane.amplitude = amplitude * stretch ^ -0.25
        return setmetatable({
            membrane = membrane,
            reference = reference,
            excess = p.eta - 0.25,
            xi = membrane.xi,
            M = membrane.M,
            amplitude = amplitude,
        }, Deformed)
    end, declared)
    return solve(study, problem, { {} })
end

return rivals
