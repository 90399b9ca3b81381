-- Panels that several figures share.
local check = require "isinglass.base.check"
local legend = require "isinglass.report.plot.legend"
local lines = require "isinglass.report.plot.lines"
local list = require "isinglass.base.list"
local theory = require "isinglass.core.theory"

local panels = { MOST_LABELS = legend.MOST_LABELS }

---"r [nm]".
---@param name string
---@param unit? string
---@return string
function panels.axis(name, unit)
    return unit and unit ~= "" and ("%s [%s]"):format(name, unit) or name
end

---A colour for one of several curves: from the palette, or from the ramp if there are many.
---@param index integer
---@param count integer
---@return number
function panels.colour(index, count) return count <= 7 and index or (index - 1) / (count - 1) end

---The condition to plot against: T, unless that is constant and another is not.
---@param entries {conditions: table<string, number>}[]
---@return string?
function panels.varied_condition(entries)
    local first = entries[1] and entries[1].conditions or {}
    local names = list.join({ first.T and "T" }, check.sorted_keys(first))
    return list.find(names, function(name)
        return list.find(entries, function(entry) return entry.conditions[name] ~= first[name] end)
    end) or names[1]
end

---Values against one condition, with a series for each set of the others.
---@param entries {conditions: table<string, number>}[]
---@param values number[] one for each entry
---@param y_label string
---@param temperature_unit? string
---@param errors? number[]
---@return isinglass.PlotPanel
function panels.against_conditions(entries, values, y_label, temperature_unit, errors)
    local along, series, by_label = panels.varied_condition(entries), {}, {}
    for row, entry in ipairs(entries) do
        local others = list.map(
            check.sorted_keys(entry.conditions),
            function(name)
                return name ~= along and ("%s = %g"):format(name, entry.conditions[name]) or nil
            end
        )
        local label = table.concat(others, ", ")
        if not by_label[label] then
            by_label[label] =
                { x = {}, y = {}, error = errors and {}, label = label ~= "" and label or nil }
            series[#series + 1] = by_label[label]
        end
        table.insert(by_label[label].x, entry.conditions[along] or row)
        table.insert(by_label[label].y, values[row])
        if errors then
            table.insert(by_label[label].error, errors[row])
        end
    end
    local x_label = along and panels.axis(along, along == "T" and temperature_unit or nil)
    return { series = series, x_label = x_label, y_label = y_label }
end

---Lines of constant R in the plane of T and h, or of T and M.
---@param radii number[]
---@param quantity "h"|"H"|"M"
---@param temperature fun(t: number): number
---@return isinglass.PlotSeries[]
function panels.constant_R(radii, quantity, temperature)
    return list.map(radii, function(R, number)
        local series = { x = {}, y = {}, style = "dashed", colour = 8, text = {} }
        for i = -100, 100 do
            local state =
                theory.schofield { R = R, theta = theory.theta_c * math.sin(math.pi * i / 200) }
            series.x[i + 101], series.y[i + 101] = temperature(state.t), state[quantity]
            series.text[i + 101] = i == -(22 + 2 * number) and ("R = %.2g"):format(R) or ""
        end
        return series
    end)
end

---Some states among curves of constant R, with the line or region where two phases coexist.
---@param states {t: number, R: number, h: number, M: number}[]
---@param quantity "h"|"M"
---@param temperature? fun(t: number): number (default: the lattice's T)
---@param unit? string of that temperature
---@return isinglass.PlotPanel
function panels.phase_plane(states, quantity, temperature, unit)
    temperature = temperature or function(t) return theory.Tc / (1 - t) end
    local _, farthest = list.range(list.map(states, function(state) return state.R end))
    local reach = math.min(farthest > 0 and 1.4 * farthest or 0.03, 0.9)
    local series = panels.constant_R({ reach, reach / 2, reach / 5 }, quantity, temperature)
    for _, each in ipairs(series) do
        each.text = nil
    end
    series[1].label = ("R = %.2g, %.2g, %.2g"):format(reach / 5, reach / 2, reach)
    local boundary = { x = {}, y = {}, style = "line", colour = 7, label = "coexistence" }
    for i = -40, 40 do
        local state = theory.schofield {
            R = reach * (i / 40) ^ 8,
            theta = i < 0 and -theory.theta_c or theory.theta_c,
        }
        boundary.x[i + 41], boundary.y[i + 41] = temperature(state.t), state[quantity]
    end
    return {
        title = ("The (T, %s) plane"):format(quantity),
        x_label = panels.axis("T", unit or "J"),
        y_label = quantity == "h" and "h = H/T" or "M",
        series = list.join(series, {
            boundary,
            { x = { temperature(0) }, y = { 0 }, colour = 2, label = "critical point" },
            {
                x = list.map(states, function(state) return temperature(state.t) end),
                colour = 1,
                y = list.map(states, function(state) return state[quantity] end),
                label = "state",
            },
        }),
    }
end

---@param sloppiness isinglass.Sloppiness
---@return isinglass.PlotPanel?
function panels.spectrum(sloppiness)
    local last_labelled = math.huge
    local series = list.map(sloppiness.directions, function(direction)
        local level = direction.eigenvalue
        -- Labels of close eigenvalues would run into each other.
        local labelled = level > 0 and last_labelled / level > 10 ^ (sloppiness.decades / 16)
        local main = direction.combination:gsub("ln ", ""):match("^%S+ ([^/ ]*)")
        local label = labelled and ("%s, mostly %s"):format(direction.kind, main) or ""
        last_labelled = labelled and level or last_labelled
        return level > 0
                and {
                    x = { 0, 1 },
                    y = { level, level },
                    style = "line",
                    colour = direction.kind == "stiff" and 1 or 2,
                    text = { "", label },
                }
            or nil
    end)
    local least, most = list.range(list.map(series, function(each) return each.y[1] end))
    local room = math.max((most / least) ^ 0.05, 2)
    local zeros = #sloppiness.directions - #series
    return #series > 0
            and {
                series = series,
                y_log = true,
                x_range = { -0.2, 3.4 },
                y_range = { least / room, most * room },
                x_label = false,
                y_label = "eigenvalue of the Fisher matrix",
                title = "Sloppy spectrum"
                    .. (zeros > 0 and (" (and %d exactly zero)"):format(zeros) or ""),
            }
        or nil
end

---@param profile isinglass.Profile
---@param label string
---@param shown? fun(value: number): number
---@return isinglass.PlotPanel
function panels.profile(profile, label, shown)
    local x = list.map(profile.values, shown or function(value) return value end)
    local least, most = list.range(x)
    return {
        title = "Profile likelihood",
        x_label = label,
        y_label = "rise of χ², in squared errors",
        y_range = { 0, 9 },
        series = {
            { x = x, y = profile.delta_chi2, style = "line" },
            {
                x = { least, most },
                y = { 1, 1 },
                style = "dashed",
                colour = 8,
                label = "68% and 95%",
            },
            { x = { least, most }, y = { 3.84, 3.84 }, style = "dashed", colour = 8 },
        },
    }
end

---@class isinglass.DrawnCurve
---@field x number[]
---@field y number[]
---@field error? number[]
---@field fit number[]
---@field fit_error? number[]
---@field model? fun(x: number[]): number[] the fit at any x
---@field colour? number
---@field label? string

---The data with the fit and its band, for several curves.
---@param curves isinglass.DrawnCurve[] with perhaps a `scale`: series that stand for their colours
---@return isinglass.PlotSeries[]
function panels.fitted(curves)
    local series = {}
    for i, curve in ipairs(curves) do
        local colour = curve.colour or panels.colour(i, #curves)
        local line = list.merge(lines.through(curve.x, curve.fit, curve.model), { colour = colour })
        local errors = curve.fit_error and lines.through(curve.x, curve.fit_error).y
        series[#series + 1] = errors
                and #errors == #line.x
                and list.merge(line, { error = errors, style = "band" })
            or nil
        series[#series + 1] = list.merge(line, { style = "line" })
        series[#series + 1] =
            { x = curve.x, y = curve.y, error = curve.error, colour = colour, label = curve.label }
    end
    return list.join(series, curves.scale or {})
end

---@param curves {x: number[], y: number[], error?: number[], fit: number[]}[]
---@param x_label string
---@param x_log? boolean
---@return isinglass.PlotPanel
function panels.residuals(curves, x_label, x_log)
    local ends = {}
    local series = list.map(curves, function(curve, i)
        ends = list.join(ends, { list.range(curve.x) })
        return {
            x = curve.x,
            colour = curve.colour or panels.colour(i, #curves),
            y = list.map(
                curve.y,
                function(y, k) return (y - curve.fit[k]) / (curve.error and curve.error[k] or 1) end
            ),
        }
    end)
    table.insert(series, 1, { x = { list.range(ends) }, y = { 0, 0 }, style = "line", colour = 8 })
    return {
        title = "Residuals",
        x_label = x_label,
        x_log = x_log,
        series = series,
        y_label = curves[1].error and "(data − fit) / error" or "data − fit",
    }
end

return panels
