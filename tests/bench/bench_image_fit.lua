-- The whole of `isinglass fit` on one membrane's images: six stacks of twenty 128² frames.
local support = require "tests.support"

local folder = support.folder()
support.result {
    "microscope",
    folder,
    "--T",
    "32,32.3,32.7,33.3,34.3,35.7",
    "--set",
    "Tc=31.7",
    "--set",
    "xi0=1.4",
    "--set",
    "M=0.3",
    "--set",
    "amplitude=0.2",
}
local arguments = { "fit", folder .. "/images.csv", "--camera-offset", "100" }
local start = os.clock()
ising.analyse(arguments[2], { camera_offset = 100 })
print(
    ("fit of 6 stacks, with its verdict:  %.2f s of CPU time, and %.2f s as a command"):format(
        os.clock() - start,
        support.best_time(2, function() support.result(arguments) end)
    )
)
support.shell("rm -r " .. support.quote(folder))
