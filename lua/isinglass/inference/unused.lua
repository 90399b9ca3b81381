-- Warnings of columns that vary, but that a fit does not use.
local batch = require "isinglass.observables.measurement.batch"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"
local record = require "isinglass.observables.measurement.record"
local runtime = require "isinglass.core.runtime"

local unused = {}

local MOST_WARNINGS = 5
local RESULTS = { "xi", "rate", "linewidth", "correlation_time" }
local SPECIMENS = { "vesicle", "guv", "gpmv", "cell", "specimen", "sample", "bleb", "liposome" }

---A user's text as a shell takes it.
---@param text string
---@return string
function unused.quoted(text)
    return text:find("^[%w_.-]+$") and text or "'" .. text:gsub("'", [['\'']]) .. "'"
end

---@param column isinglass.Column
---@param words string[]
---@return boolean
local function mentions(column, words)
    return list.find(words, function(word) return column.name:lower():find(word, 1, true) end)
        ~= nil
end

---@param data isinglass.Table
---@param column isinglass.Column
---@return string
local function remedy(data, column)
    local name = unused.quoted(column.name)
    local numeric, _, words = pcall(data.cells, data, column)
    if mentions(column, SPECIMENS) then
        return ("--specimen %s gives each its own Tc and amplitude"):format(name)
    end
    local labels = "--group %s compares treatments, and --specimen %s gives each its own Tc"
    local condition =
        "a mapping takes it as a condition (--mapping additive --column additive=%s); "
    return (numeric and words == 0 and condition:format(name) or "") .. labels:format(name, name)
end

---Whether a column is a result that one of the commands writes beside the one that is fitted.
---@param data isinglass.Table
---@param column isinglass.Column
---@param mapping isinglass.Mapping
---@return boolean
local function is_by_product(data, column, mapping)
    local names = list.join(
        RESULTS,
        record.kind(data) and list.join({ "G" }, batch.ROLES) or {},
        mapping.lattice_units and { "C", "C_error", "G", "G_error" } or {}
    )
    return list.find(names, function(name) return name == column.name end) ~= nil
end

---@param data isinglass.Table once an observable has read it
---@param was_read fun(column: isinglass.Column): boolean
---@param mapping isinglass.Mapping
function unused.warn(data, was_read, mapping)
    local idle = list.map(data.columns, function(column)
        if column.name == "" or was_read(column) or is_by_product(data, column, mapping) then
            return nil
        end
        local cells = data:text(column)
        return list.find(cells, function(cell) return cell ~= cells[1] end) and column
    end)
    for _, column in ipairs(list.first(idle, MOST_WARNINGS)) do
        local text = "%s: the column '%s' varies, but the fit does not use it: %s"
        runtime.warn(text:format(data.path, column.header, remedy(data, column)))
    end
    if #idle > MOST_WARNINGS then
        local others = list.map(
            idle,
            function(column, i)
                return i > MOST_WARNINGS and i <= 20 and "'" .. column.header .. "'" or nil
            end
        )
        runtime.warn(
            ("%s: nor does it use %d more, such as %s"):format(
                data.path,
                #idle - MOST_WARNINGS,
                format.series(others)
            )
        )
    end
end

return unused
