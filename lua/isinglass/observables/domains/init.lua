-- Stacks with two phases, as curves of a fit of images. Each has three values: ln(k_B T/λ), the
-- bright phase's share of the area, and ln of the contrast.
local check = require "isinglass.base.check"
local laws = require "isinglass.observables.domains.laws"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local domains = {}

-- What the tracing may miss in every stack alike: a share of k_B T/λ, and a multiple of its ratio
-- to the radius. Together they are the largest miss in validate_capillary_waves.lua.
local TRACING, BEYOND_FIRST_ORDER = 0.06, 0.4
-- An objective's transfer function falls linearly from k = 0, so an edge's image has long tails. In
-- widths of the edge they are 0 for a Gaussian blur, 0.45 in focus, and more out of it.
local HALO, HALO_ERROR, HALO_SCATTER = 0.35, 0.25, 0.1
-- A vesicle's haze and focus change ln of the contrast: in each stack, and in all of them alike.
-- validate_capillary_waves.lua measures both.
domains.CAP_SCATTER, domains.CAP_BIAS = 0.033, 0.08
local LEAST_CONTRAST_ERROR, LEAST_FRACTION_ERROR = 0.01, 0.02
local NOTABLE = 0.1 -- the share of the domains that may be left out without a warning

local DETAILS = "file frames width height channel camera_offset pixel_size window timing vesicle"
local STANDARD = { start = 0, scale = 1, prior = { mean = 0, sigma = 1 } }
local PARAMETERS = {
    tracing = STANDARD,
    halo = { start = HALO, scale = HALO_ERROR, prior = { mean = HALO, sigma = HALO_ERROR } },
    haze = STANDARD,
    view_bias = STANDARD,
    polarity = { fixed = 1 },
    -- By how much the two-phase side departs from the other: in t, ln xi0 and ln of the contrast.
    side_shift = { fixed = 0, scale = 1e-3 },
    side_length = { fixed = 0, scale = 1 },
    side_contrast = { fixed = 0, scale = 1 },
}

---@class isinglass.DomainCurve: isinglass.Curve
---@field two_phases true
---@field file string
---@field found isinglass.Domains
---@field shared_error number of ln(k_B T/λ)
---@field haze number the shared error of ln of the contrast
---@field sampling number how far the fraction in view may be from the membrane's
---@field sign integer 1 if the bright phase is the larger
---@field has_contrast boolean

---Leaves out the stacks whose domains could not be traced, and says what else was.
---@param measurements isinglass.ImageMeasurement[]
---@return isinglass.ImageMeasurement[]
local function usable(measurements)
    local function complaint(each)
        local advice = ". If the dark part is no membrane, choose a region or give --vesicle"
        local text = "%s shows two phases, but %s%s"
        return text:format(each.file, each.domains.trouble, each.vesicle and "" or advice)
    end
    local kept = list.map(
        measurements,
        function(each) return not (each.domains or {}).trouble and each or nil end
    )
    if #kept == 0 then
        check.fail("%s", complaint(measurements[1]))
    end
    for _, each in ipairs(measurements) do
        local counts = (each.domains or {}).counts
        if each.domains and not counts then
            runtime.warn(complaint(each) .. ". The stack is left out")
        elseif
            counts and counts.at_edge + counts.merging + counts.small > NOTABLE * counts.traced
        then
            local text = "%s: %d outlines of domains were traced. Left out were %d at the edge, %d "
                .. "merging and %d too small"
            runtime.warn(
                text:format(each.file, counts.traced, counts.at_edge, counts.merging, counts.small)
            )
        end
    end
    return kept
end

---@param ... number
---@return number
local function in_quadrature(...) return math.sqrt(list.dot({ ... }, { ... })) end

---@param measured isinglass.ImageMeasurement
---@param contrast isinglass.ParameterOptions what every stack has for its own
---@return isinglass.DomainCurve
local function curve_of(measured, contrast)
    local found, T = measured.domains, rawget(measured.conditions, "T")
    local length = found.length
    local shared =
        in_quadrature(TRACING, BEYOND_FIRST_ORDER * length / found.radius, found.motion_error)
    local error, fraction = in_quadrature(found.length_error, shared), found.fraction
    local tension = T and measured.pixel_size and laws.tension(length, T)
    local has_contrast, haze = not measured.cross_channel, measured.cap and domains.CAP_BIAS or 0
    local y = {
        -- The logarithm of a mean falls short by half its variance.
        math.log(length) + found.length_error ^ 2 / 2,
        fraction.value,
        has_contrast and math.log(found.contrast.value) or nil,
    }
    local contrast_error = in_quadrature(
        found.contrast.error / found.contrast.value,
        LEAST_CONTRAST_ERROR,
        HALO_SCATTER * found.leak,
        haze > 0 and domains.CAP_SCATTER or 0
    )
    return {
        two_phases = true,
        conditions = measured.conditions,
        file = measured.file,
        x = list.first({ 1, 2, 3 }, #y),
        y = y,
        sigma = list.first({
            found.length_error,
            in_quadrature(fraction.error, LEAST_FRACTION_ERROR),
            contrast_error,
        }, #y),
        length = length / 2,
        parameters = { view_shift = STANDARD, contrast = contrast },
        found = found,
        shared_error = shared,
        haze = haze,
        -- N domains that lie at random cover their mean area to within 1/sqrt(N) of it.
        sampling = math.min(fraction.value, 1 - fraction.value) / math.max(found.in_view, 1) ^ 0.5,
        has_contrast = has_contrast,
        details = {
            line_tension = tension and { value = tension, error = tension * error, unit = "pN" },
            capillary_length = {
                value = length,
                error = length * error,
                unit = measured.length_unit,
            },
            contrast = {
                value = found.contrast.value,
                error = found.contrast.value * in_quadrature(contrast_error, haze),
            },
            bright_fraction = {
                value = fraction.value,
                error = in_quadrature(fraction.error, LEAST_FRACTION_ERROR),
            },
            domains = list.merge(found.counts, { radius = found.radius, modes = found.modes }),
        },
    }
end

---@param sample table a membrane, perhaps with a factor `order` on M, or `values_of_rival`
---@param p table<string, number>
---@param curve isinglass.DomainCurve
---@return number[]
local function predict(sample, p, curve)
    if sample.values_of_rival then
        return sample.values_of_rival
    end
    local log_length, order = laws.of(sample, p.side_shift)
    order = order * (sample.order or 1)
    local M, dye = curve.sign * p.polarity * math.abs(sample.M), math.sqrt(sample.amplitude)
    local view = curve.sampling * (p.view_bias + p.view_shift) / math.sqrt(2)
    -- The brightness is 1 + dye (spin - M), in units of the membrane's mean.
    local contrast = math.log(dye * order / math.max(1 - dye * M, 0.01))
        - p.halo * curve.found.leak
        + p.haze * curve.haze
    return {
        log_length + p.side_length + p.tracing * curve.shared_error,
        (1 + M / order) / 2 + view,
        curve.has_contrast and contrast + p.contrast / 2 + p.side_contrast or nil,
    }
end

---M has no sign, so the stacks that differ only in temperature vote on which phase is the larger.
---@param curves isinglass.DomainCurve[]
local function choose_signs(curves)
    local votes = {}
    local function key_of(curve)
        return table.concat(
            list.map(
                check.sorted_keys(curve.conditions),
                function(name) return name ~= "T" and tostring(curve.conditions[name]) or nil end
            ),
            "\0"
        )
    end
    for _, curve in ipairs(curves) do
        votes[key_of(curve)] = (votes[key_of(curve)] or 0) + curve.found.fraction.value - 0.5
    end
    for _, curve in ipairs(curves) do
        curve.sign = votes[key_of(curve)] < 0 and -1 or 1
    end
end

---@param noise function of the one-phase curves
---@return function
local function for_both_sides(noise)
    return function(curves, fitted)
        local function above(items)
            return list.map(
                items,
                function(item, i) return not curves[i].two_phases and item or nil end
            )
        end
        local found, taken = noise(above(curves), above(fitted)), 0
        return list.map(curves, function(curve)
            taken = taken + (curve.two_phases and 0 or 1)
            return curve.two_phases and { sigma = curve.sigma } or found[taken]
        end)
    end
end

---@param stack isinglass.ImageMeasurement
---@return table
local function details_of(stack)
    local details = {}
    for key in DETAILS:gmatch "%S+" do
        details[key] = stack[key]
    end
    return list.merge(details, { two_phases = true })
end

---What is read where no stack has one phase.
---@param first isinglass.ImageMeasurement
---@param options table
---@return isinglass.Reading
local function nothing_above(first, options)
    local spread = options.contrast_error or 0
    local free = { start = 0, scale = spread, prior = { mean = 0, sigma = spread } }
    return {
        parameters = { contrast = spread > 0 and free or { fixed = 0 } },
        length_unit = first.length_unit,
        axes = { x = "quantity", y = "value" },
        details = { noise = "the scatter of the domains' shapes", stacks = {} },
    }
end

---Moves what the reading knows by its curves' numbers to their places among all the curves.
---@param above isinglass.Data is changed
---@param places integer[]
local function renumber(above, places)
    for _, suspect in ipairs(above.suspects or {}) do
        local renamed = {}
        for name, declared in pairs(suspect.parameters or {}) do
            local alias, j = name:match("^(.*)_(%d+)$")
            local own = (above.parameters[alias or ""] or {}).each
            renamed[own and alias .. "_" .. places[tonumber(j)] or name] = declared
        end
        suspect.parameters = suspect.parameters and renamed
    end
    local rates = {}
    for j, each in pairs(above.dynamics and above.dynamics.curves or {}) do
        rates[places[j]] = each
    end
    above.dynamics = above.dynamics and list.merge(above.dynamics, { curves = rates })
end

---Reads the one-phase stacks as ever, and puts the others among them.
---@param all isinglass.ImageMeasurement[]
---@param options table
---@param read_above fun(stacks: isinglass.ImageMeasurement[], options: table): isinglass.Reading
---@return isinglass.Reading
function domains.read(all, options, read_above)
    local measurements = usable(all)
    local places = list.map(
        measurements,
        function(each, i) return not each.domains and i or nil end
    )
    local above = #places > 0
            and read_above(list.map(places, function(i) return measurements[i] end), options)
        or nothing_above(measurements[1], options)
    if #places == #measurements then
        return above
    end
    renumber(above, places)
    local contrast, curves, stacks, below = list.merge(above.parameters.contrast), {}, {}, {}
    contrast.each, above.parameters.contrast = nil, #places > 0 and above.parameters.contrast or nil
    for j, i in ipairs(places) do
        curves[i], stacks[i] = above.curves[j], above.details.stacks[j]
    end
    for i, each in ipairs(measurements) do
        if each.domains then
            curves[i], stacks[i] = curve_of(each, contrast), details_of(each)
            below[#below + 1] = curves[i]
        end
    end
    choose_signs(below)
    local incidental = list.merge(above.incidental, { view_shift = true, contrast = true })
    for name in pairs(PARAMETERS) do
        incidental[name] = true
    end
    return list.merge(above, {
        curves = curves,
        parameters = list.merge(above.parameters, PARAMETERS),
        incidental = incidental,
        predict = function(sample, x, p, curve)
            return curve.two_phases and predict(sample, p, curve)
                or above.predict(sample, x, p, curve)
        end,
        noise = above.noise and for_both_sides(above.noise),
        suspects = list.join(above.suspects or {}, {
            {
                parameters = { polarity = { fixed = -1 } },
                reason = "it fits if the phase that fills most of the view is the smaller one "
                    .. "in the whole membrane. A wider view would settle it; --fix polarity=-1 "
                    .. "assumes it",
            },
        }),
        details = list.merge(above.details, { stacks = stacks }),
    })
end

return domains
