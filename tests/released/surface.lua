-- What the running program offers to its users, as sets of facts of one line each.
local support = require "tests.support"

local surface = {}

local FOLDER = support.folder()
local MEMBRANE = "--T 25,26,28 --set Tc=24 --set xi0=1 --set M=0 --set amplitude=0.3 "
    .. "--temperature-unit C"
local SUMMARY = "tests/reference/synthetic-b-summary.csv"

local random = ising.random()
local POINTS = { x = random:uniform(500), y = random:uniform(500) }
ising.write_table(FOLDER .. "/points.csv", {
    { name = "x", unit = "µm", values = POINTS.x },
    { name = "y", unit = "µm", values = POINTS.y },
})

-- Each has a label and a command line. Some read what those before them wrote.
surface.CALLS = {
    { "schofield", "schofield --T 2.25 --M 0.1" },
    { "correlation", "correlation --T 2.5 --h 1e-2 --k 0,0.1 --model lattice" },
    { "compare", "compare --T 2.5 --h 1e-2" },
    { "fit-means", "fit " .. SUMMARY },
    {
        "fit-replicates",
        "fit tests/reference/synthetic-a-replicates.csv --resamples 50",
        slow = true,
    },
    {
        "corrections",
        ("corrections %s --term analytic --independent-bins --r-max 200 "):format(SUMMARY)
            .. "--fix M=0.3 --fix Tc=31.7 --fix a2=0",
        slow = true,
    },
    { "predict", "predict --T 32 --set Tc=31.7 --set xi0=1.4 --temperature-unit C --set M=0" },
    { "simulate", "simulate --L 16 --T 3 --snapshots 1 --covariance-r-max 2 --series" },
    { "simulate-list", "simulate --L 16 --T 3,4" },
    { "reproduce", "reproduce --L 32 --samples 10 --points 1" },
    { "microscope", ("microscope %s %s --size 32 --frames 6"):format(FOLDER, MEMBRANE) },
    { "measure-images", ("measure %s/images.csv --camera-offset 100"):format(FOLDER) },
    { "measure-points", ("measure %s/points.csv"):format(FOLDER) },
    {
        "fit-images",
        ("fit %s/images.csv --camera-offset 100 --fix M=0"):format(FOLDER),
        slow = true,
    },
    {
        "fret",
        "fret --R0 5 --density 0.003 --donor-partition 3 --acceptor-partition 0.3 " .. MEMBRANE,
    },
    { "nmr", "nmr --shift 1000 --diffusion 5 --size 1000 " .. MEMBRANE },
}

local function output_of(command)
    local run = support.shell(command)
    assert(run.status == 0, command .. "\n" .. run.stderr)
    return run.stdout
end

-- Adds the path and type of each value inside `value`. All of a list's entries share one path.
local function add_paths(facts, path, value)
    if type(value) == "table" then
        for key, inner in pairs(value) do
            add_paths(facts, path .. (math.type(key) and "[]" or "." .. key), inner)
        end
    elseif value ~= ising.json.null then
        facts[("%s %s"):format(path, type(value))] = true
    end
end

function surface.names()
    local facts = {}
    add_paths(facts, "ising", ising)
    return facts
end

-- The fields and options that the reference page gives for each class.
function surface.documented(reference)
    local facts, class = {}, nil
    for line in reference:gmatch("[^\n]+") do
        class = line:match("^### `([%w_]+)`") or not line:find("^##") and class
        local member = class and line:match("^| `:?([%w_]+)")
        if member then
            facts[class .. "." .. member] = true
        end
    end
    return facts
end

local function example_objects()
    local membrane = ising.mapping():at({ T = 299 }, { Tc = 297, xi0 = 1, M = 0, amplitude = 0.3 })
    local stack = FOLDER .. "/stack.tif"
    local image = ising.microscope(membrane, { size = 32, frames = 4, file = stack })
    local function slope(p) return p.a end
    local fit = ising.fit {
        model = function(x, p) return p.a * x end,
        x = { 1, 2, 3 },
        y = { 1, 2.1, 2.9 },
        sigma = 0.1,
        parameters = { a = 1 },
    }
    local data = ising.example()
    local run = ising.simulate { L = 16, T = 3, samples = 50, snapshots = 1 }
    local measured = ising.measure_image(image, { camera_offset = 100 })
    return {
        Analysis = ising.analyse(SUMMARY),
        Band = fit:band(slope),
        Broadening = ising.nmr(membrane, { shift = 100, diffusion = 5, size = 1000 }),
        Column = data:column("r"),
        Correlation = measured.correlation,
        Estimate = fit.parameters.a,
        Fit = fit,
        Frame = image:frame(1),
        Image = ising.open_image(stack),
        ImageMeasurement = measured,
        Mapping = ising.mapping(),
        Measurements = ising.measure(stack, { T = 26, camera_offset = 100 }),
        Membrane = membrane,
        Model = ising.model(),
        Parser = ising.parser("any"),
        Point = ising.model("lattice"):at { T = 3, h = 0.01 },
        PointMeasurement = ising.measure_points(POINTS, { r_max = 0.2, bin_width = 0.05 }),
        Profile = fit:profile("a"),
        Random = ising.random(),
        Run = run,
        RunCurve = run.axis,
        Samples = fit:bootstrap { samples = 20 },
        Scan = ising.scan { conditions = { T = 299 }, parameters = { Tc = 297, xi0 = 1, M = 0 } },
        Sloppiness = fit.sloppiness,
        Spectrum = measured.spectrum,
        Spins = run.snapshots[1],
        Table = data,
    }
end

-- Those of the names "Class.member" that a real object of the class has, with their types.
function surface.members(names)
    local facts, objects = {}, example_objects()
    for name in pairs(names) do
        local class, member = name:match("^(%w+)%.([%w_]+)")
        local value = objects[class] and objects[class][member]
        if value ~= nil then
            local kind = type(value) == "userdata" and "table" or type(value)
            facts[("%s.%s %s"):format(class, member, kind)] = true
        end
    end
    return facts
end

function surface.flags()
    local facts, commands = {}, { "" }
    for name in output_of(support.program .. " --help"):gmatch("\n  (%l+)  ") do
        commands[#commands + 1] = name
    end
    for _, name in ipairs(commands) do
        local help = output_of(("%s %s --help"):format(support.program, name))
        for flag in help:gmatch("[%s%[](%-%-?%a[%w_-]*)") do
            facts[("%s %s"):format(name == "" and "isinglass" or name, flag)] = true
        end
    end
    return facts
end

function surface.json()
    local facts = {}
    for _, call in ipairs(surface.CALLS) do
        local document = ising.json.decode(output_of(support.program .. " " .. call[2]))
        add_paths(facts, call[1] .. " result", document.result)
        add_paths(facts, "provenance", document.provenance)
    end
    facts["provenance.warnings[] string"] = nil
    return facts
end

function surface.symbols(library)
    local facts = {}
    for name in output_of("nm -D --defined-only " .. library):gmatch(" T (isg_[%w_]+)") do
        facts[name] = true
    end
    return facts
end

return surface
