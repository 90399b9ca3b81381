-- The methods paragraph of a report. Each sentence is made from what the analysis recorded.
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local labels = require "isinglass.inference.labels"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local methods = {}

local SUBJECTS = {
    correlations = "correlation functions",
    images = "stacks of images",
    localisations = "pair correlations of localisations",
    fret = "FRET readings",
    nmr = "NMR readings",
}
local NOISE = {
    replicates = "the scatter between replicates, with its correlations between bins",
    ["paired replicates"] = "the scatter between replicates, each taken as one "
        .. "specimen under all conditions",
    ["assumed correlation"] = "the table's errors, with an assumed correlation between bins",
    ["independent bins"] = "the table's errors, taken as independent",
    ["independent readings"] = "the table's errors, taken as independent",
    scatter = "the scatter about the fit, since the table gives no errors",
    ["scatter of independent bins"] = "the scatter about the fit, taken as independent",
}
local OPTICS = {
    objective = "The transfer function was that of a %s objective of NA %g at %g nm, with "
        .. "allowance for defocus, spherical aberration and small departures.",
    unknown = "The optics were not known, so a smooth transfer function was fitted.",
    ideal = "The optics were not known. One Gaussian blur sufficed, and its width was fitted.",
    gaussian = "The point-spread function was taken as a known Gaussian.",
    ring = "The objective was modelled from its pupil, whose aperture the vesicle's ring showed.",
    bead = "The transfer function was measured on beads, and allowed small departures.",
}
local INTERVALS = "Intervals come from the profile likelihood ratio, calibrated on %d simulated "
    .. "repeats of the experiment in the linearised model. An error is half the 68%% interval, "
    .. "or its longer side where it meets a bound, and at least a third "
    .. "of the longer side of the 95%% interval."
local MOTION = {
    measured = "corrected from the relaxation rates measured in the movie",
    ["measured, but for the exposure"] = "corrected from the measured relaxation rates, "
        .. "with the exposure fitted",
    assumed = "allowed for with the rates of a usual membrane, times a fitted factor",
    none = "taken as nil",
}

---"20", or "20 to 80".
---@param items table[]
---@param pick fun(item: table): number?
---@return string?
local function span(items, pick)
    local least, most = list.range(list.map(items, pick))
    return least == most and ("%.4g"):format(least)
        or least < most and ("%.4g to %.4g"):format(least, most)
        or nil
end

---@param count integer
---@param noun string
---@return string
local function counted(count, noun) return count .. " " .. noun .. (count == 1 and "" or "s") end

---@param analysis isinglass.Analysis
---@param say fun(text?: string, ...: any)
local function of_data(analysis, say)
    local curves, axes = analysis.curves, analysis.axes
    local temperatures = span(curves, function(curve) return curve.conditions.T end)
    say(
        "The data were %s: %s in %s%s.",
        SUBJECTS[analysis.data.kind] or "those of the observable " .. analysis.data.kind,
        counted(analysis.points, "point"),
        counted(#curves, "curve"),
        temperatures
                and (", at T = %s %s")
                    :format(temperatures, analysis.units.temperature)
                    :gsub(" $", "")
            or ""
    )
    local ends = {}
    for _, curve in ipairs(curves) do
        ends = list.join(ends, not curve.domains and { list.range(curve.x) } or {})
    end
    local range = span(ends, function(x) return x end)
    say(
        range and range:find(" to ") and "%s was fitted over %s = %s%s.",
        axes.y,
        axes.x,
        range,
        (axes.x_unit or "") ~= "" and " " .. axes.x_unit or ""
    )
end

---@param analysis isinglass.Analysis
---@param say fun(text?: string, ...: any)
local function of_images(analysis, say)
    local stacks, optics = analysis.data.stacks, analysis.data.optics
    local function count(passes)
        return #list.map(stacks, function(each) return passes(each) or nil end)
    end
    local pixel = span(stacks, function(stack) return stack.pixel_size end)
    say(
        "Each stack had %s frames%s.",
        span(stacks, function(stack) return stack.frames end),
        pixel and (", with pixels of %s nm"):format(pixel) or ""
    )
    say(
        count(function(stack) return stack.vesicle end) > 0
            and "The vesicle was tracked, and a cap of it was measured."
    )
    local cleaned = count(function(stack) return stack.removed end)
    say(
        cleaned > 0
            and "The frames of %s were searched for specks, bad pixels, fixed patterns "
                .. "and loss of focus, and what was found was removed.",
        counted(cleaned, "stack")
    )
    local divided = count(function(stack) return stack.two_phases end)
    say(
        divided > 0
            and "In %s with two phases, domains were traced, and the line tension was found "
                .. "from the capillary waves on their boundaries. It was fitted with the phases' "
                .. "contrast and their shares of the area.",
        counted(divided, "stack")
    )
    if not optics then
        return
    end
    say(
        "Power spectra were averaged over rings of k, and the "
            .. "model was passed through the same window."
    )
    local ideal = optics.kind == "unknown" and not analysis.parameters.slope
    say(
        OPTICS[ideal and "ideal" or optics.kind],
        optics.confocal and "confocal" or "widefield",
        optics.na,
        optics.wavelength
    )
    for _, kind in ipairs(check.sorted_keys(MOTION)) do
        local own = count(function(stack) return stack.motion == kind end)
        say(
            own > 0 and "In %s, the blur from motion during an exposure was %s.",
            own == #stacks and "every stack" or counted(own, "stack"),
            MOTION[kind]
        )
    end
end

---@param analysis isinglass.Analysis
---@param priors table<string, isinglass.ParameterOptions|table> the user's
---@param say fun(text?: string, ...: any)
local function of_fit(analysis, priors, say)
    say(
        "All curves were fitted at once with isinglass %s, to its %s model of the "
            .. "two-dimensional Ising correlation function, through the mapping “%s”.",
        runtime.version,
        analysis.model,
        analysis.mapping
    )
    local free, fixed = {}, {}
    for _, name in ipairs(labels.parameter_order(analysis)) do
        local each = analysis.parameters[name]
        table.insert(
            each.fixed and fixed or free,
            each.fixed and name .. " = " .. format.measured(each.value, nil, each.unit) or name
        )
    end
    say(
        free[1] and "The fit gave %s%s.",
        format.series(free),
        fixed[1] and ", with " .. format.series(fixed) .. " held" or ""
    )
    for _, name in ipairs(check.sorted_keys(priors)) do
        say("%s had a Gaussian prior of %g ± %g.", name, priors[name].mean, priors[name].sigma)
    end
    say(
        analysis.corrections
                and "The leading corrections to scaling were allowed for, under Gaussian priors."
            or analysis.terms[1] and "The corrections to scaling were the terms %s."
            or "No corrections to scaling were allowed for.",
        format.series(analysis.terms)
    )
    say(
        analysis.data.noise and "The noise was taken from %s.",
        NOISE[analysis.data.noise] or analysis.data.noise
    )
    say(
        analysis.converged and INTERVALS or "The fit did not converge, so it has no intervals.",
        analysis.method.repeats
    )
    say(
        analysis.p_value
            and analysis.error_scale > 1
            and "The fit was poor, so its errors were widened %.2g times.",
        analysis.error_scale
    )
    say(
        analysis.dynamics and "The law “%s” was then fitted to the movies' relaxation rates.",
        (analysis.dynamics or {}).law
    )
end

---@param analysis isinglass.Analysis
---@param say fun(text?: string, ...: any)
local function of_study(analysis, say)
    local whole = analysis.population
    say(
        "Each of %s had its own %s. Their means and errors come from a "
            .. "random-effects model, which counts specimens.",
        counted(#whole.specimens, "specimen"),
        format.series(whole.varied)
    )
    say(
        whole.between and "Tc and %s were then fitted to the specimens' own Tc.",
        format.series(whole.between or {})
    )
    local paired =
        #list.map(analysis.differences or {}, function(each) return each.pairs > 0 or nil end)
    say(
        (analysis.differences or {})[1]
            and "Differences between groups have intervals from Student's distribution, %s.",
        paired == 0 and "without pairing"
            or paired == #analysis.differences and "with specimens paired"
            or "with specimens paired where the table of differences says so"
    )
end

---@param analysis isinglass.Analysis
---@param say fun(text?: string, ...: any)
local function of_verdict(analysis, say)
    local comparison = analysis.comparison
    local rivals = list.map(
        check.sorted_keys(comparison),
        function(key) return comparison[key].excluded ~= nil and comparison[key].title or nil end
    )
    say(
        "The Ising form was tested at the %g%% level by its χ² among the repeats%s%s.",
        100 * analysis.method.level,
        comparison.free_exponents and ", by freeing its exponents" or "",
        rivals[1] and ", and by likelihood ratios against " .. format.series(rivals) or ""
    )
end

---@param analysis isinglass.Analysis
---@param options table those that it was made with
---@return string
function methods.paragraph(analysis, options)
    local sentences = {}
    local function say(text, ...) sentences[#sentences + 1] = text and text:format(...) or nil end
    of_data(analysis, say)
    if analysis.data.kind == "images" then
        of_images(analysis, say)
    end
    of_fit(analysis, options.prior or {}, say)
    if analysis.population then
        of_study(analysis, say)
    end
    if analysis.verdict and analysis.p_value then
        of_verdict(analysis, say)
    end
    return table.concat(sentences, " ")
end

return methods
