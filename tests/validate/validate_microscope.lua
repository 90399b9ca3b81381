-- The virtual microscope's spectra, against the exact S(k) times the optics.
local list = require "isinglass.base.list"
local specimen = require "isinglass.observables.images.microscope.specimen"
local power = require "tests.filtered_power"

local STEPS, PIXEL, PHOTONS, TOLERANCE = { 1, 2, 4 }, 80, 1e7, 0.005
local LENS = { na = 1, wavelength = 600, defocus = 120, aberration = 0.04 }
local CASES = {
    { "Ising", M = 0, camera = {} },
    { "Ising, M = 0.2", M = 0.2, camera = {} },
    { "Gaussian", M = 0, camera = { field = "gaussian" } },
    {
        "Gaussian, confocal, aliased",
        M = 0.2,
        camera = { field = "gaussian", pixel_size = 160 },
        lens = { confocal = true },
    },
    { "movie", M = 0, camera = { frame_interval = 0.2, exposure = 0.15, viscosity = 5.5e-9 } },
}

local failed = false
for number, case in ipairs(CASES) do
    local membrane = ising
        .mapping()
        :at({ T = 300.5 }, { Tc = 300, xi0 = 1, M = case.M, amplitude = 0.2 })
    local lens = list.merge(LENS, case.lens)
    local camera = list.merge(
        lens,
        { size = 192, photons = PHOTONS, unevenness = 0, bleaching = 0 },
        case.camera
    )
    local means = list.map(STEPS, function() return {} end)
    for seed = 1, 30 do
        camera.seed = 100 * number + seed
        for i, sums in ipairs(power.measured(ising.microscope(membrane, camera), PHOTONS, STEPS)) do
            means[i][seed] = list.mean(sums)
        end
    end
    local function exposed(k)
        local x = camera.exposure
            * ising.mode_coupling(membrane, k, { T = 300.5, viscosity = camera.viscosity })
        return 2 * (x - 1 + math.exp(-x)) / x ^ 2
    end
    for i, d in ipairs(STEPS) do
        local expected = power.predicted(
            membrane,
            lens,
            camera.pixel_size or PIXEL,
            d,
            camera.exposure and exposed
        )
        local misses = list.map(means[i], function(mean) return mean / expected - 1 end)
        local miss = list.mean(misses)
        local error = math.sqrt((list.dot(misses, misses) / #misses - miss ^ 2) / (#misses - 1))
        failed = failed or math.abs(miss) > TOLERANCE
        print(("%-28s step %d: %+.2f%% ± %.2f%%"):format(case[1], d, 100 * miss, 100 * error))
    end
end

-- The lattice's own departure from the scaling form, in bands of k, which the microscope undoes.
local measured = ising.simulate({ L = 192, T = 2.33, samples = 4000, spacing = 2 }).structure
local point = ising.model("universal", { corrections = true }):at { T = 2.33, h = 0 }
for _, centre in ipairs { 0.21, 0.42, 0.785 } do
    local excess, variances = {}, {}
    for i, k in ipairs(measured.k) do
        if math.abs(k - centre) < 0.05 then
            excess[#excess + 1] = measured.S[i] / point:S(k) - 1
            variances[#excess] = (measured.error[i] / measured.S[i]) ^ 2
        end
    end
    local error = math.sqrt(list.mean(variances) / #excess)
    failed = failed
        or math.abs(list.mean(excess) - specimen.LATTICE_EXCESS * centre ^ 2) > 3 * error
    print(
        ("the lattice at k = %.2f: %+.1f%% ± %.1f%%"):format(
            centre,
            100 * list.mean(excess),
            100 * error
        )
    )
end
assert(not failed, "a spectrum is off by more than 0.5%")
