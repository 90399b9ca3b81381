-- Tables of G(r) or g(r): replicates, or means with errors.
local check = require "isinglass.base.check"
local curves = require "isinglass.observables.correlations.curves"
local list = require "isinglass.base.list"
local replicates = require "isinglass.observables.replicates"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.observables.correlations.series"

local correlations = {
    roles = series.ROLES,
    options = { "r_min", "r_max", "offset", "replicates", "independent_bins" },
}

local OFFSETS = { "auto", "fit", "each" }
local MOST_CORRELATED_BINS, HALVINGS = 3000, 30
-- A standard error from n replicates is itself uncertain by 1/sqrt(2 (n - 1)). Twenty are usual.
local ROUGH_ERRORS = {
    sigma = 1 + 1 / math.sqrt(2 * 19),
    reason = "it fits if the table's errors are 16% too small, as those from twenty replicates \z
        often are. The replicates themselves would settle it",
}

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
        replicates.PAIRINGS
    )
    parser:flag("--independent-bins", "Take the errors of means as independent between bins.")
end

---The distance over which a curve falls by e, roughly, whatever it tends to.
---@param curve isinglass.Curve
---@return number
local function rough_length(curve)
    local r, y = curve.x, replicates.means(curve)
    local height, area = y[1] - y[#y], 0
    for i = 2, #r do
        area = area + (r[i] - r[i - 1]) * ((y[i] + y[i - 1]) / 2 - y[#y])
    end
    local length = 1.5 * area / height
    return length > 0 and math.min(math.max(length, r[1] / 4), 2 * r[#r]) or r[1]
end

---An offset is not simply left free, since it trades against the plateau of two phases, and so
---against M. Curves tend to 0 or to 1, though a large amplitude can hide which.
---@param data isinglass.Reading
---@param offset number|"auto"|"fit"|"each"
local function declare_offset(data, offset)
    local means = list.map(data.curves, replicates.means)
    local least, most = list.range(list.map(means, function(y) return (list.range(y)) end))
    for _, y in ipairs(means) do
        most = math.max(most, select(2, list.range(y)))
    end
    local declared =
        { scale = most > least and most - least or 1, fixed = type(offset) == "number" }
    local lowest = list.range(list.map(means, function(y) return y[#y] end))
    for i, curve in ipairs(offset == "each" and data.curves or {}) do
        curve.parameters = { offset = list.merge(declared, { start = means[i][#curve.x] }) }
    end
    declared.start = tonumber(offset) or lowest
    declared.usual = offset == "auto" and (math.abs(lowest) < 0.3 and { 0 } or { 0, 1 }) or nil
    data.parameters = { offset = offset ~= "each" and declared or nil }
end

---The correlation of a curve's bins where the table gives only their errors. Part of the noise is
---the field's, whose form is known but not its size, and the rest is each bin's own. Two neighbours
---whose noise has the correlation c have residuals that differ by 2(1 - c) in the mean square,
---which gives that size even when the model is wrong.
---@param curve isinglass.Curve with y and sigma
---@param fitted {sample: isinglass.Membrane, y: number[]}
---@return {sigma: number[], correlation: number[][]}
local function assumed_noise(curve, fitted)
    local field, variances =
        require("isinglass.observables.field_noise").of_distances(fitted.sample, curve.x)
    local function residual(i) return (fitted.y[i] - curve.y[i]) / curve.sigma[i] end
    local relative = list.map(variances, function(own, i) return own ^ 0.5 / curve.sigma[i] end)
    local least, most = list.range(relative)
    local low, high, shares = 0.01 / most, 1 / least, {}
    for _ = 1, HALVINGS do
        local size, excess = math.sqrt(low * high), 0
        for i, own in ipairs(relative) do
            shares[i] = math.min(size * own, 1)
        end
        for i = 2, #shares do
            local seen = 1 - (residual(i) - residual(i - 1)) ^ 2 / 2
            excess = excess + shares[i] * shares[i - 1] * field[i][i - 1] - seen
        end
        low, high = excess < 0 and size or low, excess < 0 and high or size
    end
    for i, row in ipairs(field) do
        for j, value in ipairs(row) do
            row[j] = i == j and 1 or shares[i] * shares[j] * value
        end
    end
    return { sigma = curve.sigma, correlation = field }
end

---@param data isinglass.Reading
---@param path string
local function assume_correlations(data, path)
    for _, curve in ipairs(data.curves) do
        if #curve.x > MOST_CORRELATED_BINS then
            check.fail(
                "%s has a curve of %d points, past the limit of %d for correlated bins: bin it, "
                    .. "or give --r-max or --independent-bins",
                path,
                #curve.x,
                MOST_CORRELATED_BINS
            )
        end
    end
    function data.noise(all, fitted)
        return list.map(all, function(curve, i) return assumed_noise(curve, fitted[i]) end)
    end
end

---@param data isinglass.Reading
---@param options table
---@param path string
---@return string how the errors are found
local function settle_noise(data, options, path)
    local first = data.curves[1]
    local pairing =
        check.choice(options.replicates or "auto", "choice", replicates.PAIRINGS, "replicates")
    if first.replicates then
        local description
        data.paired, description = replicates.settle(data.curves, pairing)
        return description
    elseif not options.independent_bins then
        assume_correlations(data, path)
    end
    if not first.sigma then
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
    data.suspects = { ROUGH_ERRORS }
    return "assumed correlation"
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Reading
function correlations.read(input, options, mapping)
    local data = curves.read(input, options, mapping)
    for _, curve in ipairs(data.curves) do
        curve.length = rough_length(curve)
    end
    local offset = options.offset or mapping.lattice_units and 0 or "auto"
    declare_offset(
        data,
        type(offset) == "number" and check.number(offset, "offset")
            or check.choice(offset, "choice", OFFSETS, "offset")
    )
    data.details = { noise = settle_noise(data, options, input.path) }

    -- Only a lattice's own table can hold the whole of C; an experiment subtracts the mean.
    local quantity = mapping.lattice_units and data.values_name:find("^[Cc]%f[%A]") and "C" or "G"
    data.axes = { x = "r", x_unit = data.length_unit, y = quantity }
    function data.predict(sample, r, p)
        local values, constant = sample[quantity](sample, r), p.offset
        for i = 1, constant ~= 0 and #values or 0 do
            values[i] = values[i] + constant
        end
        return values
    end
    return data
end

return correlations
