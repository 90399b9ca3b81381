-- Tables of NMR relaxation: 1/T2, T2 or line widths.
local roles = require "isinglass.io.roles"
local check = require "isinglass.base.check"
local dynamics = require "isinglass.membrane.dynamics"
local list = require "isinglass.base.list"
local probe = require "isinglass.observables.nmr.broadening"
local readings = require "isinglass.observables.readings"

local nmr = {
    options = list.join(probe.OPTIONS, { "law" }),
    rivals = {}, -- one reading cannot tell the forms apart
    add_options = probe.add_flags,
    roles = { "rate", "linewidth", "T2", "sigma" },
}

-- Each is turned into 1/T2, in 1/s. A line's width is its full width at half height.
local FORMS = {
    {
        role = { role = "rate", names = { "rate", "r2", "1t2", "relaxationrate" } },
        symbols = { "1/s", "1/ms", "Hz" },
        factor = 1,
    },
    {
        role = { role = "linewidth", names = { "linewidth", "fwhm" } },
        symbols = { "Hz", "kHz" },
        factor = math.pi,
    },
    { role = { role = "T2", kind = "time", names = { "t2" } }, symbols = { "s", "ms", "µs" } },
}

---The forms that a table has, or else only those that the user chose.
---@param data isinglass.Table
---@return table[]
local function forms_of(data)
    local forms = list.map(
        FORMS,
        function(form) return readings.has(data, form.role) and form or nil end
    )
    local chosen = list.map(forms, function(form) return data:chosen(form.role.role) and form end)
    return #chosen > 0 and chosen or forms
end

---@param data isinglass.Table
---@return boolean
function nmr.recognises(data) return #forms_of(data) > 0 end

---@param input isinglass.Table
---@return {x: number[], y: (number|false)[], sigma: (number|false)[]?}
local function read_rates(input)
    local form, other = table.unpack(forms_of(input))
    local column = input:need(form.role)
    if other and input:find(roles.ERROR) then
        check.fail(
            "%s: the errors may be those of '%s' or of '%s': choose with --column %s=HEADER "
                .. "or --column %s=HEADER",
            input.path,
            column.header,
            input:need(other.role).header,
            form.role.role,
            other.role.role
        )
    end
    local values, errors = readings.read(input, form.role, form.symbols)
    for row, value in ipairs(values) do
        if value and not form.factor and value <= 0 then
            input:fail(row, column, "T2 must be positive, not %s", input:text(column)[row])
        end
        local slope = value and (form.factor or 1 / (value * value))
        values[row] = value and slope * value
        if errors then
            errors[row] = value and slope * errors[row]
        end
    end
    return { x = list.map(values, function() return 1 end), y = values, sigma = errors }
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Reading
function nmr.read(input, options, mapping)
    if not (options.shift and options.diffusion and options.size) then
        check.fail("%s holds NMR relaxation: give --shift, --diffusion and --size", input.path)
    end
    local broadening, rows = probe.predictor(options), read_rates(input)
    local data = readings.gather(input, options, mapping, rows)
    local least, most = list.range(list.map(rows.y, function(rate) return rate or nil end))
    data.axes = { x = "reading", y = "rate", y_unit = "1/s" }
    data.parameters = {
        baseline = {
            start = least / 2,
            unit = "1/s",
            scale = math.max(math.abs(least), math.abs(most), 1e-9),
        },
    }
    data.fixed = { amplitude = 1 }
    local law = options.law and dynamics.load(options.law)
    data.parameters = list.merge(law and law.parameters, data.parameters)
    local function line(sample, p, curve)
        return broadening(
            sample,
            law and function(_, k) return law.rate(sample, k, p, curve.conditions) end
        )
    end
    function data.predict(sample, x, p, curve)
        local rate = p.baseline + line(sample, p, curve)
        return list.map(x, function() return rate end)
    end
    function data.trouble(sample, p, curve) return probe.trouble(line(sample, p, curve)) end
    return data
end

return nmr
