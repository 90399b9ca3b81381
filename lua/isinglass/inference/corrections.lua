-- The defaults of a corrections-to-scaling fit.
local roles = require "isinglass.io.roles"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local corrections = {}

-- Without `spacing`, the singular term would stand in for the terms in 1/r².
local TERMS = { "analytic", "singular", "fields", "spacing" }
local SPACING, NATURAL = { "b_slope", "b_curvature", "b4" }, { mean = 0, sigma = 1 }
local LATTICE_R_MIN = 4 -- closer than this, no expansion in 1/r holds
local HOTTEST_LATTICE = 5

---Temperatures with no unit are the lattice's only if they could not be a membrane's.
---@param data isinglass.Table
---@param options table
---@return boolean
local function is_lattice(data, options)
    local column = data:find(roles.TEMPERATURE)
    if not column or column.unit or options.temperature_unit then
        return false
    end
    local coldest, hottest = list.range(data:numbers(column))
    return coldest > 1 and hottest < HOTTEST_LATTICE
end

---@param data isinglass.Table
---@param given table
---@return table options
function corrections.options(data, given)
    local options = list.merge(given)
    if options.mapping == nil and is_lattice(data, options) then
        runtime.report(
            "T has no unit and is near 2.27, so this is read as the lattice's own table."
        )
        options.mapping = "lattice"
    end
    local lattice = options.mapping == "lattice"
    if options.terms == nil or #check.list(options.terms, "terms") == 0 then
        options.terms, options.prior =
            TERMS, list.merge(check.type(options.prior or {}, "prior", "table"))
        -- A membrane's distances are seldom short enough to bound these.
        for _, name in ipairs(lattice and {} or SPACING) do
            options.prior[name] = options.prior[name] or NATURAL
        end
    end
    options.r_min = options.r_min or lattice and LATTICE_R_MIN or nil
    options.verdict = options.verdict or false
    return options
end

return corrections
