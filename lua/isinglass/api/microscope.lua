-- The virtual microscope.
local check = require "isinglass.base.check"

local ising = {}

---@class isinglass.MicroscopeOptions
---@field file? string write a 16-bit ImageJ stack here; otherwise the frames stay in memory
---@field size? integer pixels on a side (default 128)
---@field frames? integer (default 20)
---@field pixel_size? number in nm (default 80)
---@field blur? number the σ of the point-spread function, in nm (default 120)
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

---Simulates a membrane, and photographs it. The amplitude is the square of the dye's contrast.
---```lua
---local membrane = ising.mapping():at({T = 299}, {Tc = 297, xi0 = 1, M = 0, amplitude = 0.3})
---return ising.microscope(membrane, {size = 32, frames = 2, seed = 7}):frame(2):mean()
---```
---@param membrane isinglass.Membrane
---@param options? isinglass.MicroscopeOptions
---@return isinglass.Image
function ising.microscope(membrane, options)
    local microscope = require "isinglass.observables.images.microscope"
    return microscope.run(membrane, check.options(options, "ising.microscope", microscope.OPTIONS))
end

return ising
