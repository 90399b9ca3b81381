-- The rival forms beside the Ising one. They are fitted again, so the analysis must be live.
local curves = require "isinglass.report.plot.curves"
local labels = require "isinglass.inference.labels"
local lines = require "isinglass.report.plot.lines"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local rivals = require "isinglass.inference.rivals"

local drawn = {}

---Each rival's model of each curve. A fit keeps no samples, so they are caught on their way to
---the observable.
---@param live {study: isinglass.Study, repeats: isinglass.Repeats}
---@return {title: string, models: function[]}[]
local function fit_again(live)
    local study, all, short = live.study, rivals.of(live.study)
    return list.map(all, function(rival)
        local seen = {}
        local function predict(sample, x, p, curve)
            seen[curve] = { sample = sample, p = p }
            return study.data.predict(sample, x, p, curve)
        end
        local watched = study:with { data = list.merge(study.data, { predict = predict }) }
        local solution = rivals.fit(watched, live.repeats.solution, rival, short)
        return solution
                and solution.problem:chi2(solution.x)
                and {
                    title = rival.title,
                    models = list.map(
                        study.data.curves,
                        function(curve, i)
                            return seen[curve] and lines.of_curve(study, i, seen[curve]) or false
                        end
                    ),
                }
            or nil
    end)
end

---The curve on which the rivals are farthest from the Ising form, in its errors.
---@param shown table[]
---@param fits {models: function[]}[]
---@return table
local function most_telling(shown, fits)
    local best, farthest = shown[1], 0
    for _, curve in ipairs(shown) do
        local sum = 0
        for _, fit in ipairs(fits) do
            local values = fit.models[curve.number](curve.x)
            for j = 1, #curve.x do
                sum = sum + ((values[j] - curve.fit[j]) / curve.error[j]) ^ 2
            end
        end
        best, farthest = sum > farthest and curve or best, math.max(sum, farthest)
    end
    return best
end

---Readings are taken from the first family of curves, against its condition.
---@param analysis isinglass.Analysis
---@param fits {models: function[]}[]
---@return table curve with x, y, error, fit and model
---@return fun(fit: table): number[], function? a rival's values and model there
---@return string label
local function choose(analysis, fits)
    local shown = curves.shown(analysis)
    if curves.are_readings(analysis) then
        local family = curves.families(analysis, curves.along(analysis))[1]
        return shown[1],
            function(fit)
                return list.join(
                    table.unpack(
                        list.map(family, function(i) return fit.models[i](analysis.curves[i].x) end)
                    )
                )
            end,
            family.label
    end
    local curve = most_telling(shown, fits)
    local function values_of(fit)
        local model = fit.models[curve.number]
        return list.first(model(curve.x), #curve.x), model
    end
    return curve, values_of, labels.curve_label(analysis, curve)
end

---The forms themselves, and their differences from the Ising fit.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel[]?
function drawn.panels(analysis)
    local live = analysis.verdict and analysis.p_value and lines.live(analysis)
    local fits = live and curves.shown(analysis)[1] and fit_again(live) or {}
    if #fits == 0 then
        return nil
    end
    local curve, values_of, label = choose(analysis, fits)
    local function less_fit(values)
        return list.map(values, function(value, j) return value - curve.fit[j] end)
    end
    local whole, differences = {}, {}
    local function add(values, model, style)
        whole[#whole + 1] = list.merge(lines.through(curve.x, values, model), style)
        differences[#differences + 1] = list.merge(lines.through(curve.x, less_fit(values)), style)
    end
    add(curve.fit, curve.model, { style = "line", colour = 1, label = "2D Ising" })
    for number, fit in ipairs(fits) do
        local values, model = values_of(fit)
        add(values, model, { style = "dashed", colour = number + 1, label = fit.title })
    end
    local points = { x = curve.x, y = curve.y, error = curve.error, colour = 7, label = "data" }
    local _, x_label, x_log = curves.shown(analysis)
    local panel = { x_label = x_label, x_log = x_log }
    local at = label ~= "" and ": " .. label or ""
    return {
        list.merge(panel, {
            title = "Rivals" .. at,
            y_label = panels.axis(analysis.axes.y, analysis.axes.y_unit),
            series = list.join(whole, { points }),
        }),
        list.merge(panel, {
            title = "Less the Ising fit" .. at,
            y_label = panels.axis("Δ " .. analysis.axes.y, analysis.axes.y_unit),
            series = list.join(differences, { list.merge(points, { y = less_fit(curve.y) }) }),
            legend = "none",
        }),
    }
end

return drawn
