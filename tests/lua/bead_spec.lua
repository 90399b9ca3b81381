-- The transfer function from images of beads, which are drawn here in real space.
local bead = require "isinglass.observables.images.bead"
local list = require "isinglass.base.list"
local optics = require "isinglass.core.optics"
local support = require "tests.support"

local PIXEL, LENS = 80, { na = 1.1, wavelength = 560 }

-- Airy's pattern at every nm, as the share of the light in each nm².
local AIRY = setmetatable({}, {
    __index = function(known, r)
        local scale, amplitude = 2 * math.pi * LENS.na / LENS.wavelength, 0
        for i = 0.5, 80 do
            local angle = i * math.pi / 80
            amplitude = amplitude + math.sin(angle) ^ 2 * math.cos(scale * r * math.cos(angle)) / 40
        end
        known[r] = (amplitude * scale) ^ 2 / (4 * math.pi)
        return known[r]
    end,
})

-- Each point is {x, y, photons}.
local function draw(size, points)
    local rows = {}
    for y = 1, size do
        rows[y] = {}
        for x = 1, size do
            local sum = 0
            for _, point in ipairs(points) do
                for _, u in ipairs { -0.28868, 0.28868 } do
                    for _, v in ipairs { -0.28868, 0.28868 } do
                        local r = PIXEL
                            * math.sqrt((x - 1 + u - point[1]) ^ 2 + (y - 1 + v - point[2]) ^ 2)
                        sum = sum + point[3] * AIRY[math.floor(r + 0.5)] * PIXEL ^ 2 / 4
                    end
                end
            end
            rows[y][x] = sum
        end
    end
    return rows
end

local function photograph(rows, random, ceiling)
    return list.map(rows, function(row)
        return list.map(row, function(photons)
            local counts = 100 + 2 * (photons + 20 + math.sqrt(photons + 20) * random:normal())
            return math.min(math.floor(counts + 0.5), ceiling or math.huge)
        end)
    end)
end

describe("a bead's image", function()
    local options, one = { pixel_size = PIXEL }, draw(56, { { 27.3, 28.6, 1e5 } })

    it("gives the objective's transfer function, with errors of the right size", function()
        local random, squares, exact = ising.random(1), {}, bead.transfer(one, options)
        for i, k in ipairs(exact.k) do
            support.within(exact.value[i], optics.transfer(k, LENS), 0.005)
        end
        for _ = 1, 30 do
            local found = bead.transfer(photograph(one, random), options)
            for i, k in ipairs(found.k) do
                squares[#squares + 1] = (
                    (found.value[i] - optics.transfer(k, LENS)) / found.error[i]
                ) ^ 2
            end
        end
        support.within(math.sqrt(list.mean(squares)), 1, 0.25)
    end)

    it("is corrected for the bead's size", function()
        local points = {}
        for x = -1.125, 1.2, 0.25 do
            for y = -1.125, 1.2, 0.25 do
                local depth = 1.25 ^ 2 - x * x - y * y
                points[#points + 1] = depth > 0 and { 20.2 + x, 20 + y, 1e4 * math.sqrt(depth) }
                    or nil
            end
        end
        local image = photograph(draw(41, points), ising.random(2))
        local found = bead.transfer(image, { pixel_size = PIXEL, diameter = 200 })
        support.within(found.value[12], optics.transfer(found.k[12], LENS), 0.01)
        assert.is_true(bead.transfer(image, options).value[12] < found.value[12] - 0.04)
    end)

    it("may be a stack of several beads, with a hot pixel and a blank frame", function()
        local random = ising.random(3)
        local rows = draw(90, { { 24.5, 25, 1e5 }, { 66, 60.2, 6e4 }, { 87, 5, 1e5 } })
        rows[80][10] = 3e4
        local path = support.file("beads.tif")
        local frames =
            { photograph(rows, random), photograph(rows, random), photograph(draw(90, {}), random) }
        ising.write_image(path, frames, { pixel_size = PIXEL })
        local found = bead.transfer(path, { camera_offset = 100 })
        assert.equal(4, found.beads)
        for i, k in ipairs(found.k) do
            support.within(found.value[i], optics.transfer(k, LENS), 4 * found.error[i])
        end
    end)

    it("is refused with the cause", function()
        local random = ising.random(4)
        for part, image in pairs {
            ["(27, 29) is saturated"] = photograph(one, random, 4095),
            ["is saturated: take"] = photograph(one, random, 9000),
            ["shows no bead"] = photograph(draw(40, {}), random),
            ["too close to the edge"] = photograph(draw(40, { { 3, 20, 1e5 } }), random),
            ["too close to another"] = photograph(
                draw(40, { { 16, 20, 1e5 }, { 24, 20, 1e5 } }),
                random
            ),
        } do
            support.fails(part, bead.transfer, image, options)
        end
        support.fails("pixel size", bead.transfer, one)
        support.fails("in nm", bead.transfer, one, { pixel_size = PIXEL, diameter = 0.1 })
    end)
end)
