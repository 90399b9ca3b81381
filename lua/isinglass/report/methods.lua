-- Gives the results of the layers above their summaries and panels.
local methods = {}

---@return table inference whose analyses print as summaries
function methods.inference()
    require("isinglass.inference.analysis").Analysis.__tostring =
        require("isinglass.report.summary").text
    return require "isinglass.inference"
end

---@param self isinglass.Scan
---@param field string as a header
---@return isinglass.PlotPanel
local function panel_of_scan(self, field)
    local scan, panels = require "isinglass.membrane.scan", require "isinglass.report.plot.panels"
    local columns = scan.Series.columns(self, { field })
    local unit = scan.Series.settings(self).temperature_unit
    return panels.against_conditions(self, columns[#columns].values, field, unit)
end

---@return table scan whose series have the method `panel`
function methods.scan()
    local scan = require "isinglass.membrane.scan"
    scan.Series.panel = panel_of_scan
    return scan
end

return methods
