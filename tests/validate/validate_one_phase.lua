-- No stack with one phase may be taken for two, however near the critical point or dirty it is.
local list = require "isinglass.base.list"
local domains = require "isinglass.observables.domains.measure"
local settings = require "isinglass.observables.images.settings"

local COUNT, mistaken = tonumber((...)) or 1000, {}
for seed = 1, COUNT do
    local random = ising.random(seed)
    local function pick(choices) return choices[random:integer(#choices)] end
    local truth = { Tc = 300, xi0 = 1, M = pick { 0, 0.15, 0.3, 0.4 }, amplitude = 0.25 }
    local camera =
        list.merge(pick { { blur = 60 }, { blur = 120 }, { na = 1, wavelength = 600 } }, {
            size = pick { 32, 48, 64 },
            frames = pick { 1, 3, 7 },
            pixel_size = 100,
            photons = pick { 100, 800, 10000 },
            specks = pick { 0, 0, 3 },
            dark_specks = pick { 0, 0, 2 },
            border = pick { 0, 0, 5 },
            sites = 2,
            seed = seed,
        })
    local membrane = ising.mapping():at({ T = 300 + pick { 0.01, 0.1, 0.4, 1.2 } }, truth)
    local image = ising.microscope(membrane, camera)
    local job = settings.resolve(image, nil, { camera_offset = 100 })
    mistaken[#mistaken + 1] = domains.stack(job, image, function() return {} end) and seed
end
ising.report(("%d of %d one-phase stacks were taken for two phases"):format(#mistaken, COUNT))
assert(#mistaken == 0, "the seeds " .. table.concat(mistaken, " "))
