-- Cleaning leaves clean stacks alone, and gives dirty ones the spectrum that they would have had.
-- The p-value of the anisotropy is uniform on the clean ones.
local check = require "isinglass.base.check"
local dirt = require "tests.dirt"
local list = require "isinglass.base.list"
local removed = require "isinglass.observables.images.removed"
local runtime = require "isinglass.core.runtime"
local support = require "tests.support"

local RUNS = tonumber(os.getenv("RUNS")) or 100
local STATED_RATE = 0.01
local OBJECTIVE = { na = 1, wavelength = 600 }

runtime.warn = function() end

-- How far above Tc, M, the microscope's options and the measurement's.
local CLEAN = {
    { "near Tc", 0.3, 0, OBJECTIVE },
    { "off the critical composition", 0.3, 0.4, OBJECTIVE },
    { "droplets near the binodal", 0.02, 0.55, { photons = 5000 } },
    { "slow droplets", 0.1, 0.5, { local_sweeps = 3 }, frozen = true },
    { "one frame", 0.5, 0.3, { frames = 1, size = 128 } },
    { "three frames, in a circle", 1, 0, { frames = 3 }, { circle = { 32, 32, 30 } } },
    { "a narrow rectangle", 1, 0, {}, { rectangle = { 0, 10, 64, 30 } } },
    { "two photons a pixel", 0.5, 0.2, { photons = 2, camera_offset = 0 }, { camera_offset = 0 } },
    { "pixels wider than the blur", 1, 0.3, { pixel_size = 160, blur = 50, size = 48 } },
    { "steep light and bleaching", 2, 0.2, { unevenness = 0.7, bleaching = 0.6 } },
    {
        "a slow movie that drifts",
        0.5,
        0,
        list.merge(OBJECTIVE, { frame_interval = 0.02, exposure = 0.01, drift = 500, frames = 40 }),
    },
    {
        "a quick movie",
        0.5,
        0,
        list.merge(OBJECTIVE, { frame_interval = 0.2, exposure = 0.05, frames = 40 }),
    },
}

local function stack(case, seed, side)
    local options = list.merge({ size = side or 64, frames = 20, seed = seed }, case[4])
    return ising.microscope(dirt.membrane(case[2], case[3]), options)
end

-- The count that a binomial variable passes less than once in a thousand times.
local function most_of(count, chance)
    local term = (1 - chance) ^ count
    local most, below = 0, term
    while below < 0.999 do
        term, most = term * (count - most) / (most + 1) * chance / (1 - chance), most + 1
        below = below + term
    end
    return most
end

local failures = {}
local function expect(holds, title) failures[#failures + 1] = not holds and title or nil end

print("clean stacks: how many were touched, by how many errors at most; p under 0.05 and 0.5")
for number, case in ipairs(CLEAN) do
    local touched, worst, small, half, tested = 0, 0, 0, 0, 0
    for run = 1, RUNS do
        local image = stack(case, 1000 * number + run)
        local found = dirt.measure(image, case[5])
        if found.removed then
            local kept = dirt.measure(image, list.merge(case[5], { clean = false }))
            touched = touched + 1
            worst =
                math.max(worst, kept.spectrum.error and select(2, dirt.departure(found, kept)) or 0)
        end
        local p = found.anisotropy and found.anisotropy.p_value
        if p then
            tested, small, half =
                tested + 1, small + (p < 0.05 and 1 or 0), half + (p < 0.5 and 1 or 0)
        end
    end
    print(
        ("  %-30s %d of %d, %.2f; %d and %d of %d"):format(
            case[1],
            touched,
            RUNS,
            worst,
            small,
            half,
            tested
        )
    )
    expect(touched <= most_of(RUNS, STATED_RATE), case[1])
    -- Frames cannot show how much the shapes of droplets that never change may vary. The p-value is
    -- known to be too small there, as the manual says, and is only printed.
    if not case.frozen then
        expect(small <= most_of(tested, 0.05), "small p-values: " .. case[1])
        expect(math.max(half, tested - half) <= most_of(tested, 0.5), "median p-value: " .. case[1])
    end
end

print("dirty stacks of 128²: the change of S in errors, uncleaned (rms) and cleaned (mean, rms)")
local bases = {}
for run = 1, math.max(RUNS // 20, 1) do
    local frames = dirt.frames_of(stack(CLEAN[run % 2 + 1], run, 128))
    bases[run] = { frames = frames, truth = dirt.measure(frames, { clean = false }) }
end
local function try(title, make, height, bound)
    local before, means, after = {}, {}, {}
    for run, base in ipairs(bases) do
        local frames = dirt.changed(base.frames, make(ising.random(run), 128, 20, height))
        before[run] = select(2, dirt.departure(dirt.measure(frames, { clean = false }), base.truth))
        means[run], after[run] = dirt.departure(dirt.measure(frames), base.truth)
    end
    print(
        ("  %-32s %7.1f  %5.2f  %.2f"):format(
            title,
            list.mean(before),
            list.mean(means),
            list.mean(after)
        )
    )
    expect(list.mean(after) < bound, title)
end
-- Half an error adds an eighth to it.
for _, kind in ipairs(check.sorted_keys(dirt.KINDS)) do
    try(kind, dirt.KINDS[kind], nil, 0.5)
end
-- The halo's rings are not subtracted, and those of so bright a point show near the cutoff.
try("a speck of 30 times the brightness", dirt.KINDS["a speck that drifts"], 2e4, 1)

print("the shared sets that have no dirt: the largest change of S, in errors")
for _, set in ipairs { "membrane-a", "membrane-b", "objective-d", "domains-h" } do
    local worst, gains = 0, 0
    for _, path in
        ipairs(support.lines(support.shell("ls ../shared/data/" .. set .. "/*.tif").stdout))
    do
        local found = ising.measure_image(path, { camera_offset = 100, correlation = false })
        local kept =
            ising.measure_image(path, { camera_offset = 100, correlation = false, clean = false })
        expect(not found.removed or removed.is_routine(found.removed), path)
        gains = math.max(gains, found.removed and found.removed.patterns[1].size or 0)
        worst = math.max(worst, (select(3, dirt.departure(found, kept))))
    end
    print(("  %-12s %.2f, for pixel gains of %.2f%%"):format(set, worst, 100 * gains))
end
-- Its pixels' gains do differ, and removing that lowers the noise floor. Tc must not notice.
if support.shell("ls ../shared/data/objective-d").status == 0 then
    local fit = { "fit", "../shared/data/objective-d/images.csv", "--camera-offset", "100" }
    fit = list.join(fit, { "--na", "1", "--wavelength", "600" })
    local on = support.result(fit).parameters.Tc
    local off = support.result(list.join(fit, { "--no-clean" })).parameters.Tc
    print(
        ("  Tc of objective-d: %.3f and, uncleaned, %.3f ± %.3f"):format(
            on.value,
            off.value,
            off.error
        )
    )
    expect(math.abs(on.value - off.value) < off.error / 2, "Tc of objective-d")
end
assert(#failures == 0, table.concat(failures, "\n"))
