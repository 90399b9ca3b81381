-- The pair correlation of points in a window, with errors from leaving out one tile at a time.
local check = require "isinglass.base.check"
local core = require "isinglass.core.points"
local outline = require "isinglass.io.outline"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"

local measure = {}

local DEFAULT_BINS, MOST_BINS, DEFAULT_REACH_NM = 40, 1000, 1000
local FEWEST_TILES, MOST_TILES, REACHES_IN_TILE = 16, 100, 4
local MOST_POINTS = 50000000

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
    if reach > side then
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

---@param counts table one entry of core.count
---@param cross boolean
---@return number[]? g nil if there are too few points
---@return number[]? random the pairs that random points would give
local function estimate(counts, cross)
    local couples = counts.first * (cross and counts.second or counts.first - 1.0)
    local g, random = {}, {}
    for bin, volume in ipairs(counts.volumes) do
        random[bin] = couples * volume / counts.area ^ 2
        if random[bin] <= 0 then
            return nil
        end
        g[bin] = counts.pairs[bin] / random[bin]
    end
    return g, random
end

---The jackknife's pseudo-values, moved so that their mean is g.
---@param counts table[]
---@param g number[]
---@param cross boolean
---@return number[][] replicates
---@return number empty the share of the window in tiles with almost no points
local function jackknife(counts, g, cross)
    local whole, partial, empty = counts[1], {}, 0
    for i = 2, #counts do
        local share = 1 - counts[i].area / whole.area
        partial[#partial + 1] = share > 1e-4 and share < 0.9 and estimate(counts[i], cross) or nil
        local expected = share * whole.first
        if expected > 20 and whole.first - counts[i].first < 0.05 * expected then
            empty = empty + share
        end
    end
    for bin, value in ipairs(g) do
        local mean = 0
        for _, curve in ipairs(partial) do
            mean = mean + curve[bin] / #partial
        end
        for _, curve in ipairs(partial) do
            curve[bin] = value + (#partial - 1) * (mean - curve[bin])
        end
    end
    return partial, empty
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
    local vertices = outline.vertices(options, function(unit)
        local in_pixels = unit and not unit.scale
        if unit and points.length_unit == (in_pixels and "nm" or "px") then
            return in_pixels and options.pixel_size
                or check.fail(
                    "the polygon is in %s, but %s is in %s: give --pixel-size",
                    unit.symbol,
                    name,
                    points.length_unit
                )
        end
        return unit and unit.scale or file_scale or 1
    end)
    local window <close> = outline.new(vertices or bounding_box { points, cross })
    local bins, width = choose_bins(window, options, points.length_unit)
    local across, down = choose_tiles(window, bins * width)
    local counts = core.count(
        window,
        bins,
        width,
        across,
        down,
        points.x,
        points.y,
        cross and cross.x,
        cross and cross.y
    )
    provenance.method("localisations")
    local whole = counts[1]
    if whole.first < (cross and 1 or 2) or cross and whole.second < 1 then
        check.fail(
            "%s has too few points in the window: %d%s",
            name,
            whole.first,
            cross and " and " .. whole.second or ""
        )
    end
    local g, random = estimate(whole, cross ~= nil)
    if not g then
        check.fail("r_max = %g is longer than any distance in the window", bins * width)
    end
    local replicates, empty = jackknife(counts, g, cross ~= nil)
    if empty > 0.05 then
        runtime.warn(
            (
                "%s leaves %.0f%% of its window empty, which raises g at every distance: "
                .. "outline the sample with --polygon"
            ):format(name, 100 * empty)
        )
    end

    local result = {
        kind = "localisations",
        file = points.path,
        length_unit = points.length_unit,
        points = whole.first,
        cross_points = cross and whole.second,
        area = whole.area,
        density = whole.first / whole.area,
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
        result.pairs[bin], result.random_pairs[bin] = whole.pairs[bin] / each, random[bin] / each
        -- A bin with a handful of pairs shows too little scatter.
        local counting = math.sqrt(result.pairs[bin] + 1) / result.random_pairs[bin]
        result.error[bin] = math.max(math.sqrt(squares), result.pairs[bin] < 10 and counting or 0)
    end
    return result
end

return measure
