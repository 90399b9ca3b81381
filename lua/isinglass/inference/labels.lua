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

---"T = 32 °C, x = 0.4", or "GUV3, control, T = 32 °C".
---@param analysis isinglass.Analysis
---@param curve table
---@return string
function labels.curve_label(analysis, curve)
    local conditions = list.map(check.sorted_keys(curve.conditions), function(name)
        local value, unit = curve.conditions[name], name == "T" and analysis.units.temperature or ""
        local shown = type(value) == "number" and ("%.7g"):format(value) or tostring(value)
        return ("%s = %s%s"):format(name, shown, unit ~= "" and " " .. unit or "")
    end)
    local group = curve.group ~= curve.specimen and curve.group or nil
    return table.concat(list.join({ curve.specimen }, { group }, conditions), ", ")
end

return labels
