-- What `ising.fit` gives.
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local result = require "isinglass.fit.result"

local figure = { usual = { "fit", "residuals", "spectrum" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing) return (getmetatable(thing) or {}).__name == "isinglass.Fit" end

---Each set in the order of its x, or of its points where x is no number.
---@param fit isinglass.Fit
---@return table[]
local function curves_of(fit)
    return list.map(result.curves(fit), function(set)
        local x = list.map(
            set.x,
            function(value, i) return type(value) == "number" and value or i end
        )
        local order = list.map(x, function(_, i) return i end)
        table.sort(order, function(i, j) return x[i] < x[j] end)
        local function sorted(values)
            return values and list.map(order, function(i) return values[i] end) or nil
        end
        return {
            x = sorted(x),
            y = sorted(set.y),
            error = sorted(set.error),
            fit = sorted(set.fit),
            fit_error = sorted(set.fit_error),
        }
    end)
end

---@param fit isinglass.Fit
---@return isinglass.PlotPanel
function figure.panels.fit(fit)
    local curves = curves_of(fit)
    for i, curve in ipairs(curves[2] and curves or {}) do
        curve.label = "data " .. i
    end
    return {
        title = "Data and fit",
        x_label = "x",
        y_label = "y",
        series = panels.fitted(curves),
    }
end

---@param fit isinglass.Fit
---@return isinglass.PlotPanel
function figure.panels.residuals(fit) return panels.residuals(curves_of(fit), "x") end

---@param fit isinglass.Fit
---@return isinglass.PlotPanel?
function figure.panels.spectrum(fit) return panels.spectrum(fit.sloppiness) end

return figure
