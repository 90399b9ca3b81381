-- The fit of four stacks on each side of Tc, and what looking for two phases costs.
local domains = require "isinglass.observables.domains.measure"
local settings = require "isinglass.observables.images.settings"
local support = require "tests.support"

local TABLE = "../shared/data/domains-h/images.csv"

local function stack_at(T)
    local membrane = ising.mapping():at({ T = T }, { Tc = 300, xi0 = 1, M = 0.3, amplitude = 0.25 })
    return ising.microscope(membrane, { size = 128, pixel_size = 100, frames = 40 })
end

for _, case in ipairs { { "one phase", 300.3 }, { "two phases", 299 } } do
    local image, options = stack_at(case[2]), { camera_offset = 100 }
    local job = settings.resolve(image, nil, options)
    local own = support.best_time(3, function()
        domains.stack(job, image, function() return {} end)
    end)
    local whole = support.best_time(3, function() ising.measure_image(image, options) end)
    local text = "40 frames of 128² with %s: domains take %.0f ms, %.2f of the whole measurement"
    print(text:format(case[1], 1000 * own, own / whole))
end

local present <close> = io.open(TABLE)
if present then
    local arguments = { "fit", TABLE, "--camera-offset", "100", "--na", "1", "--wavelength", "600" }
    local seconds = support.best_time(1, function() support.result(arguments) end)
    print(("fit of domains-h, with its verdict: %.1f s"):format(seconds))
else
    print("fit of domains-h: skipped, without " .. TABLE)
end
