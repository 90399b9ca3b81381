-- The virtual microscope.
local check = require "isinglass.base.check"

local ising = {}

---@class isinglass.MicroscopeOptions
---@field file? string write a 16-bit ImageJ stack here; otherwise the frames stay in memory
---@field size? integer pixels on a side (default 128)
---@field frames? integer (default 20)
---@field pixel_size? number in nm (default 80)
---@field blur? number the σ of a Gaussian blur, in nm (default 120, or 0 with `na`)
---@field photons? number in the brightest pixels of the first frame (default 800)
---@field gain? number counts for each photon (default 1)
---@field camera_offset? number (default 100)
---@field read_noise? number in counts (default 0)
---@field unevenness? number the share of the light that the corners lack (default 0.2)
---@field bleaching? number the share that the last frame has lost (default 0.2)
---@field local_sweeps? integer heat-bath sweeps between frames, which leave them correlated
---@field sweeps? integer cluster sweeps between frames (default 10, or 0 with local ones)
---@field sites? integer lattice sites on a pixel's side (default: 4, or enough for 6 in xi)
---@field seed? integer|string (default 1)
---@field field? "ising"|"gaussian"|"mean-field" (default "ising", or "gaussian" in a movie)
---@field na? number the objective's numerical aperture
---@field wavelength? number of the emitted light, in nm
---@field immersion_index? number (default 1.333)
---@field defocus? number in nm (default 0)
---@field defocus_spread? number its standard deviation between seeds, in nm (default 0)
---@field aberration? number spherical, in rms waves (default 0)
---@field confocal? boolean
---@field pinhole? number its diameter, in Airy units (default 1)
---@field excitation? number its wavelength, in nm (default: 0.94 of the emission's)
---@field frame_interval? number in s; it makes the stack a movie
---@field exposure? number in s (default 0)
---@field drift? number|number[] the membrane's speed along x, or along x and y, in nm/s
---@field law? string|isinglass.LawDefinition how a Gaussian field relaxes (default "mode-coupling")
---@field law_parameters? table<string, number> (default: where the law starts them)
---@field viscosity? number short for that parameter, in Pa·s·m
---@field vesicle_radius? number in nm; it makes the membrane a whole vesicle, focused on its top
---@field vesicle_at? number[] its centre at first, in pixels (default: the middle)
---@field domain_radius? number of its domains below Tc, in nm (default: a sixth of its own)
---@field wander? number its random step along each axis between frames, in nm (default 0)
---@field turn? number[] its rates about x, y and the optical axis, in rad/s
---@field specks? integer how many bright ones
---@field dark_specks? integer
---@field speck_brightness? number a bright one's peak, over the membrane's level (default 3)
---@field speck_diameter? number in nm (default 300)
---@field speck_step? number their random step in each frame, in nm along each axis (default 0)
---@field specks_drift? boolean they drift with the membrane
---@field focus_jumps? integer how many frames are out of focus
---@field focus_jump? number by how much, in nm (default 1500)
---@field hot_pixels? integer how many
---@field gain_pattern? number the spread of the pixels' sensitivities, as a share (default 0)
---@field offset_pattern? number the spread of their dark levels, in counts (default 0)
---@field camera_seed? integer|string chooses the hot pixels and both patterns (default 1)
---@field row_noise? number noise that a whole row shares, in counts (default 0)
---@field compression? number the step of a lossy compression, in counts (default: none)
---@field interpolation? number resample each frame, moved by this part of a pixel (up to 0.5)
---@field border? integer the width that a border of zeros reaches, in pixels
---@field metadata? boolean false leaves the optics and times out of the image

---What the virtual microscope drew at random. Places are in pixels, from 0.
---@class isinglass.MicroscopeTruth
---@field xi number the field's correlation length, in nm
---@field defocus number in nm
---@field specks {x: number, y: number, dark: boolean}[] in the first frame
---@field hot_pixels {x: integer, y: integer}[]
---@field out_of_focus integer[] those frames
---@field path? {x: number[], y: number[]} of a vesicle's centre

---Simulates a membrane, and photographs it. The amplitude is the square of the dye's contrast.
---```lua
---local membrane = ising.mapping():at({T = 299}, {Tc = 297, xi0 = 1, M = 0, amplitude = 0.3})
---return ising.microscope(membrane, {size = 32, frames = 2, seed = 7}):frame(2):mean()
---```
---@param membrane isinglass.Membrane
---@param options? isinglass.MicroscopeOptions
---@return isinglass.Image image with the field `truth`, an isinglass.MicroscopeTruth
function ising.microscope(membrane, options)
    local microscope = require "isinglass.observables.images.microscope"
    return microscope.run(membrane, check.options(options, "ising.microscope", microscope.OPTIONS))
end

return ising
