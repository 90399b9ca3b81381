-- The masked correlation of 1024² frames beside NumPy and SciPy, and its memory.
local support = require "tests.support"

local SIDE, REACH, DISTINCT = 1024, 100, 4
local CIRCLE = { SIDE / 2, SIDE / 2, SIDE / 2 }

local random, frames, raw = ising.random(1), {}, {}
for n = 1, DISTINCT do
    local rows = {}
    for y = 1, SIDE do
        local row, wander = random:normal(SIDE), 0
        for x, step in ipairs(row) do
            wander = 0.9 * wander + step
            row[x] = (1000 + 30 * wander) // 1
        end
        rows[y], raw[#raw + 1] = row, string.pack(("d"):rep(SIDE), table.unpack(row))
    end
    frames[n] = ising.open_image(rows):frame()
end

local function repeated(count)
    local stack = {}
    for i = 1, count do
        stack[i] = frames[(i - 1) % DISTINCT + 1]
    end
    return stack
end

-- CPU time, with all preparation and both passes.
local function seconds_each(count, spectrum)
    local best, measured = math.huge, nil
    for _ = 1, 3 do
        local start = os.clock()
        measured = ising.measure_image(repeated(count), {
            circle = CIRCLE,
            r_max = REACH,
            pixel_size = 1,
            flatten = 0,
            bleaching = "frame",
            spectrum = spectrum,
            clean = false,
        })
        best = math.min(best, (os.clock() - start) / count)
    end
    return best, measured.correlation
end

local ours, correlation = seconds_each(64, false)
print(("masked G(r), 1024² frames:  %.1f ms each"):format(1e3 * ours))
print(("  with S(k) as well:        %.1f ms each"):format(1e3 * seconds_each(64, true)))

local pixels = support.file("frames.raw", table.concat(raw))
local baseline = support.shell(
    ("/usr/bin/python3 tests/bench/masked_correlation.py %s %d %d 5"):format(
        support.quote(pixels),
        SIDE,
        REACH
    )
)
os.remove(pixels)
if baseline.status == 0 then
    local seconds, G1 = baseline.stdout:match("(%S+) %S+ (%S+)")
    support.relative(correlation.G[1], tonumber(G1), 1e-4, "G at one pixel")
    print(
        ("  NumPy and SciPy:          %.1f ms each, %.1f times as long"):format(
            1e3 * seconds,
            seconds / ours
        )
    )
else
    print("  no baseline: it needs python3-scipy")
end

for _, count in ipairs { 4, 100 } do
    local path = support.file("stack.tif")
    ising.write_image(path, repeated(count), { bits = 16, pixel_size = 80 })
    local peak = support.result {
        "-e",
        ([[ising.measure_image(%q, {circle = {512, 512, 512}})
        return io.open("/proc/self/status"):read("a"):match("VmHWM:%%s*(%%d+)")]]):format(
            path
        ),
    }
    print(("peak memory, %3d frames:    %.0f MB"):format(count, peak / 1024))
    os.remove(path)
end
