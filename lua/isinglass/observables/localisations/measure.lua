-- The pair correlation of points in a window, with errors from the scatter between its tiles.
-- engine/measure/pair_estimate.h states the method.
local check = require "isinglass.base.check"
local core = require "isinglass.core.points"
local list = require "isinglass.base.list"
local outline = require "isinglass.io.outline"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

local measure = {}

local DEFAULT_BINS, MOST_BINS, DEFAULT_REACH_NM = 40, 1000, 1000
local FEWEST_TILES, MOST_TILES, REACHES_IN_TILE = 16, 100, 4
local MOST_POINTS, MOST_DEGREE = 50000000, 6

---@param points any
---@param name string
---@param from_file boolean the table reader has checked every number already
local function check_points(points, name, from_file)
    check.type(points, name, "table")
    if not from_file then
        check.numbers(points.x, name .. ".x")
        check.numbers(points.y, name .. ".y")
    end
    if #points.x ~= #points.y then
        check.fail("%s has %d values of x, but %d of y", name, #points.x, #points.y)
    elseif #points.x > MOST_POINTS then
        check.fail("%s has more than the limit of %d points", name, MOST_POINTS)
    end
end

---The bounding box, shrunk by a hair. Given the outermost points, the others are spread evenly
---within the box, so leaving the outermost out makes the estimate unbiased.
---@param lists isinglass.Points[]
---@return {x: number[], y: number[]}
local function bounding_box(lists)
    local box = {}
    for _, axis in ipairs { "x", "y" } do
        local least, most = math.huge, -math.huge
        for _, points in ipairs(lists) do
            for _, value in ipairs(points[axis]) do
                least, most = value < least and value or least, value > most and value or most
            end
        end
        if least >= most then
            check.fail(
                "%s span no area",
                lists[1].path and "the points of " .. lists[1].path or "the points"
            )
        end
        local hair = 1e-12 * (math.abs(least) + math.abs(most))
        least, most = least + hair, most - hair
        box[axis] = axis == "x" and { least, most, most, least } or { least, least, most, most }
    end
    return box
end

---@param window {width: number, height: number, area: number}
---@param options isinglass.PointOptions
---@param unit? string
---@return integer bins
---@return number bin_width
local function choose_bins(window, options, unit)
    local side = math.min(window.width, window.height)
    local width = options.bin_width and check.positive(options.bin_width, "bin_width")
    local usual = width and width * DEFAULT_BINS or unit == "nm" and DEFAULT_REACH_NM or side
    local reach = check.positive(options.r_max or math.min(side / 4, usual), "r_max")
    if options.periodic and reach > side / 2 then
        check.fail("r_max = %g is more than half the periodic box's narrower side, %g", reach, side)
    elseif reach > side then
        check.fail("r_max = %g is more than the window's narrower side, %g", reach, side)
    end
    width = width or reach / DEFAULT_BINS
    local bins = reach / width + 1e-9
    if bins < 1 or bins >= MOST_BINS + 1 then
        check.fail(
            "r_max = %g and bin_width = %g give %.0f bins: there must be from 1 to %d",
            reach,
            width,
            bins // 1,
            MOST_BINS
        )
    end
    return math.floor(bins), width
end

---Tiles must be wider than the correlations, and enough to show a scatter.
---@param window {width: number, height: number, area: number}
---@param reach number
---@return integer across
---@return integer down
local function choose_tiles(window, reach)
    local count = window.area / (REACHES_IN_TILE * reach) ^ 2
    local side = math.sqrt(window.area / math.max(FEWEST_TILES, math.min(count, MOST_TILES)))
    local function along(length) return math.max(1, math.min(length / side + 0.5, 64) // 1) end
    return along(window.width), along(window.height)
end

---@param options isinglass.PointOptions
---@param lists isinglass.Points[]
---@param from_file boolean
---@return ("time"|"frame")? clock
---@return number[]? lags the least, and perhaps the most
local function choose_lags(options, lists, from_file)
    local clock = options.time_lags and "time" or options.frame_lags and "frame"
    if not clock then
        return nil
    elseif options.time_lags and options.frame_lags then
        check.fail("give only one of time_lags and frame_lags")
    end
    local option = clock .. "_lags"
    local lags = type(options[option]) == "number" and { options[option] } or options[option]
    lags = check.list(lags, option)[2] == math.huge and #lags == 2 and { lags[1] } or lags
    if #check.numbers(lags, option) > 2 or not lags[1] or lags[1] < 0 or lags[#lags] < lags[1] then
        check.fail("%s must be the least lag, from 0, and perhaps then the most", option)
    end
    for _, points in ipairs(lists) do
        if not points[clock] then
            local other = clock == "time" and "frame" or "time"
            check.fail(
                "%s has no %s: %s",
                points.path or "the list",
                clock == "time" and "times in seconds" or "frames",
                points[other] and ("give --%s-lags"):format(other)
                    or from_file and ("name their column with --column %s=HEADER"):format(clock)
                    or ("give the points a list `%s`"):format(clock)
            )
        elseif not from_file then
            check.numbers(points[clock], "the points' " .. clock)
        end
    end
    return clock, lags
end

---@param options isinglass.PointOptions
---@param lists isinglass.Points[]
---@return isinglass.Ring
local function periodic_box(options, lists)
    if options.circle or options.rectangle or options.polygon then
        check.fail("a periodic box is the whole window: give no circle, rectangle or polygon")
    elseif (options.flatten or 0) ~= 0 then
        check.fail("a periodic box has no gradient to divide out: give no flatten")
    elseif #check.numbers(options.periodic, "periodic") ~= 2 then
        check.fail("periodic needs 2 numbers (width, height), not %d", #options.periodic)
    end
    local width = check.positive(options.periodic[1], "the periodic box's width")
    local height = check.positive(options.periodic[2], "the periodic box's height")
    local spanned = bounding_box(lists)
    local across, down = spanned.x[2] - spanned.x[1], spanned.y[3] - spanned.y[1]
    -- Folding a wider field into the box, as with the wrong unit, would hide all its correlations.
    if across > 1.5 * width or down > 1.5 * height then
        local text = "%s spans %.4g by %.4g, and is folded into a box of %.4g by %.4g: unless its "
            .. "positions are unwrapped, check the unit of --periodic"
        runtime.warn(text:format(lists[1].path or "the list", across, down, width, height))
    end
    return { x = { 0, width, width, 0 }, y = { 0, 0, height, height } }
end

---@param points isinglass.Points
---@param options isinglass.PointOptions
---@param file_scale? number
---@return isinglass.Ring
local function window_of(points, options, file_scale)
    if options.periodic then
        return periodic_box(options, { points, options.cross })
    end
    return outline.vertices(options, function(unit)
        local in_pixels = unit and not unit.scale
        if unit and points.length_unit == (in_pixels and "nm" or "px") then
            return in_pixels and options.pixel_size
                or check.fail(
                    "the polygon is in %s, but %s is in %s: give --pixel-size",
                    unit.symbol,
                    points.path or "the list",
                    points.length_unit
                )
        end
        return unit and unit.scale or file_scale or 1
    end) or bounding_box { points, options.cross }
end

---Curves whose mean is g, and whose scatter gives its error. Replicates should be equally noisy,
---so a tile that the window's edge cuts to under half joins the next.
---@param counted table from core.count
---@param g number[]
---@return number[][]
local function replicates_of(counted, g)
    local _, whole = list.range(counted.areas)
    local groups, filled = {}, math.huge
    for tile, influence in ipairs(counted.influences) do
        if filled >= whole / 2 then
            groups[#groups + 1], filled = {}, 0
        end
        table.insert(groups[#groups], influence)
        filled = filled + counted.areas[tile]
    end
    if filled < whole / 2 then
        local rest = table.remove(groups)
        groups[#groups] = list.join(groups[#groups], rest)
    end
    return list.map(groups, function(influences)
        return list.map(g, function(value, bin)
            for _, influence in ipairs(influences) do
                value = value + #groups * influence[bin]
            end
            return value
        end)
    end)
end

---@param counted table from core.count
---@param area number
---@param name string
local function warn_if_empty(counted, area, name)
    local empty = 0
    for tile, count in ipairs(counted.counts) do
        local share = counted.areas[tile] / area
        local expected = share * counted.first
        empty = expected > 20 and count < 0.05 * expected and empty + share or empty
    end
    if empty > 0.05 then
        local text = "%s leaves %.0f%% of its window empty, which raises g at every distance: "
            .. "outline the sample with --polygon"
        runtime.warn(text:format(name, 100 * empty))
    end
end

---@param counted table from core.count
---@param options isinglass.PointOptions
---@param name string
local function check_counted(counted, options, name)
    local cross = options.cross
    if counted.first < (cross and 1 or 2) or cross and counted.second < 1 then
        check.fail(
            "%s has too few points in the window: %d%s",
            name,
            counted.first,
            cross and " and " .. counted.second or ""
        )
    elseif counted.uneven then
        check.fail(
            "%s is too uneven or sparse for a gradient of degree %d: outline the sample with "
                .. "--polygon, or lower --flatten",
            name,
            options.flatten
        )
    elseif counted.couples == 0 then
        check.fail("%s has no two points in the window whose lag is in the range", name)
    end
end

---@param points isinglass.Points
---@param options isinglass.PointOptions with `cross` as points
---@param file_scale? number from the unit of the points' file, which a bare polygon shares
---@return isinglass.PointMeasurement
function measure.points(points, options, file_scale)
    local cross, name = options.cross, type(points) == "table" and points.path or "the list"
    check_points(points, "points", file_scale ~= nil)
    if cross then
        check_points(cross, "cross", file_scale ~= nil)
    end
    local clock, lags = choose_lags(options, { points, cross }, file_scale ~= nil)
    local degree = check.integer(options.flatten or 0, "flatten", 0, MOST_DEGREE)
    local window <close> = outline.new(window_of(points, options, file_scale))
    local bins, width = choose_bins(window, options, points.length_unit)
    local across, down = choose_tiles(window, bins * width)
    local counted = core.count(window, {
        periodic = options.periodic ~= nil,
        bins = bins,
        bin_width = width,
        across = across,
        down = down,
        least_lag = lags and lags[1],
        most_lag = lags and lags[2],
        flatten = degree,
    }, points, cross, clock)
    provenance.method("localisations")
    check_counted(counted, options, name)
    if list.range(counted.random) <= 0 then
        check.fail("r_max = %g is longer than any distance in the window", bins * width)
    end
    if not options.periodic then
        warn_if_empty(counted, window.area, name)
    end
    local g = list.map(counted.pairs, function(found, bin) return found / counted.random[bin] end)
    local replicates = replicates_of(counted, g)

    local result = {
        kind = "localisations",
        file = points.path,
        length_unit = points.length_unit,
        points = counted.first,
        cross_points = cross and counted.second,
        area = window.area,
        density = counted.first / window.area,
        box_width = options.periodic and window.width,
        box_height = options.periodic and window.height,
        flatten = degree > 0 and degree or nil,
        time_lags = options.time_lags and lags,
        frame_lags = options.frame_lags and lags,
        bin_width = width,
        r = {},
        g = g,
        error = {},
        pairs = {},
        random_pairs = {},
        replicates = replicates,
    }
    local each = cross and 1 or 2 -- how often a pair was counted
    for bin = 1, bins do
        local squares = 0
        for _, curve in ipairs(replicates) do
            squares = squares
                + (curve[bin] - g[bin]) ^ 2 / (#replicates * math.max(#replicates - 1, 1))
        end
        result.r[bin] = (bin - 0.5) * width
        result.pairs[bin], result.random_pairs[bin] =
            counted.pairs[bin] / each, counted.random[bin] / each
        -- A bin with a handful of pairs shows too little scatter.
        local counting = math.sqrt(result.pairs[bin] + 1) / result.random_pairs[bin]
        result.error[bin] = math.max(math.sqrt(squares), result.pairs[bin] < 10 and counting or 0)
    end
    return result
end

return measure
