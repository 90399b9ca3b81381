-- Tables of FRET efficiencies.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local probe = require "isinglass.observables.fret.efficiency"
local readings = require "isinglass.observables.readings"

local fret = {
    options = probe.OPTIONS,
    rivals = {}, -- one reading cannot tell the forms apart
    add_options = probe.add_flags,
    roles = { "E", "sigma", "density" },
}

local EFFICIENCY = { role = "E", names = { "e", "efficiency", "fret", "fretefficiency", "efret" } }
local DENSITY = { role = "density", names = { "density", "acceptordensity", "rho" } }

---@param data isinglass.Table
---@return boolean
function fret.recognises(data) return readings.has(data, EFFICIENCY) end

---@param data isinglass.Table
---@param options table
---@return number[] in 1/nm²
local function read_densities(data, options)
    local column = data:find(DENSITY)
    if (column == nil) == (options.density == nil) then
        check.fail(
            "%s: give the acceptors' density once: by --density, or in a column "
                .. "`density [1/nm^2]`",
            data.path
        )
    elseif not column then
        check.positive(options.density, "density")
        return list.map(data:text(1), function() return options.density end)
    end
    local factor = readings.factor(data, column, { "1/nm^2", "1/µm^2" })
    return list.map(
        data:numbers(column),
        function(value, row)
            return value >= 0 and factor * value
                or data:fail(row, column, "the density is negative")
        end
    )
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Reading
function fret.read(input, options, mapping)
    if not options.R0 then
        check.fail("%s holds FRET efficiencies: give the Förster radius, --R0", input.path)
    end
    local efficiency = probe.predictor(options)
    local values, errors = readings.read(input, EFFICIENCY, { "%" }, true)
    for row, value in ipairs(values) do
        if value and math.abs(value - 0.5) >= 0.75 then
            local column = input:need(EFFICIENCY)
            input:fail(
                row,
                column,
                "%s is no efficiency%s",
                input:text(column)[row],
                column.unit and "" or ": for percentages, write the header as E [%]"
            )
        end
    end
    local rows = { x = read_densities(input, options), y = values, sigma = errors }
    local data = readings.gather(input, options, mapping, rows)
    data.axes = { x = "density", x_unit = "1/nm^2", y = "E" }
    data.parameters = { density_factor = { start = 1, fixed = true, log = true } }
    data.fixed = options.donor_partition and { amplitude = 1 }
    function data.predict(sample, densities, p)
        return efficiency(sample, list.map(densities, function(x) return x * p.density_factor end))
    end
    return data
end

return fret
