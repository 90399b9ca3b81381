-- The pair correlation of many localisations, and how its time grows with the area.
local support = require "tests.support"

local DENSITY, REACH = 1e-4, 1000 -- 314 neighbours each

local function points_of(count)
    local random, side = ising.random(1), math.sqrt(count / DENSITY)
    local points = { x = random:uniform(count), y = random:uniform(count), length_unit = "nm" }
    for i = 1, count do
        points.x[i], points.y[i] = points.x[i] * side, points.y[i] * side
    end
    return points
end

local function seconds(points)
    local best = math.huge
    for _ = 1, 3 do
        local start = os.clock()
        ising.measure_points(points, { r_max = REACH })
        best = math.min(best, os.clock() - start)
    end
    return best
end

local million = points_of(1000000)
local small, large = seconds(points_of(100000)), seconds(million)
print(("100,000 points, 314 neighbours each:  %.3f s"):format(small))
print(
    ("ten times the area:                   %.3f s, %.1f times as long"):format(
        large,
        large / small
    )
)

local path = support.file("million.csv")
ising.write_table(path, {
    { name = "x", unit = "nm", values = million.x },
    { name = "y", unit = "nm", values = million.y },
})
print(
    ("the same by `isinglass measure`:      %.3f s"):format(
        support.best_time(2, function() support.result { "measure", path } end)
    )
)
os.remove(path)
