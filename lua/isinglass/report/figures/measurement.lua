-- Correlations measured in images or localisations, and a frame of an image.
local dirt = require "isinglass.report.plot.dirt"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "G", "S", "snapshot", "removed" }, panels = {} }

local MOST_FRAMES = 10

---@param thing any
---@return boolean
local function is_picture(thing) return thing.width ~= nil and not thing.kind end

---@param thing any
---@return boolean
function figure.recognises(thing)
    return thing.measurements ~= nil
        or thing.kind == "image"
        or thing.kind == "localisations"
        or is_picture(thing)
end

---One series for each measurement that has it.
---@param thing any
---@param pick fun(measurement: table): isinglass.PlotSeries?
---@return isinglass.PlotSeries[]?
---@return table first the first measurement
local function series_of(thing, pick)
    local measurements = thing.measurements or { thing }
    local series = list.map(measurements, function(measurement, i)
        local T, one = measurement.conditions and measurement.conditions.T, pick(measurement)
        local label = T and ("T = %g %s"):format(T, thing.condition_units.T or "")
        return one
            and list.merge(one, { colour = panels.colour(i, #measurements), label = label or nil })
    end)
    return #series > 0 and series or nil, measurements[1]
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.G(thing)
    local series, first = series_of(thing, function(measurement)
        local curve = measurement.correlation or measurement.g and measurement
        return curve and { x = curve.r, y = curve.G or curve.g, error = curve.error }
    end)
    return series
        and {
            title = "Correlation",
            series = series,
            x_label = panels.axis("r", first.length_unit),
            y_label = first.g and "g" or "G",
        }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.S(thing)
    local series, first = series_of(thing, function(measurement)
        local curve = measurement.spectrum
        return curve and { x = curve.k, y = curve.S, error = curve.error }
    end)
    return series
        and {
            title = "Spectrum, with the shot noise",
            series = series,
            x_log = true,
            y_log = true,
            x_label = panels.axis("k", "1/" .. first.length_unit),
            y_label = panels.axis("S", first.length_unit .. "²"),
        }
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.snapshot(thing)
    local frame = is_picture(thing) and (thing.frames and thing:frame(1) or thing)
    return frame and { image = frame:rows(), x_label = "x [px]", y_label = "y [px]" } or nil
end

---@param thing any
---@return isinglass.PlotPanel[]?
function figure.panels.removed(thing)
    local frames = list.map(thing.measurements or { thing.kind and thing }, dirt.panel)
    return frames[1] and list.first(frames, MOST_FRAMES)
end

return figure
