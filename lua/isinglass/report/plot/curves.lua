-- An analysis's curves, with the colours, labels and smooth lines that all its panels share.
local check = require "isinglass.base.check"
local labels = require "isinglass.inference.labels"
local lines = require "isinglass.report.plot.lines"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local curves = {}

---@param analysis isinglass.Analysis
---@param name string of a condition
---@return string
function curves.axis(analysis, name)
    return panels.axis(name, name == "T" and analysis.units.temperature or nil)
end

---The condition to plot against: T, unless that is constant and another number is not.
---@param analysis isinglass.Analysis
---@return string?
function curves.along(analysis)
    local first = analysis.curves[1].conditions
    local names = list.map(
        list.join({ "T" }, check.sorted_keys(first)),
        function(name) return type(first[name]) == "number" and name or nil end
    )
    return list.find(names, function(name)
        return list.find(
            analysis.curves,
            function(each) return each.conditions[name] ~= first[name] end
        )
    end) or names[1]
end

---The numbers of the curves that differ only in one condition.
---@param analysis isinglass.Analysis
---@param along string
---@return {label: string, [integer]: integer}[]
function curves.families(analysis, along)
    local families, by_label = {}, {}
    for i, curve in ipairs(analysis.curves) do
        local others = list.merge(curve, { conditions = list.merge(curve.conditions) })
        others.conditions[along] = nil
        local label = labels.curve_label(analysis, others)
        if not by_label[label] then
            by_label[label] = { label = label }
            families[#families + 1] = by_label[label]
        end
        table.insert(by_label[label], i)
    end
    return families
end

---Copies of the curves, each with a `colour` and perhaps a `label`. Where they are too many to
---name, the colour follows the temperature, and the legend is a scale of it.
---@param analysis isinglass.Analysis
---@return table[]
function curves.styled(analysis)
    local along, count = curves.along(analysis), #analysis.curves
    local styled = list.map(
        analysis.curves,
        function(curve, i)
            return list.merge(
                curve,
                { colour = panels.colour(i, count), label = labels.curve_label(analysis, curve) }
            )
        end
    )
    if count <= panels.MOST_LABELS or not along then
        return styled
    end
    local values = list.map(styled, function(curve) return curve.conditions[along] end)
    local least, most = list.range(values)
    for i, curve in ipairs(styled) do
        curve.colour, curve.label = (values[i] - least) / math.max(most - least, 1e-300), nil
    end
    styled.scale = list.map({ 0, 0.25, 0.5, 0.75, 1.0 }, function(share)
        local value = tonumber(("%.4g"):format(least + share * (most - least)))
        local label = labels.curve_label(analysis, { conditions = { [along] = value } })
        return { x = {}, y = {}, style = "line", colour = share + 0.0, label = label }
    end)
    return styled
end

---Curves at one x each, as FRET and NMR give, are joined into series against a condition.
---@param analysis isinglass.Analysis
---@param along string
---@return table[]
local function joined(analysis, along)
    local live, families = lines.live(analysis), curves.families(analysis, along)
    return list.map(families, function(family, number)
        local all = {
            colour = panels.colour(number, #families),
            label = family.label ~= "" and family.label or nil,
        }
        for _, i in ipairs(family) do
            local curve = analysis.curves[i]
            local x = list.map(curve.x, function() return curve.conditions[along] end)
            for _, name in ipairs { "x", "y", "error", "fit", "fit_error" } do
                all[name] = curve[name]
                    and list.join(all[name] or {}, name == "x" and x or curve[name])
            end
        end
        all.model = live
            and lines.along(
                live,
                family[1],
                along,
                function(sample, p, curve)
                    return live.study.data.predict(sample, curve.x, p, curve)[1]
                end
            )
        return all
    end)
end

---@param analysis isinglass.Analysis
---@return boolean
function curves.are_readings(analysis)
    return curves.along(analysis) ~= nil
        and not list.find(
            analysis.curves,
            function(curve) return curve.x[1] ~= curve.x[#curve.x] end
        )
end

---@param analysis isinglass.Analysis
---@return table[] curves as `panels.fitted` takes them
---@return string x_label
---@return boolean? x_log
function curves.shown(analysis)
    if curves.are_readings(analysis) then
        local along = curves.along(analysis)
        return joined(analysis, along), curves.axis(analysis, along)
    end
    local styled, live = curves.styled(analysis), lines.live(analysis)
    -- Two-phase stacks give no curve against x.
    local shown = list.map(styled, function(curve, i)
        curve.number, curve.model = i, live and lines.of_curve(live.study, i, live.fitted[i])
        return not curve.domains and curve or nil
    end)
    shown.scale = styled.scale
    local least, most = list.range(shown[1] and shown[1].x or {})
    return shown, panels.axis(analysis.axes.x, analysis.axes.x_unit), least > 0 and most > 8 * least
end

return curves
