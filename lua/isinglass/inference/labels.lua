-- How messages, summaries and figures name an analysis's curves and order its parameters.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"

local labels = {}

local FIRST = { Tc = 1, xi0 = 2, M = 3, amplitude = 4 }

---@param analysis isinglass.Analysis
---@return string[]
function labels.parameter_order(analysis)
    local names = list.map(check.sorted_keys(analysis.parameters), function(name)
        local each = analysis.parameters[name]
        return not (each.incidental or name == "offset" and each.fixed and each.value == 0) and name
            or nil
    end)
    table.sort(names, function(a, b)
        local first, second = FIRST[a] or 5, FIRST[b] or 5
        return first < second or first == second and a < b
    end)
    return names
end

---"T = 32 °C, x = 0.4".
---@param analysis isinglass.Analysis
---@param curve table
---@return string
function labels.curve_label(analysis, curve)
    return table.concat(
        list.map(check.sorted_keys(curve.conditions), function(name)
            local unit = name == "T" and analysis.units.temperature or ""
            return ("%s = %.7g%s"):format(
                name,
                curve.conditions[name],
                unit ~= "" and " " .. unit or ""
            )
        end),
        ", "
    )
end

return labels
