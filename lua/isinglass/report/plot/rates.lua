-- What the movies of an analysis say of the membrane's motion.
local check = require "isinglass.base.check"
local curves = require "isinglass.report.plot.curves"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local rates = {}

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function rates.against_k(analysis)
    local styled = curves.styled(analysis)
    local measured = list.map(styled, function(curve)
        local own = curve.dynamics
        return own
            and {
                x = own.k,
                y = own.rate,
                error = own.rate_error,
                fit = own.fit,
                colour = curve.colour,
                label = curve.label,
            }
    end)
    measured.scale = styled.scale
    return measured[1]
        and {
            title = "Rates, and the law " .. analysis.dynamics.law,
            x_label = "k [1/nm]",
            y_label = "Γ [1/s]",
            x_log = true,
            y_log = true,
            series = panels.fitted(measured),
        }
end

---The slope of ln rate against ln k.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function rates.exponent(analysis)
    local series = list.map(curves.styled(analysis), function(curve)
        local z = curve.dynamic_exponent
        return z
                and check.is_finite(curve.xi.value)
                and {
                    x = { curve.xi.value },
                    y = { z.value },
                    error = { z.error },
                    colour = curve.colour,
                }
            or nil
    end)
    return series[1]
        and {
            title = "Effective dynamic exponent",
            x_label = panels.axis("ξ", analysis.units.length),
            y_label = "z = d ln Γ / d ln k",
            x_log = true,
            series = series,
        }
end

return rates
