-- The result of `isinglass plan`.
local Plan = require "isinglass.report.plan"
local list = require "isinglass.base.list"

local figure = { usual = { "error", "decisive" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing) return thing.planned ~= nil and thing.against ~= nil end

---One series for each kind of change, against its size relative to the plan.
---@param plan isinglass.Plan
---@param pick fun(forecast: isinglass.Forecast): number
---@return isinglass.PlotPanel
local function against_changes(plan, pick)
    local series = {}
    for colour, change in ipairs(Plan.CHANGES) do
        local function amount(forecast)
            return change == "temperatures" and #forecast.T
                or change == "exposure" and forecast.photons
                or forecast[change]
        end
        local points = {
            x = list.map(
                plan.against[change],
                function(each) return amount(each) / amount(plan.planned) end
            ),
            y = list.map(plan.against[change], pick),
            colour = colour,
        }
        series = list.join(
            series,
            { list.merge(points, { style = "line" }), list.merge(points, { label = change }) }
        )
    end
    return { series = series, x_label = "amount, over that planned", x_log = true }
end

---@param plan isinglass.Plan
---@return isinglass.PlotPanel
function figure.panels.error(plan)
    local panel = against_changes(plan, function(each) return each.Tc_error end)
    return list.merge(panel, { title = "Expected error of Tc", y_label = "error [K]" })
end

---@param plan isinglass.Plan
---@return isinglass.PlotPanel
function figure.panels.decisive(plan)
    local panel = against_changes(plan, function(each) return 100 * each.decisive end)
    return list.merge(
        panel,
        { title = "Chance of a decisive verdict", y_label = "chance [%]", y_range = { 0, 100 } }
    )
end

return figure
