-- `isinglass fit --vesicle` on six synthetic stacks of 208², beside the fit of flat ones that are
-- as large as the cap; and the memory that ten times the frames need.
local list = require "isinglass.base.list"
local support = require "tests.support"

local function words(text) return list.map(support.lines((text:gsub("%s+", "\n"))), tostring) end

local SHARED = [[--set Tc=21.2 --set xi0=1.2 --set M=0.15 --set amplitude=0.2 --pixel-size 100
--na 0.75 --wavelength 570 --frame-interval 1 --exposure 0.1 --photons 350 --defocus-spread 120]]
local VESICLE = " --size 208 --vesicle-radius 9000 --wander 100 --turn 0.01,0,0"
local SERIES = " --frames 40 --T 21.6,21.9,22.3,22.8,23.6,24.6"

-- Gives the processor's seconds, and the peak memory in MB.
local function fit(camera, options)
    local folder = support.folder()
    support.result(list.join({ "microscope", folder }, words(SHARED .. camera)))
    local script = [[ising.analyse(%q, {camera_offset = 100, %s})
        local status = io.open("/proc/self/status"):read("a")
        return {os.clock(), status:match("VmHWM:%%s*(%%d+)") / 1024}]]
    local found = support.result { "-e", script:format(folder .. "/images.csv", options) }
    support.shell("rm -r " .. support.quote(folder))
    return found[1], found[2]
end

local TOLD = "vesicle_radius = 9000"
local whole, flat = fit(VESICLE .. SERIES, TOLD), fit(" --size 84" .. SERIES, "")
print(
    ("6 stacks of a vesicle: %.1f s of CPU time, %.2f times the flat fit's"):format(
        whole,
        whole / flat
    )
)
local ONE = TOLD .. ", verdict = false, fix = {Tc = 21.2, M = 0.15}"
local _, short = fit(VESICLE .. " --T 22 --frames 60", ONE)
local _, long = fit(VESICLE .. " --T 22 --frames 600", ONE)
print(
    ("peak memory: %.0f MB for 60 frames, and %.2f times that for 600"):format(short, long / short)
)
