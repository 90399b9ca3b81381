-- Tables of NMR relaxation: 1/T2, T2 or line widths.
local check = require "isinglass.check"
local list = require "isinglass.list"
local probe = require "isinglass.probes.nmr"
local readings = require "isinglass.probes.readings"

local nmr = {
    options = probe.OPTIONS,
    add_options = probe.add_flags,
    roles = { "rate", "linewidth", "T2", "sigma" },
}

-- Each is turned into 1/T2, in 1/s. A line's width is its full width at half height.
local FORMS = {
    {
        role = { role = "rate", names = { "rate", "r2", "1t2", "relaxationrate" } },
        factors = {
            ["1/s"] = 1,
            ["s-1"] = 1,
            ["/s"] = 1,
            hz = 1,
            ["1/ms"] = 1e3,
            ["ms-1"] = 1e3,
        },
    },
    {
        role = { role = "linewidth", names = { "linewidth", "fwhm", "linewidthhz" } },
        factors = { hz = math.pi, khz = 1e3 * math.pi },
    },
    {
        role = { role = "T2", kind = "time", names = { "t2" } },
        inverse = true,
        factors = { s = 1, ms = 1e3, us = 1e6 },
    },
}

---@param data isinglass.Table
---@return table? form
local function form_of(data)
    for _, form in ipairs(FORMS) do
        if readings.has(data, form.role) then
            return form
        end
    end
end

---@param data isinglass.Table
---@return boolean
function nmr.recognises(data) return form_of(data) ~= nil end

---@param input isinglass.Table
---@return {x: number[], y: number[], sigma: number[]?}
local function read_rates(input)
    local form = form_of(input)
    local column, errors = input:need(form.role), readings.errors(input)
    local factor = readings.factor(input, column, form.factors)
    local rows = { x = {}, y = {}, sigma = errors }
    for row, value in ipairs(input:numbers(column)) do
        if form.inverse and value <= 0 then
            input:fail(row, column, "T2 must be positive, not %g", value)
        end
        rows.x[row], rows.y[row] = 1, factor * (form.inverse and 1 / value or value)
        if errors then
            errors[row] = factor * errors[row] / (form.inverse and value * value or 1)
        end
    end
    return rows
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Data
function nmr.load(input, options, mapping)
    if not (options.shift and options.diffusion and options.size) then
        check.fail("%s holds NMR relaxation: give --shift, --diffusion and --size", input.path)
    end
    local broadening, rows = probe.predictor(options), read_rates(input)
    local data, least, most = readings.gather(input, options, mapping, rows), list.range(rows.y)
    data.axes = { x = "reading", y = "rate", y_unit = "1/s" }
    data.parameters = {
        baseline = {
            start = least / 2,
            unit = "1/s",
            scale = math.max(math.abs(least), math.abs(most), 1e-9),
        },
    }
    data.fixed = { amplitude = 1 }
    function data.predict(curve, sample, p)
        local rate = p.baseline + broadening(sample)
        return list.map(curve.x, function() return rate end)
    end
    function data.trouble(sample) return probe.trouble(broadening(sample)) end
    return data
end

return nmr
