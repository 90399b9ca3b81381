-- Fits of the forms that the Ising model is compared with.
local Study = require "isinglass.inference.study"
local check = require "isinglass.base.check"
local forms = require "isinglass.membrane.rivals"
local list = require "isinglass.base.list"
local parameters = require "isinglass.fit.parameters"
local starts = require "isinglass.inference.starts"

local rivals = {}

local MOST_CURVES, POINTS_FOR_SHAPE = 2000, 4 -- the second is for each curve
local TOLERANCE = 1e-4 -- of the Ising fit's chi2
local MEAN_FIELD = forms.MEAN_FIELD

---The rivals for these data. Curves too short to show a shape can still tell the exponents.
---@param study isinglass.Study
---@return isinglass.Rival[]
function rivals.of(study)
    local points, added = 0, list.map(check.list(study.options.rivals or {}, "rivals"), forms.load)
    for _, curve in ipairs(study.data.curves) do
        points = points + (curve.x[1] ~= curve.x[#curve.x] and #curve.x or 1)
    end
    local short = points < POINTS_FOR_SHAPE * (#study.data.curves + 1)
    local own = study.data.rivals and list.map(study.data.rivals, forms.load)
    local all, seen =
        list.join(own or short and { MEAN_FIELD } or forms.SHAPES, added),
        { ising = true, free_exponents = true }
    for _, rival in ipairs(all) do
        seen[rival.name] = seen[rival.name]
                and check.fail("two forms are called %s: give the rival another `name`", rival.name)
            or true
    end
    return all, short
end

---@param problem isinglass.Joint
---@param tries table<string, number>[]
---@param ising isinglass.Solution
---@return isinglass.Solution?
local function best_of(problem, tries, ising)
    local best
    for _, values in ipairs(tries) do
        local x = problem:coordinates(values)
        local found = problem:solve(x, TOLERANCE * ising.chi2, { iterations = 150, hasty = true })
        best = found and not (best and best.chi2 <= found.chi2) and found or best
    end
    return best
end

---Each curve has a length of its own, so that a shape is never excluded for its law of
---temperature alone. The lengths and heights start where the Ising fit left them.
---@param study isinglass.Study
---@param ising isinglass.Solution
---@param rival isinglass.Rival
---@return isinglass.Solution?
local function fit_shape(study, ising, rival)
    local theory, values, lengths =
        { declared = {}, owners = list.merge(study.owners) }, ising.problem:values(ising.x), {}
    for name, declared in pairs(study.declared) do
        theory.declared[name] = not study.of_membrane[study:alias_of(name)]
                and list.merge(declared, { start = values[name] })
            or nil
    end
    local fitted = study:fitted(ising)
    for i, each in ipairs(fitted) do
        local rough = study.data.curves[i].length
            or math.min(each.sample.xi, 1e4 * each.sample.spacing)
        lengths[i] = { xi = math.min(math.max(each.sample.xi, rough / 3), 3 * rough) }
    end
    local own = {}
    for name, declared in pairs(rival.parameters or {}) do
        Study.declare(theory, name, declared)
        own[name] = theory.declared[name]
    end
    local tries = parameters.candidates(own, {}, parameters.ranges(lengths), {})
    for i, each in ipairs(fitted) do
        local xi, name = lengths[i].xi, rival.G and "G" or "S"
        local form, x =
            forms.sample(rival, xi, 1, list.merge(each.p, tries[1])), rival.G and xi / 2 or 2 / xi
        local height = each.sample[name](each.sample, x) / form[name](form, x)
        -- A shape says nothing of two phases, so each of their values is free.
        local below = study.data.curves[i].two_phases
        for j, y in ipairs(below and study.data.curves[i].y or {}) do
            Study.declare(theory, "rival value " .. j, { start = y, scale = 1 }, { i })
        end
        Study.declare(
            theory,
            "rival xi",
            { start = xi, log = true, min = xi / 1e3, max = xi * 1e3, fixed = below },
            { i }
        )
        local alike = not rival.shared_amplitude and { i } or study:curves_sharing("amplitude", i)
        if i == (alike and alike[1] or 1) then
            local start = check.is_finite(height) and height or 1
            local fixed = below and not rival.shared_amplitude
            Study.declare(theory, "rival A", { start = start, fixed = fixed }, alike)
        end
    end
    function theory.sample(curve, p)
        local function value(j) return p["rival value " .. j] end
        return curve.two_phases and { values_of_rival = list.map(curve.x, value) }
            or forms.sample(rival, p["rival xi"], p["rival A"], p)
    end
    local problem = study:problem(theory, tries[1])
    for _, try in ipairs(theory.declared["rival A"] and tries or {}) do
        try["rival A"] = theory.declared["rival A"].start
        starts.match_amplitude(problem, try, "rival A")
    end
    return best_of(problem, tries, ising)
end

---The Ising form with other exponents.
---@param study isinglass.Study
---@param ising isinglass.Solution
---@param fixed {eta?: number, nu?: number, beta?: number}
---@return isinglass.Solution? solution whose problem starts at the Ising fit
function rivals.exponents(study, ising, fixed)
    local lengths = list.map(
        study:fitted(ising),
        function(each) return each.sample.xi < math.huge and math.log(each.sample.xi) or nil end
    )
    if #lengths == 0 then
        return nil
    end
    local reference = math.exp(list.mean(lengths))
    local theory = list.merge(
        study:ising(),
        { declared = list.merge(study.declared), owners = list.merge(study.owners) }
    )
    -- One phase shows eta, and the contrast between two shows beta.
    local function has(key, value)
        return list.find(study.data.curves, function(curve) return curve[key] == value end)
    end
    local eta, beta =
        fixed.eta or not has("two_phases", nil), fixed.beta or not has("has_contrast", true)
    Study.declare(
        theory,
        "exponent eta",
        { start = 0.25, min = -1, max = 1.5, scale = 1, fixed = eta }
    )
    Study.declare(
        theory,
        "exponent beta",
        { start = 0.125, min = -1, max = 2, scale = 1, fixed = beta }
    )
    Study.declare(
        theory,
        "exponent nu",
        { start = 1, min = 0.2, max = 3, scale = 1, fixed = fixed.nu }
    )
    function theory.sample(curve, p, like)
        local membrane = study:membrane(curve.conditions, p, like and like.membrane)
        if membrane and curve.two_phases then
            membrane.order = (membrane.xi / reference) ^ (0.125 - p["exponent beta"])
        end
        return membrane and forms.deformed(membrane, reference, p["exponent eta"], p["exponent nu"])
    end
    -- Ising can mimic other exponents far from their own best fit, so those get every start.
    local tries = { {} }
    for i, candidate in ipairs(fixed.nu and starts.candidates(study) or {}) do
        local scales = starts.scales(study, ising.problem)
        tries[i + 1] = {}
        for name in pairs(study.mapping.parameters) do
            local kept = name == scales.length or name == scales.amplitude
            tries[i + 1][name] = not kept and candidate[name] or nil
        end
    end
    return best_of(study:problem(theory, ising.problem:values(ising.x)), tries, ising)
end

---Gives nothing where the data cannot test the rival.
---@param study isinglass.Study
---@param ising isinglass.Solution
---@param rival isinglass.Rival
---@param short boolean
---@return isinglass.Solution?
function rivals.fit(study, ising, rival, short)
    if rival == MEAN_FIELD then
        return rivals.exponents(study, ising, rival)
    end
    return not short and #study.data.curves <= MOST_CURVES and fit_shape(study, ising, rival) or nil
end

return rivals
