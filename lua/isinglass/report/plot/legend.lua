-- What a panel's legend lists, and a place for it that hides no data.
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"

local legend = { MOST_LABELS = 16 }

local CORNERS = { "top right", "top left", "bottom left", "bottom right" }
local LONGEST, MOST_TRIED = 40, 400 -- letters in a label, and points of a series
-- In units of the font's size: a letter, a row, the sample of a line, and a panel's margins.
local LETTER, ROW, SAMPLE, SIDE_MARGINS, END_MARGINS = 0.58, 1.4, 4.5, 8, 8

---@param text any
---@return any
function legend.shortened(text)
    local cut = type(text) == "string"
        and (utf8.len(text) or 0) > LONGEST
        and utf8.offset(text, LONGEST)
    return cut and text:sub(1, cut - 1) .. "…" or text
end

---Of too many labels, an even sample with the first and the last.
---@param all isinglass.PlotSeries[]
---@return table<integer, string> labels by the series' numbers
function legend.labels(all)
    local numbers, labels =
        list.map(all, function(series, i) return series.label and i or nil end), {}
    local count = math.min(#numbers, legend.MOST_LABELS)
    for i = 0, count - 1 do
        local number = numbers[1 + math.floor(i * (#numbers - 1) / math.max(count - 1, 1) + 0.5)]
        labels[number] = legend.shortened(all[number].label)
    end
    return labels
end

---Points on all that is drawn, in the axes' own scales.
---@param panel isinglass.PlotPanel
---@return {x: number[], y: number[]}
local function ink_of(panel)
    local ink = { x = {}, y = {} }
    local function scaled(value, axis)
        return check.is_finite(value) and (panel[axis .. "_log"] and math.log(value) or value)
            or 0 / 0
    end
    local function add(x, y)
        if check.is_finite(x + y) then
            ink.x[#ink.x + 1], ink.y[#ink.y + 1] = x, y
        end
    end
    for _, series in ipairs(panel.series or {}) do
        local ys, joined = series.y or series.high, series.style and series.style ~= "points"
        for i = 1, #series.x, #series.x // MOST_TRIED + 1 do
            local x, y = scaled(series.x[i], "x"), scaled(ys[i], "y")
            local error = series.error and tonumber(ys[i]) and tonumber(series.error[i])
            add(x, y)
            for side = -1, error and 1 or -2, 2 do
                add(x, scaled(ys[i] + side * error, "y"))
            end
            local steps = joined and i > 1 and 30 // #series.x or 0
            for step = 1, steps do
                local share = step / (steps + 1)
                add(
                    x + share * (scaled(series.x[i - 1], "x") - x),
                    y + share * (scaled(ys[i - 1], "y") - y)
                )
            end
        end
    end
    for axis, values in pairs(ink) do
        local range, least, most = panel[axis .. "_range"], list.range(values)
        least, most =
            range and scaled(range[1], axis) or least, range and scaled(range[2], axis) or most
        ink[axis] = list.map(
            values,
            function(value) return most ~= least and (value - least) / (most - least) or 0.5 end
        )
    end
    return ink
end

---@param panel isinglass.PlotPanel
---@param width number of the legend, as a share of the plot's
---@param height number
---@return string?
local function free_corner(panel, width, height)
    local ink = ink_of(panel)
    return width < 1
            and height < 1
            and list.find(CORNERS, function(corner)
                local right, top = corner:find("right"), corner:find("top")
                for i, x in ipairs(ink.x) do
                    local y = top and 1 - ink.y[i] or ink.y[i]
                    if (right and 1 - x or x) < width and y >= 0 and y < height then
                        return false
                    end
                end
                return true
            end)
        or nil
end

---@param panel isinglass.PlotPanel whose series have been checked
---@param labels table<integer, string>
---@param page isinglass.Page
---@return string command for gnuplot
function legend.command(panel, labels, page)
    local place = panel.legend
        and check.choice(panel.legend, "legend", list.join(CORNERS, { "outside", "none" }))
    local count, letters = 0, 0
    for _, label in pairs(labels) do
        count, letters = count + 1, math.max(letters, format.width(tostring(label)))
    end
    if place == "none" or count == 0 then
        return "unset key"
    elseif page.kind == "txt" then
        return ("set key default\nset key %s noenhanced samplen 2"):format(
            place == "outside" and "outside right top" or place or "top right"
        )
    end
    local across = 72 * page.width / page.columns / page.font_size - SIDE_MARGINS
    local down = 72 * page.height / page.rows / page.font_size - END_MARGINS
    local shrink = math.min(0.9, math.max(down / (ROW * (count + 1)), 0.5))
    local width, height =
        shrink * (LETTER * letters + SAMPLE) / across, shrink * ROW * (count + 0.5) / down
    place = place or free_corner(panel, width, height) or "outside"
    -- A few long labels cost less room below the plot than beside it.
    local outside = width > 0.3 and width > height and "below height 1.5" or "outside right top"
    return ("set key default\nset key %s noenhanced samplen 2 font ',%.1f'"):format(
        place == "outside" and outside or place,
        shrink * page.font_size
    )
end

return legend
