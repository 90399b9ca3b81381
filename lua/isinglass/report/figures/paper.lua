-- The counterparts of the paper's figures, from the result of `isinglass reproduce`.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local theory = require "isinglass.core.theory"

local figure = { usual = { "1-constant-R", "2-interpolation" }, panels = {} }

local R_LABEL = "r [lattice spacings]"
local first = list.first
local SHORT = 10 -- the distances of the figures of small r

---@param thing any
---@return boolean
function figure.recognises(thing) return type(thing.points) == "table" and thing.samples ~= nil end

---@param result table
---@return isinglass.PlotPanel
figure.panels["1-constant-R"] = function(result)
    local series = panels.constant_R(
        { 0.4, 0.2, 0.1 },
        "H",
        function(t) return theory.Tc / (1 - t) end
    )
    return {
        title = "Curves of constant R, and the simulated points",
        x_label = "T [J]",
        y_label = "H [J]",
        series = list.join(series, {
            { x = { theory.Tc }, y = { 0 }, colour = 2, label = "critical point" },
            {
                x = list.map(result.points, function(point) return point.T end),
                colour = 1,
                label = "simulated",
                y = list.map(result.points, function(point) return point.h * point.T end),
            },
        }),
    }
end

---@param result table
---@param count integer of distances
---@param title string
---@return isinglass.PlotPanel
local function all_angles(result, count, title)
    local series = {}
    for i, point in ipairs(result.points) do
        local colour, r = (i - 1) / math.max(#result.points - 1, 1), first(point.r, count)
        series[#series + 1] =
            { x = r, y = first(point.models.paper.C, count), style = "line", colour = colour }
        series[#series + 1] = {
            x = r,
            y = first(point.C, count),
            error = first(point.error, count),
            colour = colour,
            label = ("θ = %.4g"):format(point.theta),
        }
    end
    return {
        title = title,
        x_label = R_LABEL,
        y_label = "C",
        x_log = count > SHORT,
        series = series,
        legend = "outside",
    }
end

---@param result table
---@return isinglass.PlotPanel
figure.panels["2-interpolation"] = function(result)
    return all_angles(result, 1000, "Simulation (marks) and the paper's form (lines)")
end

---@param result table
---@return isinglass.PlotPanel
figure.panels["8-small-r"] = function(result)
    return all_angles(
        result,
        SHORT,
        "Small distances: simulation (marks) and the paper's form (lines)"
    )
end

---A figure along h = 0, if the run had that point.
---@param theta number
---@param count integer
---@return fun(result: table): isinglass.PlotPanel?
local function zero_field(theta, count)
    return function(result)
        local point = list.find(result.points, function(each) return each.theta == theta end)
        local function curve(model, style, label, colour)
            return {
                x = first(point.r, count),
                y = first(point.models[model].C, count),
                style = style,
                label = label,
                colour = colour,
            }
        end
        return point
            and {
                title = theta == 0 and "h = 0, T > Tc" or "h = 0, T < Tc",
                x_label = R_LABEL,
                y_label = "C",
                x_log = count > SHORT,
                series = {
                    {
                        x = first(point.r, count),
                        y = first(point.C, count),
                        error = first(point.error, count),
                        label = "simulation",
                    },
                    curve("paper", "dashed", "scaling form", 2),
                    curve("paper_corrected", "line", "with analytic corrections", 3),
                },
            }
    end
end

figure.panels["3a-corrections-above"] = zero_field(0, 1000)
figure.panels["3b-corrections-below"] = zero_field(theory.theta_c, 1000)
figure.panels["6-small-r-above"] = zero_field(0, SHORT)
figure.panels["7-small-r-below"] = zero_field(theory.theta_c, SHORT)

---@param name "F_plus"|"F_minus"
---@param label string
---@return fun(): isinglass.PlotPanel
local function simple_form(name, label)
    return function()
        local s, few = list.geometric(0.01, 10, 200), list.geometric(0.01, 10, 30)
        return {
            title = "The simple form of " .. label,
            x_label = "s",
            y_label = label,
            x_log = true,
            y_log = name == "F_plus",
            legend = name == "F_plus" and "bottom left" or "top left",
            series = {
                { x = few, y = theory[name](few), label = "Painlevé", colour = 2 },
                {
                    x = s,
                    y = theory[name .. "_simple"](s),
                    style = "line",
                    label = "simple form",
                    colour = 7,
                },
            },
        }
    end
end

figure.panels["4-simple-F-plus"] = simple_form("F_plus", "F+")
figure.panels["5-simple-F-minus"] = simple_form("F_minus", "F−")

---@param name string of a panel
---@return string
local function file_name(name) return ("figure-%s.png"):format(name) end

---The files that `draw_all` may write.
---@return string[]
function figure.file_names() return list.map(check.sorted_keys(figure.panels), file_name) end

---Draws each figure that the run has the points for, as PNG.
---@param result table
---@param folder string
function figure.draw_all(result, folder)
    for _, name in ipairs(check.sorted_keys(figure.panels)) do
        local panel = figure.panels[name](result)
        if panel then
            require("isinglass.report.plot").draw(
                { panels = { panel } },
                folder .. "/" .. file_name(name)
            )
        end
    end
end

return figure
