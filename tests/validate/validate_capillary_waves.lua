-- Measures how a lattice's domains depart from first-order capillary theory, and checks the line
-- tension that the tracing then gives against Onsager's. Then it measures how the contrast scatters
-- on whole vesicles. The argument is the number of frames.
local assumed = require "isinglass.observables.domains"
local core = require "isinglass.core.phases"
local domains = require "isinglass.observables.domains.measure"
local images = require "isinglass.observables.images"
local imaging = require "isinglass.core.imaging"
local laws = require "isinglass.observables.domains.laws"
local list = require "isinglass.base.list"
local settings = require "isinglass.observables.images.settings"
local support = require "tests.support"
local waves = require "isinglass.observables.domains.waves"

local FRAMES, PIXEL = tonumber((...)) or 1000, 100
local OBJECTIVE = { na = 1, wavelength = 600 }
-- k_B T/λ in pixels, and the camera.
local CASES = {
    { 1, { size = 64, blur = 100 } },
    { 2, list.merge(OBJECTIVE, { size = 96 }) },
    { 3, { size = 96, blur = 100 } },
    { 4, list.merge(OBJECTIVE, { size = 96, defocus = 200 }) },
    { 5, list.merge(OBJECTIVE, { size = 96, photons = 200 }) },
    { 6, list.merge(OBJECTIVE, { size = 128 }) },
}

-- The normal equations for power / first order - 1 = (slope n - offset) length / radius.
local normal = { nn = 0, n = 0, one = 0, ny = 0, y = 0 }
local function add_modes(image, length, found)
    local map <close> = core.new(imaging.region(image.width, image.height), 100)
    local sharp = { edge = found.edge / PIXEL, noise = 0 }
    for frame = 1, image.frames do
        local levels =
            map:split(image:frame(frame), { bubble = 2.5 * length, margin = 4 + 1.5 * length })
        local domain = list.find(levels.patches, function(each) return each.radius end)
        for n = 2, domain and found.modes or 0 do
            local x, y = length / domain.radius, waves.length_of(domain, n, sharp) / length - 1
            for key, value in pairs { nn = n * n * x, n = n * x, one = x, ny = n * y, y = y } do
                normal[key] = normal[key] + x * value
            end
        end
    end
end

for seed, case in ipairs(CASES) do
    local length, truth = case[1], { Tc = 300, xi0 = 1, M = 0.3, amplitude = 0.25 }
    local membrane = ising.mapping():at({ T = 300 / (1 + 1 / (length * PIXEL)) }, truth)
    local camera = list.merge(case[2], { pixel_size = PIXEL, frames = FRAMES, seed = seed })
    local image = ising.microscope(membrane, camera)
    local job = settings.resolve(image, nil, { camera_offset = 100 })
    local found = domains.stack(job, image, function() return { exposure = 0 } end)
    local ratio = found.length / (length * PIXEL)
    local text = "length/radius = %.3f: found/true = %.3f ± %.3f, from modes 2 to %d"
    ising.report(text:format(length * PIXEL / found.radius, ratio, found.length_error, found.modes))
    assert(math.abs(ratio - 1) < 3 * found.length_error + 0.03, "the line tension is biased")
    add_modes(image, length, found)
end

local determinant = normal.nn * normal.one - normal.n ^ 2
local slope = (normal.ny * normal.one - normal.y * normal.n) / determinant
local offset = (normal.ny * normal.n - normal.y * normal.nn) / determinant
local text = "slope %.2f and offset %.2f, where %.2f and %.2f are in use"
ising.report(text:format(slope, offset, waves.SLOPE, waves.OFFSET))
assert(math.abs(slope - waves.SLOPE) < 0.02 and math.abs(offset - waves.OFFSET) < 0.1)

-- ln of the found over the true contrast and length, for a stack of a vesicle with varied optics.
local function misses_on_vesicle(vesicle, step)
    local random, truth = ising.random(vesicle), { Tc = 300, xi0 = 1.2, M = 0.22, amplitude = 0.18 }
    local function between(least, most) return least + (most - least) * random:uniform() end
    local membrane = ising.mapping():at({ T = 300 - step }, truth)
    local camera = {
        size = 136,
        pixel_size = 160,
        vesicle_radius = between(8000, 9500),
        domain_radius = between(1300, 1700),
        na = between(0.7, 0.9),
        wavelength = between(550, 650),
        aberration = between(-0.05, 0.05),
        defocus = between(0, 200),
        defocus_spread = 100,
        seed = 100 * vesicle + step,
        file = support.file("vesicle.tif"),
    }
    ising.microscope(membrane, camera):close()
    local options =
        { vesicle_radius = camera.vesicle_radius * between(0.96, 1.04), camera_offset = 100 }
    local rows = ising.parse_table(("file,T [K]\n%s,%g"):format(camera.file, 300 - step))
    local traced, reading = pcall(images.read, rows, options, ising.mapping())
    local found, dye, log_length, order =
        traced and reading.curves[1].found, truth.amplitude ^ 0.5, laws.of(membrane)
    os.remove(camera.file)
    return found
        and {
            contrast = math.log(found.contrast.value * (1 - dye * truth.M) / (dye * order)),
            length = math.log(found.length) - log_length,
        }
end

local own, shared, lengths = {}, {}, {}
for vesicle = 1, 40 do
    local a, b = misses_on_vesicle(vesicle, 3), misses_on_vesicle(vesicle, 4)
    if a and b then
        own[#own + 1], shared[#own + 1] =
            (a.contrast - b.contrast) / 2 ^ 0.5, (a.contrast + b.contrast) / 2
        lengths = list.join(lengths, { a.length, b.length })
    end
end
local scatter = math.sqrt(list.dot(own, own) / #own)
local bias = math.sqrt(list.dot(shared, shared) / #own - list.mean(shared) ^ 2)
text = "%d vesicles: ln contrast scatters by %.3f between stacks, and %.3f "
    .. "between vesicles; ln length is off by %+.3f"
ising.report(text:format(#own, scatter, bias, list.mean(lengths)))
assert(scatter < 1.1 * assumed.CAP_SCATTER and bias < 1.1 * assumed.CAP_BIAS)
assert(math.abs(list.mean(lengths)) < 0.06, "the line tension on a vesicle is biased")
