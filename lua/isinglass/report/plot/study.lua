-- Tc, or whatever else varies, by specimen, by group and by dose.
local check = require "isinglass.base.check"
local curves = require "isinglass.report.plot.curves"
local doses = require "isinglass.inference.doses"
local lines = require "isinglass.report.plot.lines"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local study = {}

local DOSES_DRAWN = 25

---Each specimen in each of its groups.
---@param analysis isinglass.Analysis
---@return {specimen: string, place: integer, group?: string, estimate: isinglass.Estimate}[]
---@return string name of the parameter
---@return string label of its axis
local function members_of(analysis)
    local whole, members = analysis.population, {}
    local name = list.find(whole.varied, function(each) return each == "Tc" end) or whole.varied[1]
    for place, label in ipairs(whole.specimens) do
        local specimen = analysis.specimens[label]
        local reports = specimen.groups
            and list.map(whole.groups, function(group) return specimen.groups[group] end)
        for _, own in ipairs(reports or { specimen }) do
            members[#members + 1] = {
                specimen = label,
                place = place,
                group = own.group,
                estimate = own[name],
                outlier = own.outlier,
            }
        end
    end
    return members, name, panels.axis(name, members[1].estimate.unit)
end

---@param members table[]
---@param place fun(member: table, index: integer): number
---@return isinglass.PlotSeries points of those that are determined
local function points_of(members, place)
    members = list.map(
        members,
        function(member) return check.is_finite(member.estimate.error) and member or nil end
    )
    return {
        x = list.map(members, place),
        y = list.map(members, function(member) return member.estimate.value end),
        error = list.map(members, function(member) return member.estimate.error end),
        text = list.map(members, function(member) return member.outlier and "outlier" or "" end),
    }
end

---@param members table[]
---@param group? string
---@return table[]
local function in_group(members, group)
    return list.map(members, function(member) return member.group == group and member or nil end)
end

---@param mean isinglass.Estimate
---@param from number
---@param to number
---@param colour number
---@return isinglass.PlotSeries[] series of a line with its band
local function level(mean, from, to, colour)
    local line = { x = { from, to }, y = { mean.value, mean.value }, colour = colour }
    return check.is_finite(mean.error)
            and {
                list.merge(line, { style = "band", error = { mean.error, mean.error } }),
                list.merge(line, { style = "line" }),
            }
        or {}
end

---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function study.specimens(analysis)
    local whole, series = analysis.population, {}
    if not whole then
        return nil
    end
    local members, name, y_label = members_of(analysis)
    local groups = whole.groups or { false }
    for number, group in ipairs(groups) do
        local own, colour = in_group(members, group or nil), panels.colour(number, #groups)
        local first, last = list.range(list.map(own, function(member) return member.place end))
        local mean = group and analysis.groups[group][name] or not whole.between and whole[name]
        local points = points_of(own, function(member) return member.place end)
        series = list.join(
            series,
            mean and level(mean, first - 0.4, last + 0.4, colour) or {},
            { list.merge(points, { colour = colour, label = group or nil }) }
        )
    end
    return {
        title = name .. " of each specimen",
        x_names = whole.specimens,
        y_label = y_label,
        series = series,
    }
end

---Each group's mean with its error, and its specimens. Lines join a specimen's values.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function study.groups(analysis)
    if not analysis.groups then
        return nil
    end
    local members, name, y_label = members_of(analysis)
    local groups, series, paths = analysis.population.groups, {}, {}
    for number, group in ipairs(groups) do
        local own, colour = in_group(members, group), panels.colour(number, #groups)
        local points = points_of(own, function(member, i)
            local x, path =
                number + 0.4 * ((i - 0.5) / #own - 0.5),
                paths[member.place] or { x = {}, y = {}, style = "line", colour = 8 }
            paths[member.place], path.x[#path.x + 1], path.y[#path.y + 1] =
                path, x, member.estimate.value
            return x
        end)
        series = list.join(
            series,
            level(analysis.groups[group][name], number - 0.3, number + 0.3, colour),
            { list.merge(points, { colour = colour }) }
        )
    end
    local joins = list.map(
        analysis.population.specimens,
        function(_, place) return paths[place] and paths[place].x[2] and paths[place] end
    )
    return {
        title = name .. " of each group: mean ± error",
        x_names = groups,
        y_label = y_label,
        series = list.join(joins, series),
    }
end

---The first number besides T that varies between curves.
---@param analysis isinglass.Analysis
---@return string?
local function dose_of(analysis)
    local first = analysis.curves[1].conditions
    return first.T
        and list.find(check.sorted_keys(first), function(name)
            return name ~= "T"
                and type(first[name]) == "number"
                and list.find(
                    analysis.curves,
                    function(curve) return curve.conditions[name] ~= first[name] end
                )
        end)
end

---The temperature at which the mapping has t = 0, at each dose. The other conditions are those of
---the first curve.
---@param analysis isinglass.Analysis
---@param live {study: isinglass.Study, fitted: table[], repeats: isinglass.Repeats}
---@param name string
---@param x number[]
---@return {x: number[], y: number[], low?: number[], high?: number[]}
local function law_at(analysis, live, name, x)
    local fitted, conditions = live.study, live.study.data.curves[1].conditions
    local unit = fitted.data.temperature_unit or { scale = 1, zero = 0 }
    local function predict(p)
        return list.map(x, function(dose)
            local T =
                doses.critical_temperature(fitted, list.merge(conditions, { [name] = dose }), p)
            return (T - unit.zero) / unit.scale
        end)
    end
    if not analysis.population then
        local band = live.repeats:bands({ { set = 1, predict = predict } })[1]
        return { x = x, y = band.value, low = band.low, high = band.high }
    end
    local p = setmetatable({}, { __index = live.fitted[1].p })
    local whole = analysis.population
    for _, key in ipairs(list.join(whole.varied, whole.between or {})) do
        local value = analysis.parameters[key].value
        p[key] = key == "Tc" and value * unit.scale + unit.zero
            or fitted.declared[key] and check.is_finite(value) and fitted:inside(key, value)
            or nil
    end
    return { x = x, y = predict(p) }
end

---It needs the live fit.
---@param analysis isinglass.Analysis
---@return isinglass.PlotPanel?
function study.dose(analysis)
    local name = dose_of(analysis)
    local live = name and analysis.converged and lines.live(analysis)
    if
        not (
            live
            and live.study.mapping.map(live.study.data.curves[1].conditions, live.fitted[1].p).t
        )
    then
        return nil
    end
    local measured, by_member =
        list.map(analysis.curves, function(curve) return curve.conditions[name] end), {}
    for i, curve in ipairs(analysis.curves) do
        by_member[(curve.specimen or "") .. "\0" .. (curve.group or "")] = measured[i]
    end
    local least, most = list.range(measured)
    local x = {}
    for i = 1, DOSES_DRAWN do
        x[i] = least + (most - least) * (i - 1) / (DOSES_DRAWN - 1)
    end
    local law = law_at(analysis, live, name, x)
    local series = { list.merge(law, { style = "line", colour = 1, label = "the mapping" }) }
    series[2] = law.low and list.merge(law, { style = "band", colour = 1 })
    if analysis.population and analysis.population.between then
        local points = points_of(
            members_of(analysis),
            function(member) return by_member[member.specimen .. "\0" .. (member.group or "")] end
        )
        series[#series + 1] = list.merge(points, { colour = 2, label = "specimens" })
    else
        local at = law_at(analysis, live, name, measured)
        series[#series + 1] = { x = at.x, y = at.y, colour = 1, label = "at the measured values" }
    end
    return {
        title = "Tc against " .. name,
        x_label = curves.axis(analysis, name),
        y_label = panels.axis("Tc", analysis.units.temperature),
        series = series,
    }
end

return study
