-- The defaults of a corrections-to-scaling fit.
local roles = require "isinglass.io.roles"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local corrections = {}

local TERMS = { "analytic", "singular", "fields" }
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
        options.terms = list.join(TERMS, { lattice and "spacing" or nil })
    end
    options.r_min = options.r_min or lattice and LATTICE_R_MIN or nil
    options.verdict = options.verdict or false
    return options
end

return corrections
