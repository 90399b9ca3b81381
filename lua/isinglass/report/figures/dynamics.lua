-- The rates, decays, drift and static background of movies.
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"
local record = require "isinglass.observables.movies.record"

local figure = { usual = { "rate", "diffusion", "decay", "drift", "power" }, panels = {} }

local SHOWN_RINGS, SHOWN_DECAY = 6, 5 -- the second in relaxation times

---@param thing any
---@return boolean
function figure.recognises(thing)
    local first = type(thing.measurements) == "table" and thing.measurements[1] or thing
    return type(first) == "table" and first.kind == "movie"
end

---@param values number[]
---@param factor number
---@return number[]
local function scaled(values, factor)
    return list.map(values, function(value) return value * factor end)
end

---The series of every movie, in a colour for each.
---@param thing any
---@param series_of fun(found: isinglass.MovieMeasurement, size: number): isinglass.PlotSeries[]
---@param panel table its labels have L and T for the units, in brackets
---@return isinglass.PlotPanel?
local function for_each_movie(thing, series_of, panel)
    local movies, all = thing.measurements or { thing }, {}
    local length, size = record.reading_unit(movies[1])
    for i, found in ipairs(movies) do
        local T = thing.condition_units and found.conditions.T
        local label = #movies > 1
            and #movies <= 10
            and (T and ("T = %g %s"):format(T, thing.condition_units.T or "") or found.file)
        for j, series in ipairs(series_of(found, size)) do
            local shared = { colour = panels.colour(i, #movies), label = j == 1 and label or nil }
            all[#all + 1] = #series.x > 0 and list.merge(shared, series) or nil
        end
    end
    for _, key in ipairs { "x_label", "y_label" } do
        panel[key] = panel[key]:gsub("[LT]", { L = length, T = movies[1].time_unit })
    end
    return #all > 0 and list.merge(panel, { series = all }) or nil
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.rate(thing)
    return for_each_movie(thing, function(found, size)
        local laws = found.laws
        local ends = laws and laws.exponent and { laws.k_min, laws.k_max } or {}
        return {
            { x = scaled(found.k, size), y = found.rate, error = found.rate_error },
            {
                x = scaled(ends, size),
                y = list.map(
                    ends,
                    function(k)
                        return laws.pivot_rate.value * (k / laws.pivot_k) ^ laws.exponent.value
                    end
                ),
                style = "line",
            },
        }
    end, {
        title = "Rates, and their power law",
        x_label = "k [1/L]",
        y_label = "Γ [1/T]",
        x_log = true,
        y_log = true,
        legend = "bottom right",
    })
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.diffusion(thing)
    return for_each_movie(thing, function(found, size)
        local function over_square(value, i) return value / (found.k[i] * size) ^ 2 end
        local ends = found.laws and { found.laws.k_min, found.laws.k_max } or {}
        return {
            {
                x = scaled(found.k, size),
                y = list.map(found.rate, over_square),
                error = list.map(found.rate_error, over_square),
            },
            {
                x = scaled(ends, size),
                y = list.map(ends, function() return found.laws.diffusion.value / size ^ 2 end),
                style = "line",
            },
        }
    end, {
        title = "Rates over k², and the diffusion constant",
        x_label = "k [1/L]",
        y_label = "Γ/k² [L²/T]",
        x_log = true,
        legend = "none",
    })
end

---The points and the fitted curve of a rate's ring.
---@param found isinglass.MovieMeasurement
---@param index integer of the rate
---@param colour integer
---@return isinglass.PlotSeries[]
local function decay_of_ring(found, index, colour)
    local spectrum, length, size = found.spectrum, record.reading_unit(found)
    local ring = found.ring[index]
    local function shown(values, divisor)
        return list.map(values, function(value, i)
            local early = i <= 4 or spectrum.lag[i - 1] * found.rate[index] < SHOWN_DECAY
            return i > 1 and early and value / divisor or nil
        end)
    end
    local x, power = shown(spectrum.lag, 1), spectrum.fitted[ring][1]
    return {
        {
            x = x,
            y = shown(spectrum.S[ring], power),
            error = shown(spectrum.error[ring], power),
            colour = colour,
            label = ("k = %.2g /%s"):format(spectrum.k[ring] * size, length),
        },
        { x = x, y = shown(spectrum.fitted[ring], power), colour = colour, style = "line" },
    }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.decay(thing)
    local movies, series = thing.measurements or { thing }, {}
    local found = list.find(movies, function(movie) return #movie.k > 0 end)
    local count = found and math.min(SHOWN_RINGS, #found.k) or 0
    for i = 1, count do
        series = list.join(series, decay_of_ring(found, math.ceil(i * #found.k / count), i))
    end
    return found
        and {
            title = #movies > 1 and "Decays in " .. found.file:match("[^/]*$") or "Decays",
            series = series,
            x_label = panels.axis("τ", found.time_unit),
            y_label = "S(k, τ)/S(k, 0)",
            x_log = true,
            legend = "outside",
        }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.drift(thing)
    return for_each_movie(thing, function(found, size)
        local path = found.drift and found.drift.path
        return path
                and {
                    { x = path.time, y = scaled(path.x, 1 / size), style = "line" },
                    { x = path.time, y = scaled(path.y, 1 / size), style = "dashed" },
                }
            or {}
    end, {
        title = "Drift to the right (solid) and down (dashed)",
        x_label = "time [T]",
        y_label = "displacement [L]",
        legend = "none",
    })
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.power(thing)
    return for_each_movie(thing, function(found, size)
        local spectrum, static = found.spectrum or { k = {}, S = {} }, found.static or { S = {} }
        local function where_static(value)
            return list.map(static.S, function(S, i) return S > 0 and value(S, i) or nil end)
        end
        return {
            {
                x = scaled(spectrum.k, size),
                y = list.map(spectrum.S, function(row) return row[1] / size ^ 2 end),
                style = "line",
            },
            {
                x = where_static(function(_, i) return static.k[i] * size end),
                y = where_static(function(S) return S / size ^ 2 end),
            },
        }
    end, {
        title = "Power that changes (line) and that stays (points)",
        x_label = "k [1/L]",
        y_label = "S [L²]",
        x_log = true,
        y_log = true,
    })
end

return figure
