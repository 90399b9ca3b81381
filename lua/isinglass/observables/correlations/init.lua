-- Tables of G(r) or g(r): replicates, or means with errors.
local bin_noise = require "isinglass.observables.correlations.bin_noise"
local check = require "isinglass.base.check"
local curves = require "isinglass.observables.correlations.curves"
local list = require "isinglass.base.list"
local profile = require "isinglass.fit.profile"
local result = require "isinglass.fit.result"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.observables.correlations.series"

local correlations = {
    roles = series.ROLES,
    options = { "r_min", "r_max", "offset", "replicates", "independent_bins" },
}

local OFFSETS = { "auto", "fit", "each" }
local PAIRINGS = { "auto", "independent", "paired" }
local OFFSET_EVIDENCE = 4 -- in errors

---@param parser isinglass.Parser
function correlations.add_options(parser)
    parser:number("--r-min", "The least distance to fit, in nm.")
    parser:number("--r-max", "The greatest distance to fit, in nm.")
    parser
        :converted(
            "--offset",
            "What the curves tend to: a number, `fit`, or `each` to fit one "
                .. "for each curve. By default 0 or 1, unless the data need another.",
            "a number, auto, fit or each",
            function(text)
                return tonumber(text) or pcall(check.choice, text, "", OFFSETS) and text or nil
            end
        )
        :argname("X|fit|each")
    parser:choice(
        "--replicates",
        "Whether a replicate is one specimen under all conditions (default: found out).",
        PAIRINGS
    )
    parser:flag("--independent-bins", "Take the errors of means as independent between bins.")
end

---The distance over which a curve falls by e, roughly, whatever it tends to.
---@param curve isinglass.Curve
---@return number
local function rough_length(curve)
    local r, y = curve.x, bin_noise.means(curve)
    local height, area = y[1] - y[#y], 0
    for i = 2, #r do
        area = area + (r[i] - r[i - 1]) * ((y[i] + y[i - 1]) / 2 - y[#y])
    end
    local length = 1.5 * area / height
    return length > 0 and math.min(math.max(length, r[1] / 4), 2 * r[#r]) or r[1]
end

---@param data isinglass.Data
---@param offset number|"fit"|"each"
local function set_offset(data, offset)
    local tails = list.map(data.curves, function(curve) return bin_noise.means(curve)[#curve.x] end)
    local least, most = math.huge, -math.huge
    for _, curve in ipairs(data.curves) do
        local low, high = list.range(bin_noise.means(curve))
        least, most = math.min(least, low), math.max(most, high)
    end
    local scale = most > least and most - least or 1
    data.parameters = {}
    for i, curve in ipairs(data.curves) do
        curve.offset_name = offset == "each" and "offset_" .. i or "offset"
        data.parameters[curve.offset_name] = {
            scale = scale,
            fixed = type(offset) == "number",
            start = tonumber(offset) or offset == "each" and tails[i] or (list.range(tails)),
        }
    end
end

---Whether curves that end here tend to 0 or to 1. A large amplitude can hide that.
---@param data isinglass.Data
---@return (0|1)[] offsets the likelier last
local function usual_offsets(data)
    local lowest = math.huge
    for _, curve in ipairs(data.curves) do
        lowest = math.min(lowest, bin_noise.means(curve)[#curve.x])
    end
    return math.abs(lowest) < 0.3 and { 0 } or math.abs(lowest - 1) < 0.3 and { 0, 1 } or { 1, 0 }
end

---An offset of 0 or 1 is kept unless freeing it gains far more than chance would. It is not simply
---left free, since it trades against the plateau of two phases, and so against M.
---@param data isinglass.Data
---@param refit fun(): isinglass.Fit
---@return isinglass.Fit
local function choose_offset(data, refit)
    local usual, held
    for _, offset in ipairs(usual_offsets(data)) do
        set_offset(data, offset)
        local fit = refit()
        if not held or fit.chi2 < held.chi2 then
            usual, held = offset, fit
        end
    end
    set_offset(data, "fit")
    local free = refit()
    local offset, scale = free.parameters.offset, data.parameters.offset.scale
    local gain = (held.chi2 - free.chi2) / profile.unit_rise(result.state_of(free), "offset")
    if
        offset.error < math.huge
        and gain > OFFSET_EVIDENCE ^ 2
        and math.abs(offset.value - usual) > 1e-6 * scale
    then
        runtime.warn(
            (
                "the curves tend to %.4g rather than %d, so an offset is fitted "
                .. "(--offset %d turns that off)"
            ):format(offset.value, usual, usual)
        )
        return free
    end
    set_offset(data, usual)
    return held
end

---@param data isinglass.Data
---@param fit isinglass.Fit
local function assume_correlations(data, fit)
    data.errors_unknown = not data.curves[1].sigma
    for i, curve in ipairs(data.curves) do
        curve.sigma = curve.sigma
            or list.map(
                curve.y,
                function()
                    return math.max(
                        math.sqrt(fit.chi2 / fit.points),
                        1e-16 * math.abs(curve.y[1]),
                        1e-300
                    )
                end
            )
        curve.correlation = bin_noise.assumed_correlation(curve, fit:predict(curve.x, i))
    end
end

---@param data isinglass.Data
---@param options table
---@return string how the errors are found
local function settle_noise(data, options)
    local first = data.curves[1]
    local pairing = check.choice(options.replicates or "auto", "choice", PAIRINGS, "replicates")
    if first.replicates then
        data.paired = pairing == "paired"
            or pairing == "auto" and bin_noise.looks_paired(data.curves)
        if data.paired then
            bin_noise.align_replicates(data.curves)
        end
        local fewest = list.range(list.map(data.curves, function(curve) return #curve.labels end))
        if fewest < 4 then
            runtime.warn(
                ("with as few as %d replicates, the errors are themselves very uncertain"):format(
                    fewest
                )
            )
        end
        return data.paired and "paired replicates" or "replicates"
    elseif not first.sigma then
        runtime.warn(
            "the table has neither replicates nor errors, so the errors come from the "
                .. "scatter about the fit. Measured bins are correlated, so that is a rough guide"
        )
        return options.independent_bins and "scatter of independent bins" or "scatter"
    elseif options.independent_bins then
        return "independent bins"
    end
    runtime.warn(
        "the table has means alone, but the bins of a correlation function are "
            .. "correlated. The errors rest on an assumed correlation: replicates would measure it"
    )
    return "assumed correlation"
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Data
function correlations.load(input, options, mapping)
    local data = curves.read(input, options, mapping)
    for _, curve in ipairs(data.curves) do
        curve.length = rough_length(curve)
    end
    local offset = options.offset or mapping.lattice_units and 0 or "auto"
    set_offset(
        data,
        type(offset) == "number" and check.number(offset, "offset")
            or check.choice(offset, "choice", OFFSETS, "offset")
    )
    local noise = settle_noise(data, options)
    data.details = { noise = noise }

    -- Only a lattice's own table can hold the whole of C; an experiment subtracts the mean.
    local quantity = mapping.lattice_units and data.values_name:find("^[Cc]%f[%A]") and "C" or "G"
    data.axes = { x = "r", x_unit = data.length_unit, y = quantity }
    function data.predict(curve, sample, p)
        local values, constant = sample[quantity](sample, curve.x), p[curve.offset_name]
        for i = 1, constant ~= 0 and #values or 0 do
            values[i] = values[i] + constant
        end
        return values
    end
    function data.refine(_, refit)
        if noise == "assumed correlation" or noise == "scatter" then
            assume_correlations(data, refit())
        end
        return offset == "auto" and choose_offset(data, refit) or refit()
    end
    return data
end

return correlations
