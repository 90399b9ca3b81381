-- The whole of `isinglass fit` on six stacks of 128² frames, beside measuring them.
local support = require "tests.support"

local function compare(title, listing, measuring, fitting)
    local function seconds(arguments)
        local command = ("%s %s >/dev/null 2>&1"):format(support.quote(support.program), arguments)
        return support.best_time(2, function() assert(os.execute(command)) end)
    end
    local shared = support.quote(listing) .. " --camera-offset 100 " .. measuring
    local whole = seconds(("fit %s %s"):format(shared, fitting))
    local text = "%-36s %.2f s, %.1f times as long as `measure`"
    print(text:format(title, whole, whole / seconds("measure " .. shared)))
end

local folder, OBJECTIVE = support.folder(), "--na 1 --wavelength 600"
local MEMBRANE = "--T 32,32.3,32.7,33.3,34.3,35.7 --set Tc=31.7 --set xi0=1.4 --set M=0.3"
local command = support.command { "microscope", folder }
assert(
    support.shell(("%s %s --set amplitude=0.2 %s"):format(command, MEMBRANE, OBJECTIVE)).status == 0
)
compare("fit of 6 stacks of 20 frames", folder .. "/images.csv", "", OBJECTIVE)
support.shell("rm -r " .. support.quote(folder))

local MOVIES = "../shared/data/movie-e/images.csv"
if io.open(MOVIES) then
    compare(
        "fit of 6 movies, with the viscosity",
        MOVIES,
        "--exposure 0.15 --frame-interval 0.2",
        OBJECTIVE
    )
else
    print("the movies are skipped: no " .. MOVIES)
end
