-- Faults of a microscope that could pass for a membrane's departure from the Ising form, and what
-- is not known of it.
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local vectors = require "isinglass.core.vectors"

local suspects = {}

local RIPPLES, RIPPLE_SIZE, CONTRAST_SIZE = 10, 0.15, 0.15 -- the sizes are of ln S
local FALSE_ALARMS, HARMLESS_ANISOTROPY = 0.01, 0.05

local RIPPLE_NAMES = {}
for j = 1, RIPPLES do
    RIPPLE_NAMES[j] = "ripple_" .. j
end

---Bumps that are evenly spaced in ln k, and the same in every stack.
---@param curves isinglass.ImageCurve[]
---@return fun(k: number[]): fun(p: table): isinglass.Vector?
local function ripples_for(curves)
    local least = list.range(list.map(curves, function(each) return each.x[1] end))
    local _, most = list.range(list.map(curves, function(each) return each.x[#each.x] end))
    return function(k)
        local at = 1 + (RIPPLES - 1) * vectors.log(vectors.of(k) / least) / math.log(most / least)
        local bumps = list.map(
            RIPPLE_NAMES,
            function(_, j) return vectors.exp((at - j) * (j - at)) end
        )
        return function(p)
            if p.rippled == 0 then
                return nil
            end
            local sum = 0
            for j, name in ipairs(RIPPLE_NAMES) do
                sum = sum + p[name] * bumps[j]
            end
            return vectors.exp(sum)
        end
    end
end

---@param sigma number
---@return table
local function freed(sigma)
    return { fixed = false, start = 0, scale = sigma, prior = { mean = 0, sigma = sigma } }
end

---@param measurements isinglass.ImageMeasurement[]
---@return isinglass.Suspect?
local function anisotropy(measurements)
    local skewed = list.find(measurements, function(each)
        local found = each.anisotropy
        return found
            and found.p_value * #measurements < FALSE_ALARMS
            and found.size > HARMLESS_ANISOTROPY
    end)
    return skewed
        and {
            reason = ("the spectrum of %s differs by %.0f%% between directions, which no flat \z
                membrane does. Astigmatism, motion or a tilt would: an image of beads would \z
                settle it"):format(skewed.file, 100 * skewed.anisotropy.size),
        }
end

---@param measurements isinglass.ImageMeasurement[]
---@param curves isinglass.ImageCurve[]
---@param optics isinglass.Optics
---@param contrast_error number
---@return {list: isinglass.Suspect[], parameters: table, ripples: function, odd_curve: function}
function suspects.of(measurements, curves, optics, contrast_error)
    local parameters = {
        contrast = list.merge(
            contrast_error > 0 and freed(contrast_error) or { fixed = 0 },
            { each = true }
        ),
        rippled = { fixed = 0 },
    }
    local shared, contrasts = { rippled = { fixed = 1 } }, {}
    for _, name in ipairs(RIPPLE_NAMES) do
        parameters[name], shared[name] = { fixed = 0 }, freed(RIPPLE_SIZE)
    end
    for i in ipairs(curves) do
        contrasts["contrast_" .. i] = freed(math.max(CONTRAST_SIZE, 3 * contrast_error))
    end
    local found = { anisotropy(measurements) }
    found[#found + 1] = {
        parameters = shared,
        reason = "the misfit is the same at every temperature, as the optics or a background \z
            would make it. "
            .. (
                optics.details.kind == "gaussian"
                    and "No objective is Gaussian: leave out --blur, or give --na and --wavelength"
                or "An image of beads (--bead), or a narrower range of k, would settle it"
            ),
    }
    found[#found + 1] = {
        parameters = contrasts,
        reason = "it fits if the stacks differ in contrast, as stray light or a wrong \z
            --camera-offset would make them. A dark frame would settle it; --contrast-error \z
            allows for it",
    }
    return {
        list = found,
        parameters = parameters,
        ripples = ripples_for(curves),
        odd_curve = function(curve)
            return ("it fits without %s, whose focus, dirt or temperature may be at fault. \z
                Taking that stack again would settle it"):format(curve.file)
        end,
    }
end

---What the fit has to allow for, because it was not told.
---@param curves isinglass.ImageCurve[]
---@param optics isinglass.Optics
---@return isinglass.Unknown[]
function suspects.unknowns(curves, optics)
    local found = {}
    if optics.details.kind == "unknown" then
        found[1] = {
            text = "the optics are not known, so a smooth transfer function is fitted",
            remedy = "With --na and --wavelength, or --bead",
            parameters = {
                "blur",
                "slope",
                "bend_2",
                "bend_3",
                "bend_4",
                "bend_5",
                "bend_6",
                "bend_7",
            },
        }
    elseif optics.details.kind == "ring" then
        found[1] = {
            text = "the optics are not known, so the aperture is taken from the vesicle's ring",
            remedy = "With --na and --wavelength",
            parameters = { "wavelength_factor", "radius_factor" },
        }
    end
    for _, each in ipairs {
        {
            "assumed",
            "smear",
            "the frames of %s are too few or too far apart to show the membrane's rates, so the \z
            blur from its motion during an exposure is not known, and the errors allow for it",
            "With a faster movie, or --exposure 0 for snapshots",
        },
        {
            "measured, but for the exposure",
            "exposure_share",
            "the exposure of %s is not known, so the errors allow for any",
            "With --exposure and --frame-interval",
        },
    } do
        local files = list.map(
            curves,
            function(curve) return curve.motion.kind == each[1] and curve.file or nil end
        )
        local named = #files == #curves and "the stacks" or format.series(list.first(files, 3))
        found[#found + 1] = #files > 0
                and { text = each[3]:format(named), remedy = each[4], parameters = { each[2] } }
            or nil
    end
    return found
end

return suspects
