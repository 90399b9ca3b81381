-- S(k, τ) of a long movie beside NumPy and SciPy, and its memory.
local support = require "tests.support"

local FRAMES, SIDE = 2000, 512
local PYTHON = "/usr/bin/python3 tests/bench/time_correlation.py "

local path = support.file("movie.tif")
if
    support.shell(("%s make %s %d %d"):format(PYTHON, support.quote(path), FRAMES, SIDE)).status
    ~= 0
then
    return print("no movie and no baseline: they need python3-scipy and python3-tifffile")
end

-- CPU seconds of the whole command, and of S(k, τ) within it, from the file to the rates.
local function ours(frames, longest_lag)
    return support.result {
        "-e",
        ([[local movies, seconds, chosen = require "isinglass.observables.movies", nil, {}
        local measure = movies.measure
        function movies.measure(...)
            local start = os.clock()
            local found = measure(...)
            seconds = os.clock() - start
            return found
        end
        for i = 1, %d do chosen[i] = i end
        local found = ising.dynamics(%q, {frames = chosen, longest_lag = %d, pixel_size = 1,
            frame_interval = 1, exposure = 0}).measurements[1]
        local peak = io.open("/proc/self/status"):read("a"):match("VmHWM:%%s*(%%d+)") / 1024
        return {found = found, seconds = seconds, whole = os.clock(), peak = peak}]]):format(
            frames,
            path,
            longest_lag
        ),
    }
end

local run = ours(FRAMES, 128)
support.relative(run.found.laws.diffusion.value, 1, 0.05, "the diffusion constant")
print(
    ("S(k, τ) of %d frames of %d²:    %5.1f s, %4.0f MB"):format(
        FRAMES,
        SIDE,
        run.seconds,
        run.peak
    )
)
print(("  with checksum, dirt and light:  %5.1f s"):format(run.whole))
for _, kind in ipairs { "plain", "tuned" } do
    local baseline = support.shell(("%s %s %s"):format(PYTHON, kind, support.quote(path)))
    local seconds, peak, k, ratio = baseline.stdout:match("(%S+) (%S+) (%S+) (%S+)")
    assert(seconds, baseline.stderr)
    local spectrum, ring = run.found.spectrum, 1
    while spectrum.k[ring] < 0.99 * k do
        ring = ring + 1
    end
    support.relative(spectrum.S[ring][3] / spectrum.S[ring][2], tonumber(ratio), 0.01, "one decay")
    print(
        ("  NumPy and SciPy, %s:         %5.1f s, %4.0f MB: %.1f times as long"):format(
            kind,
            seconds,
            peak,
            seconds / run.seconds
        )
    )
end
for _, longest_lag in ipairs { 128, 16 } do
    local peak = ours(FRAMES // 8, longest_lag).peak
    print(("peak memory, %d frames, lags to %3d: %.0f MB"):format(FRAMES // 8, longest_lag, peak))
end
os.remove(path)
