-- The summary's words on stacks with two phases.
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"

local phases = {}

---@param name string
---@param estimate? {value: number, error: number, unit: string?}
---@return string[] none or one
local function said(name, estimate)
    return {
        estimate and name .. " " .. format.measured(estimate.value, estimate.error, estimate.unit),
    }
end

---@param curve table
---@return string
function phases.remarks(curve)
    local parts = list.join(
        said("line tension", curve.line_tension),
        said("kT/line tension", not curve.line_tension and curve.capillary_length or nil),
        said("contrast", curve.contrast),
        said("bright share", curve.bright_fraction)
    )
    return table.concat(parts, ", ")
end

---@param analysis isinglass.Analysis
---@return string
function phases.agreement(analysis)
    local sides = analysis.sides
    return ("The two sides of Tc %s (p = %.2g). Below against above: %s."):format(
        sides.agree and "agree" or "disagree",
        sides.p_value,
        format.series(
            list.join(
                said("Tc differs by", sides.Tc_difference),
                said("xi0 has the ratio", sides.xi0_ratio),
                said("the contrast has the ratio", sides.contrast_ratio)
            )
        )
    )
end

return phases
