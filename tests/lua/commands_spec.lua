-- Every command gives JSON that the schema describes, a CSV file and a plot.
local support = require "tests.support"

local FOLDER = support.folder()
local MEMBRANE = "--T 25,26,28 --set Tc=24 --set xi0=1 --set M=0 --set amplitude=0.3 "
    .. "--temperature-unit C"
local SUMMARY = "tests/reference/synthetic-b-summary.csv"

local random = ising.random()
ising.write_table(FOLDER .. "/points.csv", {
    { name = "x", unit = "µm", values = random:uniform(500) },
    { name = "y", unit = "µm", values = random:uniform(500) },
})

local CALLS = {
    "schofield --T 2.25 --M 0.1",
    "correlation --T 2.5 --h 1e-2 --k 0,0.1 --model lattice",
    "compare --T 2.5 --h 1e-2",
    "fit " .. SUMMARY,
    "corrections "
        .. SUMMARY
        .. " --term analytic --independent-bins --fix M=0.3 --fix Tc=31.7 "
        .. "--fix a2=0 --r-max 200 --ensemble",
    "predict --T 32 --set Tc=31.7 --set xi0=1.4 --temperature-unit C --set M=0",
    "predict --T 2.3 --mapping lattice",
    "predict --T 25,26 --set Tc=24 --set xi0=1 --set M=0 --noise 0.1",
    "plan --set Tc=24 --set xi0=1 --set M=0 --set amplitude=0.1 --size 32 --temperatures 3,3 "
        .. "--frames 20,20 --vesicles 1,1",
    "simulate --L 16 --T 3 --snapshots 1 --covariance-r-max 2 --series",
    "simulate --L 16 --T 3,4",
    "reproduce --L 32 --samples 10 --points 1 --plots " .. FOLDER,
    ("microscope %s %s --size 32 --frames 6"):format(FOLDER, MEMBRANE),
    ("measure %s/images.csv --camera-offset 100"):format(FOLDER),
    ("fit %s/images.csv --camera-offset 100 --fix M=0"):format(FOLDER),
    ("measure %s/points.csv"):format(FOLDER),
    ("microscope %s/movie %s --size 48 --frames 30 --frame-interval 0.1"):format(FOLDER, MEMBRANE),
    ("dynamics %s/movie/images.csv --camera-offset 100"):format(FOLDER),
    "fret --R0 5 --density 0.003 --donor-partition 3 --acceptor-partition 0.3 " .. MEMBRANE,
    "nmr --shift 1000 --diffusion 5 --size 1000 " .. MEMBRANE,
}

describe("each command", function()
    local has_gnuplot = support.shell("command -v gnuplot").status == 0
    local results, called = {}, { example = true }
    for i, call in ipairs(CALLS) do
        local stem = ("%s/%d"):format(FOLDER, i)
        results[i], called[call:match("%a+")] = stem .. ".json", true
        it(
            "writes a table and a plot: " .. call:gsub(FOLDER:gsub("%p", "%%%0"), "."):sub(1, 40),
            function()
                local run = support.shell(
                    ("%s %s -o %s.json --csv %s.csv --plot %s.svg"):format(
                        support.program,
                        call,
                        stem,
                        stem,
                        stem
                    )
                )
                assert(run.status == 0 and not run.stderr:find("was not written"), run.stderr)
                assert.is_true(ising.read_table(stem .. ".csv").rows > 0)
                if has_gnuplot then
                    support.contains(support.read(stem .. ".svg"), "</svg>")
                end
            end
        )
    end

    local checking = support.shell("/usr/bin/python3 -c 'import jsonschema'").status == 0 and it
        or function(title) pending(title .. " (no python3-jsonschema)") end
    checking("gives JSON that the schema describes in full", function()
        local run =
            support.shell("/usr/bin/python3 tests/check_schema.py " .. table.concat(results, " "))
        assert(run.status == 0, run.stderr)
    end)

    it("is among those tried here", function()
        for _, name in ipairs(require("isinglass.core.runtime").embedded_names("scripts")) do
            assert(called[name], name)
        end
    end)
end)
