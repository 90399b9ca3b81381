-- A state, a model's point, a membrane, or the result of `correlation`, `compare` or `predict`.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "G", "deviation", "S", "field_plane", "plane" }, panels = {} }

local R_LABEL = "r [lattice spacings]"
local MOST_CURVES = 8

---@param thing any
---@return table?
local function state_of(thing)
    local first = type(thing.states) == "table" and thing.states[1]
    local state = thing.point
        or type(first) == "table" and first.point
        or thing.models and thing.reference and thing.models[thing.reference].point
        or thing
    return state.theta and state.coexistence ~= nil and state or nil
end

---@param thing any
---@return boolean
function figure.recognises(thing) return state_of(thing) ~= nil end

---@param thing any
---@param key string
---@return isinglass.PlotSeries[]
local function of_each_model(thing, key)
    return list.map(check.sorted_keys(thing.models), function(name, i)
        local values = thing.models[name][key]
        return values
            and {
                x = thing.r,
                y = values,
                label = name,
                colour = i,
                style = name == thing.reference and "points"
                    or name == "paper" and "dashed"
                    or "line",
            }
    end)
end

---@param point table
---@return string
local function label_of(point) return ("T = %.6g, h = %.4g"):format(point.T, point.h) end

---The curves of a `correlation` with several states. Of very many, an even sample.
---@param thing any
---@param x string
---@param y string
---@return isinglass.PlotSeries[]
local function of_each_state(thing, x, y)
    local series, count = {}, math.min(#thing.states, MOST_CURVES)
    for i = 1, count do
        local share = (i - 1) / math.max(count - 1, 1)
        local found = thing.states[1 + math.floor(share * (#thing.states - 1) + 0.5)]
        series[i] = {
            x = thing[x],
            y = found[y],
            label = label_of(found.point),
            colour = share,
            style = #thing[x] > 1 and "line" or "points",
        }
    end
    return series
end

---@param thing any
---@return table[]
local function points_of(thing)
    return thing.states and list.map(thing.states, state_of) or { state_of(thing) }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.G(thing)
    local point, series = state_of(thing), nil
    if thing.models then
        series = of_each_model(thing, "G")
    elseif thing.states then
        series = of_each_state(thing, "r", "G")
    elseif type(thing.G) == "table" then
        series = { { x = thing.r, y = thing.G, style = #thing.r > 40 and "line" or "points" } }
    elseif thing.G then
        local xi = thing.xi < math.huge and math.max(thing.xi, 1) or 100
        local r = list.map(list.geometric(1, 5 * xi, 80), function(each) return each // 1 end)
        r = thing.spacing and list.geometric(xi / 50, 5 * xi, 80) or r
        series = { { x = r, y = thing:G(r), style = "line" } }
    end
    return series
        and {
            title = thing.states and "Connected correlation" or label_of(point),
            series = series,
            legend = thing.states and "bottom left",
            x_label = (thing.spacing or thing.mapping) and "r [nm]" or R_LABEL,
            y_label = "G",
            y_log = true,
        }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.deviation(thing)
    return thing.models
        and {
            title = "Departure from " .. thing.reference,
            x_label = R_LABEL,
            x_log = true,
            y_label = "relative deviation of G",
            series = of_each_model(thing, "G_deviation"),
        }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.S(thing)
    return thing.k
        and {
            title = "Structure factor",
            x_label = "k [1 / lattice spacing]",
            y_label = "S",
            y_log = true,
            series = thing.states and of_each_state(thing, "k", "S")
                or { { x = thing.k, y = thing.S } },
        }
end

---@param thing any
---@return isinglass.PlotPanel
function figure.panels.field_plane(thing) return panels.phase_plane(points_of(thing), "h") end

---@param thing any
---@return isinglass.PlotPanel
function figure.panels.plane(thing) return panels.phase_plane(points_of(thing), "M") end

return figure
