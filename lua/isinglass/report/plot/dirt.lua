-- A frame as it was recorded, with what cleaning took from its stack.
local list = require "isinglass.base.list"
local removed = require "isinglass.observables.images.removed"

local dirt = {}

local CLIPPED = 0.002 -- of the pixels at each end, so that a bright speck leaves the sample visible
local MOST_PATHS = 50

---@param rows number[][]
---@return number[][]
function dirt.clipped(rows)
    local sorted = {}
    for _, row in ipairs(rows) do
        for _, value in ipairs(row) do
            sorted[#sorted + 1] = value - value == 0 and value or nil
        end
    end
    table.sort(sorted)
    local skipped = math.floor(CLIPPED * #sorted)
    local least, most = sorted[1 + skipped], sorted[#sorted - skipped]
    return list.map(rows, function(row)
        return list.map(
            row,
            function(value) return value > least and math.min(value, most) or least end
        )
    end)
end

---A plot puts the centre of the first pixel at 1, and a measurement at 0.5.
---@param values number[]
---@return number[]
local function placed(values)
    return list.map(values, function(value) return value + 0.5 end)
end

---@param specks isinglass.Speck[]
---@param frame integer
---@return isinglass.PlotSeries[]
local function speck_series(specks, frame)
    local paths, circles = {}, {}
    for _, speck in ipairs(specks) do
        local x, y = placed(speck.x), placed(speck.y)
        paths[#paths + 1] = #paths < MOST_PATHS
                and { x = x, y = y, style = #x > 1 and "line" or "points", colour = 6 }
            or nil
        local _, at = list.find(speck.frames, function(number) return number == frame end)
        local circle = { x = {}, y = {}, style = "line", colour = 2 }
        for i = 0, at and 36 or -1 do
            circle.x[i + 1] = x[at] + speck.radius * math.cos(math.pi * i / 18)
            circle.y[i + 1] = y[at] + speck.radius * math.sin(math.pi * i / 18)
        end
        circles[#circles + 1] = at and circle
    end
    for label, series in pairs { speck = circles[1], ["its path"] = paths[1] } do
        series.label = label
    end
    return list.join(paths, circles)
end

---@param measurement isinglass.ImageMeasurement
---@return isinglass.PlotSeries?
local function border_series(measurement)
    local border = measurement.removed.border
    if not (border and measurement.width) then
        return nil
    end
    local left, right = border[1], measurement.width - border[3]
    local top, bottom = border[2], measurement.height - border[4]
    return {
        x = placed { left, right, right, left, left },
        y = placed { top, top, bottom, bottom, top },
        style = "line",
        colour = 3,
        label = "border",
    }
end

---@param measurement isinglass.ImageMeasurement
---@return isinglass.PlotPanel? panel nil if there is nothing to show, or no frame to show it on
function dirt.panel(measurement)
    local found = measurement.removed
    local picture = found and removed.picture(found)
    if not picture then
        return nil
    end
    local series = speck_series(found.specks, picture.frame)
    series[#series + 1] = found.pixels[1]
        and {
            x = list.map(found.pixels, function(pixel) return pixel.x + 1 end),
            y = list.map(found.pixels, function(pixel) return pixel.y + 1 end),
            colour = 5,
            label = "bad pixel",
        }
    series[#series + 1] = border_series(measurement)
    local unseen = list.map(found.patterns, function(pattern) return pattern.kind end)
    unseen[#unseen + 1] = found.blurred_frames[1] and #found.blurred_frames .. " blurred frames"
    return {
        title = ("Removed from %s, on frame %d"):format(
            (measurement.file or "the image"):match("[^/]*$"),
            picture.frame
        ),
        image = dirt.clipped(picture.rows()),
        image_scale = picture.step,
        series = series,
        legend = "outside",
        x_label = "x [px]" .. (unseen[1] and "; not drawn: " .. table.concat(unseen, ", ") or ""),
        y_label = "y [px]",
    }
end

return dirt
