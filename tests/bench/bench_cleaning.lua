-- What cleaning adds to measuring a spectrum, and its memory.
local dirt = require "tests.dirt"
local list = require "isinglass.base.list"
local support = require "tests.support"

require("isinglass.core.runtime").warn = function() end

-- The least CPU times without and with cleaning, taken in turn.
local function milliseconds(path)
    local best = { [false] = math.huge, [true] = math.huge }
    for run = 1, 20 do
        local clean, start = run % 2 == 0, os.clock()
        dirt.measure(path, { clean = clean })
        best[clean] = math.min(best[clean], 1e3 * (os.clock() - start))
    end
    return best[false], best[true]
end

local membrane, usual = dirt.membrane(1, 0), { na = 1, wavelength = 600, frames = 40 }
print("40 frames                        without     with cleaning")
for _, case in ipairs {
    { "64², clean", { size = 64 } },
    { "128², clean", {} },
    { "128², pixel gains", { gain_pattern = 0.01 } },
    { "128², two specks", { specks = 2 } },
    { "128², a movie with two specks", { specks = 2, frame_interval = 0.2, exposure = 0.1 } },
} do
    local path = support.file("stack.tif")
    ising
        .microscope(membrane, list.merge(usual, { field = "gaussian", file = path }, case[2]))
        :close()
    local without, with = milliseconds(path)
    print(
        ("  %s%s %5.1f ms   %.2f times as long"):format(
            case[1],
            (" "):rep(30 - utf8.len(case[1])),
            without,
            with / without
        )
    )
end

for _, frames in ipairs { 50, 500 } do
    local path = support.file("long.tif")
    local options = { field = "gaussian", size = 256, frames = frames, specks = 2, file = path }
    ising.microscope(membrane, list.merge(usual, options)):close()
    local peak = support.result {
        "-e",
        ([[local stack = ising.open_image(%q)
        local job = require("isinglass.observables.images.settings").resolve(stack, nil, {})
        require("isinglass.observables.images.cleaning").run(job, stack)
        for _, frame in ipairs(job.frames) do job.readers[stack][1].read(frame) end
        return io.open("/proc/self/status"):read("a"):match("VmHWM:%%s*(%%d+)")]]):format(
            path
        ),
    }
    print(("peak memory of cleaning %3d frames of 256²: %.0f MB"):format(frames, peak / 1024))
    os.remove(path)
end
