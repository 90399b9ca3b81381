-- A figure as a gnuplot script.
local check = require "isinglass.base.check"
local legend = require "isinglass.report.plot.legend"
local list = require "isinglass.base.list"

local script = {}

script.PANEL_KEYS = {
    "series",
    "image",
    "image_scale",
    "title",
    "x_label",
    "y_label",
    "x_log",
    "y_log",
    "x_range",
    "y_range",
    "legend",
    "x_names",
}
script.SERIES_KEYS = { "x", "y", "error", "low", "high", "style", "label", "colour", "text" }

local STYLES = { "points", "line", "dashed", "band" }
-- Okabe and Ito's colours, which stay distinct for colour-blind readers. Marks differ too.
local COLOURS = { 0x0072B2, 0xD55E00, 0x009E73, 0xCC79A7, 0xE69F00, 0x56B4E9, 0x000000, 0x999999 }
local MARKS = { 7, 5, 9, 13, 11, 6, 4, 8, 12 }
local DASHES = { [3] = 4, [4] = 3, [5] = 5 } -- so that lines which coincide all show
-- Viridis, for many curves in an order.
local RAMP = { 0x440154, 0x3B528B, 0x21918C, 0x5EC962, 0xDDC81F }
local MOST_POINTS, WIDEST_IMAGE, MOST_NAMES = 2000000, 1024, 24

---Every byte that gnuplot could act on is escaped, so that text stays text. After a leading zero,
---it reads four octal digits.
---@param text any
---@return string
local function quoted(text)
    local plain = check.type(type(text) == "number" and tostring(text) or text, "a label", "string")
    plain = utf8.len(plain) and plain or plain:gsub("[\128-\255]", "?")
    plain = plain:gsub("&#x", "&\u{200B}#x") -- gnuplot would pass it on as an entity of SVG
    return '"'
        .. plain:gsub("%c", " "):gsub(
            "[^%w \128-\255]",
            function(character) return ("\\%04o"):format(character:byte()) end
        )
        .. '"'
end

---@param colour integer|number a place in the palette, or a float from 0 to 1 on the ramp
---@return string
local function rgb(colour)
    if math.type(check.number(colour, "colour")) == "integer" then
        return ("'#%06X'"):format(COLOURS[(colour - 1) % #COLOURS + 1])
    end
    local place = math.min(math.max(colour, 0), 0.9999) * (#RAMP - 1)
    local index, mixed = math.floor(place) + 1, 0
    for shift = 0, 16, 8 do
        local from, to = RAMP[index] >> shift & 255, RAMP[index + 1] >> shift & 255
        mixed = mixed | math.floor(from + (to - from) * (place % 1)) << shift
    end
    return ("'#%06X'"):format(mixed)
end

---@param value any
---@param logarithmic? boolean
---@return string
local function datum(value, logarithmic)
    if type(value) ~= "number" and type(value) ~= "userdata" then
        check.fail("a plot's values must be numbers, not a %s", type(value))
    end
    return check.is_finite(value) and not (logarithmic and value <= 0) and ("%.10g"):format(value)
        or "NaN"
end

---@param series isinglass.PlotSeries
---@param key string
---@return number[]?
local function column_of(series, key)
    if series[key] ~= nil and #check.list(series[key], key) ~= #series.x then
        check.fail("a plot's %s has %d values, but its x has %d", key, #series[key], #series.x)
    end
    return series[key]
end

---The rows x, y, low and high, and whether any can be drawn.
---@param panel isinglass.PlotPanel
---@param series isinglass.PlotSeries
---@return string[] rows
---@return boolean visible
local function rows_of(panel, series)
    if #check.list(series.x, "a plot's x") > MOST_POINTS then
        check.fail("a plot's series is limited to %d points", MOST_POINTS)
    end
    local low, high, errors =
        column_of(series, "low"), column_of(series, "high"), column_of(series, "error")
    local ys, visible =
        column_of(series, "y") or high or check.fail("a plot's series needs y"), false
    return list.map(series.x, function(x, i)
        local y, spread = ys[i], errors and tonumber(errors[i])
        local bottom = low and low[i] or spread and tonumber(y) and y - spread or y
        local top = high and high[i] or spread and tonumber(y) and y + spread or y
        -- On a logarithmic axis, a bar that reaches zero runs well below its point.
        bottom = panel.y_log and tonumber(bottom) and tonumber(y) and math.max(bottom, y / 10)
            or bottom
        local place = datum(x, panel.x_log) .. " " .. datum(y, panel.y_log)
        visible = visible or not place:find("NaN")
        return ("%s %s %s"):format(place, datum(bottom, panel.y_log), datum(top, panel.y_log))
    end),
        visible
end

---@param series isinglass.PlotSeries
---@param number integer
---@param as_text boolean
---@return string?
local function style_of(series, number, as_text)
    local style = check.choice(series.style or "points", "style", STYLES)
    local colour = series.colour or number
    local mark = MARKS[((math.tointeger(colour) or number) - 1) % #MARKS + 1]
    if as_text then
        return style == "points"
                and "using 1:2 with points pt " .. (math.tointeger(colour) or number)
            or style ~= "band" and "using 1:2 with lines lt 0"
            or nil
    elseif style == "band" then
        return "using 1:3:4 with filledcurves fs transparent solid 0.25 noborder lc rgb "
            .. rgb(colour)
    elseif style ~= "points" then
        return ("using 1:2 with lines lw 1.5 dt %d lc rgb %s"):format(
            style == "line" and 1 or DASHES[colour] or 2,
            rgb(colour)
        )
    end
    local size = #series.x > 60 and 0.35 or 0.65
    local marks = ("using 1:2 with points pt %d ps %s lc rgb %s"):format(mark, size, rgb(colour))
    -- gnuplot's own error bars leave a gap round each mark, which hides short ones.
    local bars = "using 1:3:(0):($4-$3) with vectors nohead lc rgb %s notitle, $s%d "
    return ((series.error or series.low) and bars:format(rgb(colour), number) or "") .. marks
end

---gnuplot would extend a logarithmic axis to whole decades.
---@param panel isinglass.PlotPanel
---@return number[]?
local function positive_range(panel)
    local least, most = math.huge, 0
    for _, series in ipairs(check.list(panel.series or {}, "a plot's series")) do
        check.type(series, "each series", "table")
        for _, x in ipairs(check.list(series.x, "a plot's x")) do
            if check.is_finite(x) and x > 0 then
                least, most = math.min(least, x), math.max(most, x)
            end
        end
    end
    return most > 2.5 * least and { least / 1.3, most * 1.3 } or nil
end

---A short logarithmic axis may cross only one power of ten, so it gets the twos and fives too.
---@param range number[]
---@return string?
local function ticks_between_decades(range)
    local ticks = {}
    for power = math.floor(math.log(range[1], 10)), math.floor(math.log(range[2], 10)) do
        ticks[#ticks + 1] = ("1e%d, 2e%d, 5e%d"):format(power, power, power)
    end
    return range[2] < 200 * range[1] and ("set xtics (%s)"):format(table.concat(ticks, ", ")) or nil
end

---@param out string[]
---@param panel isinglass.PlotPanel
---@param axis "x"|"y"
local function add_axis(out, panel, axis)
    local range = panel[axis .. "_range"] or axis == "x" and panel.x_log and positive_range(panel)
    out[#out + 1] = ("set %slabel %s"):format(axis, quoted(panel[axis .. "_label"] or ""))
    local bare = panel[axis .. "_label"] == false
    local ticks = bare and "unset %stics" or "set %stics autofreq nomirror norotate autojustify"
    out[#out + 1] = ticks:format(axis)
    if panel[axis .. "_log"] and type(range) == "table" and not panel[axis .. "_range"] then
        out[#out + 1] = ticks_between_decades(range)
    end
    out[#out + 1] = panel[axis .. "_log"] and "set logscale " .. axis or nil
    out[#out + 1] = range
            and ("set %srange [%.10g:%.10g]"):format(
                axis,
                check.number(check.type(range, axis .. "_range", "table")[1], axis .. "_range[1]"),
                check.number(range[2], axis .. "_range[2]")
            )
        or nil
end

---Names in place of the numbers 1, 2, ... Long ones slant, and of very many only some are shown.
---@param names any
---@return string
local function named_ticks(names)
    local step, letters = math.ceil(#check.list(names, "x_names") / MOST_NAMES), 0
    local ticks = list.map(names, function(name, i)
        letters = math.max(letters, #tostring(name))
        return (i - 1) % step == 0 and ("%s %d"):format(quoted(legend.shortened(name)), i) or nil
    end)
    local slant = (letters + 1) * #ticks > 40 and " right rotate by 50" or ""
    return ("set xtics (%s)%s\nset xrange [0.4:%d.6]"):format(
        table.concat(ticks, ", "),
        slant,
        #names
    )
end

---Large images are thinned, since a page cannot show more.
---@param out string[]
---@param panel isinglass.PlotPanel
---@param as_text boolean
---@return string plot its part of the `plot` command
local function add_image(out, panel, as_text)
    local rows, scale = panel.image, check.positive(panel.image_scale or 1, "image_scale")
    local width = #check.list(check.list(rows, "image")[1], "image[1]")
    local step = math.ceil(math.max(#rows, width, 1) / (as_text and 64 or WIDEST_IMAGE))
    local least, most = math.huge, -math.huge
    out[#out + 1] = "$image << END"
    for y = 1, #rows, step do
        local row, cells = check.numbers(rows[y], ("image[%d]"):format(y)), {}
        if #row ~= width then
            check.fail("the image's rows differ in length")
        end
        for x = 1, width, step do
            cells[#cells + 1], least, most =
                datum(row[x]), math.min(least, row[x]), math.max(most, row[x])
        end
        out[#out + 1] = table.concat(cells, " ")
    end
    out[#out + 1] = "END\nset autoscale fix\nset yrange [*:*] reverse\nunset colorbox"
    local plot = ("$image matrix using (1+$1*%g):(1+$2*%g)"):format(step * scale, step * scale)
    if as_text then
        local middle = datum((least + most) / 2)
        return ("%s:($3 > %s ? '#' : '.') with labels notitle"):format(plot, middle)
    end
    out[#out + 1] = "set size ratio -1\nset palette gray"
    out[#out + 1] = ("set cbrange [%s:%s]"):format(
        datum(least),
        datum(most > least and most or least + 1)
    )
    return plot .. ":3 with image notitle"
end

---On the border, an error bar would be lost, and as text a mark too.
---@param panel isinglass.PlotPanel
---@param as_text boolean
---@return string?
local function margins(panel, as_text)
    local y = as_text and not (panel.y_log or panel.y_range) and "graph 0.05" or "0"
    return not (panel.x_log or panel.x_range or panel.x_names)
            and ("set autoscale xfix\nset offsets graph 0.04, graph 0.04, %s, %s"):format(y, y)
        or nil
end

---@param out string[]
---@param panel isinglass.PlotPanel
---@param page isinglass.Page
local function add_panel(out, panel, page)
    local as_text = page.kind == "txt"
    check.options(panel, "a plot's panel", script.PANEL_KEYS)
    out[#out + 1] =
        "unset logscale\nunset label\nset autoscale\nset yrange [*:*] noreverse\nset size noratio"
    out[#out + 1] = "unset offsets"
    out[#out + 1] = "set title " .. quoted(panel.title or "")
    -- gnuplot leaves too little room under slanted names, unless the axis has a label.
    add_axis(out, list.merge({ x_label = panel.x_names and " " }, panel), "x")
    out[#out + 1] = panel.x_names and named_ticks(panel.x_names)
    add_axis(out, panel, "y")
    if as_text and panel.y_label then
        -- As text, gnuplot drops a label that is wider than the margin.
        local both = panel.y_label .. (panel.x_label and " against " .. panel.x_label or "")
        out[#out + 1] = "unset ylabel\nset xlabel " .. quoted(both)
    end
    local plots = { panel.image and add_image(out, panel, as_text) or nil }
    out[#out + 1] = not panel.image and margins(panel, as_text) or nil
    local all = panel.series or panel.image and {}
    local data = list.map(check.list(all, "a plot's series"), function(series, number)
        check.options(series, ("series[%d]"):format(number), script.SERIES_KEYS)
        return { rows_of(panel, series) }
    end)
    local labels = legend.labels(all)
    out[#out + 1] = legend.command(panel, labels, page)
    for number, series in ipairs(all) do
        local rows, visible = table.unpack(data[number])
        -- A label with no points explains a colour.
        if #rows == 0 and labels[number] and #plots > 0 then
            plots[#plots + 1] = ("keyentry %s title %s"):format(
                style_of(list.merge(series, { style = "line" }), number, as_text):match("with .*"),
                quoted(labels[number])
            )
        end
        local style = visible and style_of(series, number, as_text)
        out[#out + 1] = style and ("$s%d << END\n%s\nEND"):format(number, table.concat(rows, "\n"))
            or nil
        plots[#plots + 1] = style
                and ("$s%d %s %s"):format(
                    number,
                    style,
                    labels[number] and "title " .. quoted(labels[number]) or "notitle"
                )
            or nil
        for i, text in ipairs(style and column_of(series, "text") or {}) do
            local x, y = rows[i]:match("^(%S+) (%S+)")
            out[#out + 1] = text ~= ""
                    and not (x .. y):find("NaN")
                    and ("set label %s at %s,%s %s noenhanced"):format(
                        quoted(text),
                        x,
                        y,
                        series.style == "dashed" and "center offset 0,-0.7" or "offset 1,0"
                    )
                or nil
        end
    end
    out[#out + 1] = #plots > 0 and "plot " .. table.concat(plots, ", ")
        or "unset logscale\nplot [0:1][0:1] NaN title 'nothing to draw'"
end

---@param panels isinglass.PlotPanel[]
---@param page isinglass.Page
---@return string
function script.write(panels, page)
    local function font_at(scale) -- in units of the picture for each point
        return quoted(("%s,%g"):format(page.font, scale * page.font_size))
    end
    local kind, font = page.kind, font_at(1)
    local terminals = {
        txt = "dumb size 90,28 nofeed",
        png = ("pngcairo size %.0f,%.0f font %s fontscale %g linewidth %g pointscale %g"):format(
            page.width * page.dots,
            page.height * page.dots,
            font,
            page.dots / 96,
            page.dots / 96 * page.stroke,
            page.dots / 96 * page.stroke
        ),
        svg = ("svg size %.0f,%.0f font %s linewidth %g background 'white'"):format(
            page.width * 96,
            page.height * 96,
            font_at(96 / 72),
            page.stroke
        ),
        pdf = ("pdfcairo size %gin,%gin font %s fontscale 0.75 lw %g pointscale %g"):format(
            page.width,
            page.height,
            font,
            page.stroke,
            0.75 * page.stroke
        ),
    }
    local out = {
        "set encoding utf8",
        "set terminal " .. terminals[kind] .. " noenhanced",
        "set format '%g'",
        kind ~= "txt" and #panels > 1 and ("set multiplot layout %d,%d"):format(
            page.rows,
            page.columns
        ) or nil,
    }
    for _, panel in ipairs(panels) do
        add_panel(out, panel, page)
    end
    return table.concat(out, "\n") .. "\nunset multiplot\n"
end

return script
