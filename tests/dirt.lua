-- Synthetic dirt, added to frames that are known without it.
local list = require "isinglass.base.list"

local dirt = {}

local OFFSET = 100

function dirt.membrane(above_tc, M, amplitude)
    local parameters = { Tc = 298, xi0 = 1.2, M = M, amplitude = amplitude or 0.2 }
    return ising.mapping():at({ T = 298 + above_tc }, parameters)
end

function dirt.frames_of(image)
    local frames = {}
    for t = 1, image.frames do
        frames[t] = image:frame(t):rows()
    end
    return frames
end

-- New frames, with change(light, x, y, t) for each pixel's counts above the offset.
function dirt.changed(frames, change)
    return list.map(frames, function(rows, t)
        return list.map(rows, function(row, y)
            local new = {}
            for x = 1, #row do
                new[x] = OFFSET + change(row[x] - OFFSET, x - 1, y - 1, t)
            end
            return new
        end)
    end)
end

-- (2 J₁(v)/v)², by Bessel's integral, at every fiftieth of v.
local airy = setmetatable({ [0] = 1 }, {
    __index = function(known, step)
        local v, J1 = step / 50, 0
        local nodes = 20 + v // 1
        for n = 0.5, nodes do
            J1 = J1 + math.cos(math.pi * n / nodes - v * math.sin(math.pi * n / nodes)) / nodes
        end
        known[step] = (2 * J1 / v) ^ 2
        return known[step]
    end,
})

-- A point of height 1, for NA 1 at 600 nm and pixels of 80 nm.
function dirt.point(dx, dy)
    return airy[(2 * math.pi * 80 / 600 * math.sqrt(dx * dx + dy * dy) * 50 + 0.5) // 1]
end

function dirt.measure(frames, options)
    local usual = { camera_offset = OFFSET, pixel_size = 80, correlation = false }
    return ising.measure_image(frames, list.merge(usual, options))
end

-- The mean, the root mean square and the largest of the differences of S, in errors of the truth.
function dirt.departure(found, truth)
    local z = list.map(
        truth.spectrum.S,
        function(S, i) return (found.spectrum.S[i] - S) / truth.spectrum.error[i] end
    )
    local least, most = list.range(z)
    return list.mean(z), math.sqrt(list.dot(z, z) / #z), math.max(most, -least)
end

local function gaussian(dx, dy, width) return math.exp(-(dx * dx + dy * dy) / (2 * width ^ 2)) end

-- Each gives a change for dirt.changed, from a generator, the frames' side and their number.
dirt.KINDS = {
    ["a bright speck that wanders"] = function(random, side, count)
        local xs, ys = { side * (0.3 + 0.4 * random:uniform()) }, { side / 2 }
        for t = 2, count do
            xs[t], ys[t] = xs[t - 1] + 1.5 * random:normal(), ys[t - 1] + 1.5 * random:normal()
        end
        return function(light, x, y, t) return light + 2000 * dirt.point(x - xs[t], y - ys[t]) end
    end,
    ["a speck that drifts"] = function(random, side, _, height)
        local x0, y0 = side * (0.3 + 0.1 * random:uniform()), side * (0.3 + 0.4 * random:uniform())
        return function(light, x, y, t)
            return light + (height or 6000) * dirt.point(x - x0 - 0.7 * t, y - y0)
        end
    end,
    ["a faint speck on the glass"] = function(random, side)
        local x0, y0 = side * (0.3 + 0.4 * random:uniform()), side * (0.3 + 0.4 * random:uniform())
        return function(light, x, y) return light + 500 * dirt.point(x - x0, y - y0) end
    end,
    ["a dark speck"] = function(random, side)
        local x0, y0 = side * (0.3 + 0.4 * random:uniform()), side * (0.3 + 0.4 * random:uniform())
        return function(light, x, y) return light * (1 - 0.9 * gaussian(x - x0, y - y0, 2)) end
    end,
    ["a speck that comes and goes"] = function(random, side)
        local x0, y0 = side * (0.3 + 0.4 * random:uniform()), side * (0.3 + 0.4 * random:uniform())
        return function(light, x, y, t)
            return light + (t % 8 < 3 and 2000 * dirt.point(x - x0, y - y0 - t // 8 * 5) or 0)
        end
    end,
    ["hot and dead pixels"] = function(random, side)
        local factors = {}
        for i = 1, 8 do
            factors[random:uniform() * side * side // 1] = i % 4 == 0 and 0 or 3
        end
        return function(light, x, y) return light * (factors[y * side + x] or 1) end
    end,
    ["pixel gains"] = function(random, side)
        local gains = random:normal(side * side)
        return function(light, x, y) return light * (1 + 0.02 * gains[y * side + x + 1]) end
    end,
    ["fixed stripes"] = function(random, side)
        local gains = random:normal(side)
        return function(light, x) return light * (1 + 0.015 * gains[x + 1]) end
    end,
    ["stripes that change"] = function(random, side, count)
        local offsets = random:normal(side * count)
        return function(light, _, y, t) return light + 12 * offsets[(t - 1) * side + y + 1] end
    end,
}

return dirt
