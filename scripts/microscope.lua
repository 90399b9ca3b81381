-- Simulate a microscope experiment: synthetic TIFF stacks, and the table that lists them.
local parser = ising.parser(
    "microscope",
    "Simulates a membrane at each temperature, and "
        .. "photographs it. `isinglass fit FOLDER/images.csv` then shows what the experiment gives."
)
parser:argument("FOLDER", "Where the stacks and images.csv go.")
parser:scan()
parser:integer("--size", "Pixels on a side (default: 128).")
parser:integer("--frames", "Frames in each stack (default: 20).")
parser:number("--pixel-size", "In nm (default: 80).")
parser:number("--blur", "The σ of the point-spread function, in nm (default: 120).")
parser:number("--photons", "In the brightest pixels of the first frame (default: 800).")
parser:number("--gain", "Counts for each photon (default: 1).")
parser:number("--camera-offset", "The counts of a dark pixel (default: 100).")
parser:number("--read-noise", "In counts (default: 0).")
parser:number("--unevenness", "The share of the light that the corners lack (default: 0.2).")
parser:number("--bleaching", "The share that the last frame has lost (default: 0.2).")
parser:integer("--local-sweeps", "Heat-bath sweeps between frames, which leave them correlated.")
parser:integer("--sweeps", "Cluster sweeps between frames (default: 10, or 0 with local ones).")
parser:integer("--sites", "Lattice sites on a pixel's side (default: 4, or enough for 6 in xi).")
parser:seed()
parser:csv("each stack's conditions and xi")
parser:plot("the first frame of the first stack")
local camera = parser:parse { ... }
local folder, seeds = camera.FOLDER, ising.random(camera.seed)
local series = ising.scan(camera.scan)
camera.FOLDER, camera.scan = nil, nil

for i, each in ipairs(series) do
    each.file = ("synthetic-%02d.tif"):format(i)
    camera.file, camera.seed = folder .. "/" .. each.file, seeds:integer(math.maxinteger)
    ising.microscope(each.membrane, camera):close()
end
ising.write_table(folder .. "/images.csv", series:columns { "file" })
ising.report(series:text { "xi [nm]", "file" })
parser:write_extras(
    ising.open_image(folder .. "/" .. series[1].file),
    function() return series:columns { "xi [nm]", "file" } end
)
return { table = folder .. "/images.csv", series = series }
