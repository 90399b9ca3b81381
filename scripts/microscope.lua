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
parser:number("--blur", "The σ of a Gaussian blur, in nm (default: 120, or 0 with --na).")
parser:number("--photons", "In the brightest pixels of the first frame (default: 800).")
parser:number("--gain", "Counts for each photon (default: 1).")
parser:number("--camera-offset", "The counts of a dark pixel (default: 100).")
parser:number("--read-noise", "In counts (default: 0).")
parser:number("--unevenness", "The share of the light that the corners lack (default: 0.2).")
parser:number("--bleaching", "The share that the last frame has lost (default: 0.2).")
parser:integer("--local-sweeps", "Heat-bath sweeps between frames, which leave them correlated.")
parser:integer("--sweeps", "Cluster sweeps between frames (default: 10, or 0 with local ones).")
parser:integer("--sites", "Lattice sites on a pixel's side (default: 4, or enough for 6 in xi).")
parser:choice(
    "--field",
    "What fluctuates (default: ising, or gaussian in a movie).",
    { "ising", "gaussian", "mean-field" }
)

parser:number("--na", "The objective's numerical aperture.")
parser:number("--wavelength", "Of the emitted light, in nm.")
parser:number("--immersion-index", "The medium's refractive index (default: 1.333).")
parser:number("--defocus", "In nm (default: 0).")
parser:number("--defocus-spread", "Its standard deviation between stacks, in nm (default: 0).")
parser:number("--aberration", "Spherical, in rms waves (default: 0).")
parser:flag("--confocal", "A confocal microscope, in place of a widefield one.")
parser:number("--pinhole", "Its diameter, in Airy units (default: 1).")
parser:number("--excitation", "Its wavelength, in nm (default: 0.94 of the emission's).")

parser:number("--frame-interval", "In s. It makes the stacks movies.")
parser:number("--exposure", "In s (default: 0).")
parser:numbers("--drift", "The membrane's speed along x, or along x and y, in nm/s.")
parser:text(
    "--law",
    "How fluctuations relax: mode-coupling, diffusion, power-law or a file.",
    "LAW"
)
parser:assignments("--law-parameter", "A value for the law, as in z=3."):target("law_parameters")
parser:number("--viscosity", "The membrane's, in Pa·s·m, for mode coupling (default: 3e-9).")

parser:number("--vesicle-radius", "In nm. It makes the membrane a whole vesicle, seen at its top.")
parser
    :numbers("--vesicle-at", "Its centre at first, in pixels (default: the middle).")
    :argname("X,Y")
parser:number("--domain-radius", "Of its domains below Tc, in nm (default: a sixth of its own).")
parser:number("--wander", "Its random step along each axis between frames, in nm (default: 0).")
parser:numbers("--turn", "Its rates about x, y and the optical axis, in rad/s."):argname("X,Y,Z")
parser:integer("--specks", "Bright specks in each stack.")
parser:integer("--dark-specks", "Dark specks in each stack.")
parser:number("--speck-brightness", "A bright one's peak, over the membrane's level (default: 3).")
parser:number("--speck-diameter", "In nm (default: 300).")
parser:number(
    "--speck-step",
    "Their random step in each frame, in nm along each axis (default: 0)."
)
parser:flag("--specks-drift", "They drift with the membrane.")
parser:integer("--focus-jumps", "Frames in each stack that are out of focus.")
parser:number("--focus-jump", "By how much, in nm (default: 1500).")
parser:integer("--hot-pixels", "How many the camera has.")
parser:number("--gain-pattern", "The spread of the pixels' sensitivities, as a share (default: 0).")
parser:number("--offset-pattern", "The spread of their dark levels, in counts (default: 0).")
parser:number("--row-noise", "Noise that a whole row shares, in counts (default: 0).")
parser:number("--compression", "The step of a lossy compression, in counts (default: none).")
parser:number("--interpolation", "Resample each frame, moved by this part of a pixel (up to 0.5).")
parser:integer("--border", "The width that a border of zeros reaches, in pixels.")
parser
    :flag("--no-metadata", "Leave the optics and times out of the files.")
    :action("store_false")
    :target("metadata")
parser:seed()
parser:csv("each stack's conditions and xi")
parser:plot("the first frame of the first stack")
local camera = parser:parse { ... }
local folder, seeds = camera.FOLDER, ising.random(camera.seed)
local series = ising.scan(camera.scan)
camera.FOLDER, camera.scan, camera.camera_seed = nil, nil, camera.seed

local names = { "images.csv" }
for i, each in ipairs(series) do
    each.file = ("synthetic-%02d.tif"):format(i)
    names[i + 1] = each.file
end
parser:fill(folder, names, function()
    for _, each in ipairs(series) do
        camera.file, camera.seed = folder .. "/" .. each.file, seeds:integer(math.maxinteger)
        local image <close> = ising.microscope(each.membrane, camera)
        each.xi = camera.field == "mean-field" and image.truth.xi or nil -- not the Ising one
    end
    ising.write_table(folder .. "/images.csv", series:columns { "file" })
end)
ising.report(series:text { "xi [nm]", "file" })
parser:write_extras(
    ising.open_image(folder .. "/" .. series[1].file),
    function() return series:columns { "xi [nm]", "file" } end
)
return { table = folder .. "/images.csv", series = series }
