-- Outlines from files: ImageJ's regions, their unions and holes, and their units.
local list = require "isinglass.base.list"
local made = require "tests.image_files"
local outline = require "isinglass.io.outline"
local provenance = require "isinglass.base.provenance"
local random = require "isinglass.core.random"
local support = require "tests.support"
local union = require "isinglass.io.union"
local window = require "isinglass.observables.images.window"
local fails, contains, within = support.fails, support.contains, support.within

local RECTANGLE, OVAL, LINE, FREEHAND, POINT = 1, 2, 3, 7, 10

local function area(path)
    provenance.reset()
    local vertices = outline.vertices({ polygon = path }, function() return 1 end)
    return outline.new(vertices).area, table.concat(provenance.current().warnings, "\n")
end

local function roi(region) return support.file("a.roi", made.roi(region)) end

local function zip(...)
    local members = list.map(
        { ... },
        function(region, i) return { i .. ".roi", made.roi(region) } end
    )
    table.insert(members, { "__MACOSX/._1.roi", "junk" })
    return support.file("RoiSet.zip", made.zip(members))
end

-- The pixels that it covers in a frame of 100 x 100, with pixels of 100 nm.
local function pixels(polygon, unit)
    provenance.reset()
    local region =
        window.region({ width = 100, height = 100, polygon = polygon, polygon_unit = unit }, 100)
    return region.area, table.concat(provenance.current().warnings, "\n")
end

local FRAMED =
    { 0, 0, 0, 1, 60, 0, 1, 60, 60, 1, 0, 60, 4, 0, 20, 20, 1, 40, 20, 1, 40, 40, 1, 20, 40, 4 }

describe("an ImageJ region", function()
    it("has the area of its shape", function()
        assert.equal(600, area(roi { kind = RECTANGLE, box = { -5, 10, 30, 20 } }))
        within(area(roi { kind = OVAL, box = { 5, 10, 30, 20 } }), 150 * math.pi, 0.01)
        within(
            area(roi { kind = RECTANGLE, box = { 5, 10, 30, 20 }, corner = 10 }),
            500 + 25 * math.pi,
            0.01
        )
        assert.equal(50, area(roi { kind = FREEHAND, x = { 10, 20, 10 }, y = { 30, 30, 20 } }))
        assert.equal(
            52.5,
            area(roi { kind = FREEHAND, x = { 10, 20.5, 10 }, y = { 30, 30, 20 }, precise = true })
        )
        -- A parabola covers two thirds of its control triangle, and its 16 chords 255/256 of that.
        within(
            area(roi { kind = RECTANGLE, path = { 0, 0, 0, 2, 30, 40, 60, 0, 4 } }),
            800 * 255 / 256,
            1e-9
        )
    end)

    it("may have holes, or cross itself", function()
        assert.equal(3200, pixels(roi { kind = RECTANGLE, path = FRAMED }))
        assert.equal(200, area(roi { kind = FREEHAND, x = { 0, 20, 20, 0 }, y = { 0, 20, 0, 20 } }))
    end)

    it("is united with the others in a zip", function()
        local first = { kind = RECTANGLE, box = { 10, 10, 20, 20 } }
        local function with(box) return zip(first, { kind = RECTANGLE, box = box }) end
        assert.same({ 800, "" }, { pixels(with { 50, 61, 20, 20 }) })
        assert.same({ 800, "" }, { pixels(with { 30, 15, 20, 20 }) })
        local covered, warnings = pixels(with { 20, 20, 20, 20 })
        assert.equal(700, covered)
        contains(warnings, "overlap")
        covered, warnings = pixels(zip(first, { kind = LINE }, { kind = POINT }))
        assert.equal(400, covered)
        contains(warnings, "2 of its 3 regions are lines or points")
    end)

    it("is refused if it encloses nothing, is damaged, or expands too far", function()
        fails("enclose nothing", area, roi { kind = LINE })
        fails("encloses no area", area, roi { kind = RECTANGLE, box = { 1, 1, 0, 5 } })
        local whole = made.roi { kind = FREEHAND, x = { 1, 9, 9 }, y = { 1, 1, 9 } }
        fails("truncated", area, support.file("a.roi", whole:sub(1, -2)))
        fails(
            "past the limit of 16 MB",
            area,
            support.file("a.zip", made.zip { { "a.roi", whole, size = 1 << 30 } })
        )
        fails("damaged", area, support.file("a.zip", made.zip { { "a.roi", whole, size = 70 } }))
        fails("give it with --polygon", ising.open_image, support.file("a.roi", whole))
    end)

    it("gives random points in and around a hole g = 1", function()
        local stream, points = random.new(3, 0), { x = {}, y = {} }
        for i = 1, 40000 do
            points.x[i], points.y[i] =
                stream:integer(1 << 30) * 100 / (1 << 30), stream:integer(1 << 30) * 100 / (1 << 30)
        end
        local path = zip(
            { kind = RECTANGLE, path = FRAMED },
            { kind = RECTANGLE, box = { 70, 65, 20, 30 } }
        )
        local found = ising.measure_points(points, { polygon = path, r_max = 30, bin_width = 5 })
        assert.equal(3800, found.area)
        for _, g in ipairs(found.g) do
            within(g, 1, 0.01)
        end
    end)

    support.with_shared(it, pending, "is read from real files", "public/formats", function(folder)
        assert.equal(494, area(folder .. "/polygon.roi"))
        assert.equal(3530, area(folder .. "/freehand_selection.roi"))
        within(area(folder .. "/oval.roi"), math.pi * 31 * 20 / 4, 0.01)
        within(area(folder .. "/ijzip.zip"), math.pi * 91 * 65 / 4 + 61 * 55, 0.1)
    end)
end)

describe("a union of regions", function()
    local function holds(ring, x, y)
        local inside = false
        for i = 1, #ring.x do
            local j = i % #ring.x + 1
            if (ring.y[i] > y) ~= (ring.y[j] > y) then
                local crossing = ring.x[i]
                    + (y - ring.y[i]) / (ring.y[j] - ring.y[i]) * (ring.x[j] - ring.x[i])
                inside = inside ~= (x < crossing)
            end
        end
        return inside
    end

    it("holds the points that any of them holds, and has their area", function()
        local stream = random.new(5, 0)
        for trial = 1, 60 do
            -- On a coarse grid, edges often coincide and vertices touch them.
            local grid, regions = trial % 2 == 0 and 5 or 1000, {}
            for i = 1, 1 + trial % 3 do
                regions[i] = { { x = {}, y = {} }, { x = {}, y = {} } }
                for vertex = 1, 10 do
                    table.insert(regions[i][1 + vertex % 2].x, stream:integer(grid) % grid / grid)
                    table.insert(regions[i][1 + vertex % 2].y, stream:integer(grid) % grid / grid)
                end
            end
            local whole, count = union.of(regions, "it"), 0
            for i = 1, 400 do
                local x, y = i * 0.7548776662466927 % 1, i * 0.5698402909980532 % 1
                local expected = list.find(
                    regions,
                    function(rings) return holds(rings[1], x, y) ~= holds(rings[2], x, y) end
                ) ~= nil
                assert(holds(whole, x, y) == expected)
                count = count + (expected and 1 or 0)
            end
            within(union.area(whole), count / 400, 0.05)
        end
    end)
end)

describe("a table of vertices", function()
    local function square(from, to)
        return ("%s\t%s\n"):rep(4):format(from, from, to, from, to, to, from, to)
    end
    local function saved(...) return support.file("outline.txt", table.concat { ... }) end

    it("takes a unit, and warns if it seems to need one", function()
        assert.same({ 3600, "" }, { pixels(saved(square(20, 80))) })
        assert.same({ 3600, "" }, { pixels(saved(square(2, 8)), "um") })
        assert.same({ 3600, "" }, { pixels(saved("x [nm]\ty [nm]\n", square(2000, 8000))) })
        assert.same({ 81, "" }, { pixels(saved(square(0, 9)), "px") })
        contains(select(2, pixels(saved(square(0, 9)))), "--polygon-unit um")
        contains(select(2, pixels(saved(square(0, 9000)))), "--polygon-unit nm")
    end)

    it("may have several rings, parted by blank lines", function()
        assert.equal(3600 - 400, pixels(saved(square(20, 80), "\n", square(30, 50))))
        assert.equal(3600, pixels(saved((square(20, 80):gsub("\n", "\n\n")))))
    end)
end)
