-- Correlations and spectra, measured in images.
local check = require "isinglass.base.check"

local ising = {}

---@class isinglass.ImageOptions
---@field channel? integer|"red"|"green"|"blue" (default: the first that is not blank)
---@field cross_channel? integer|string correlate with this channel
---@field cross? any correlate with this other image
---@field slice? integer (default 1)
---@field series? integer|string the series, stage position or array to read (default 1)
---@field axes? string what the file's planes run through, slowest first, such as "T" or "TC"
---@field frames? integer[] (default: all)
---@field pixel_size? number in nm (default: the file's)
---@field camera_offset? number the counts of a dark pixel (default 0)
---@field flat? any an image of an even sample, to divide by
---@field flatten? integer the degree of the illumination's polynomial, from 0 to 8 (default 4)
---@field bleaching? "smooth"|"frame"|"none" divide by a trend (default), each mean, or one mean
---@field absolute? boolean do not divide by the brightness
---@field clean? boolean false keeps specks, bad pixels, stripes, borders and blurred frames
---@field mask? any an image that is not 0 where pixels count
---@field circle? number[] x, y and radius, in pixels
---@field rectangle? number[] x, y, width and height, in pixels
---@field polygon? string|{x: number[], y: number[]} a table of vertices, in pixels
---@field polygon_unit? string "px", "nm" or "um", if the outline's file does not say
---@field exposure? number how long each frame is exposed, in s (default: the file's)
---@field frame_interval? number from one frame to the next, in s (default: the file's)
---@field times? number[] when each frame of the stack starts, in s, if they are unevenly spaced
---@field r_max? number the longest distance, in nm (default: a third of the region's side)
---@field correlation? boolean false skips G(r)
---@field spectrum? boolean false skips S(k)

---@class isinglass.Correlation
---@field r number[] the mean distance of each bin's pairs
---@field G number[] ⟨δI δI⟩/⟨I⟩²
---@field error? number[] with two frames or more
---@field variance number G at r = 0, which holds the shot noise
---@field pairs number[] ordered pairs of pixels in one frame
---@field replicates number[][] one curve for each of at most 64 blocks of frames

---@class isinglass.Spectrum
---@field k number[] in radians for each unit of length
---@field S number[] the transform of G, with the shot noise
---@field error? number[]
---@field S_auto number[] the geometric mean of the two channels' own spectra
---@field redundancy number[] how many frames are worth one independent one
---@field replicates number[][]

---@class isinglass.StatedOptics
---@field na? number the objective's numerical aperture
---@field wavelength? number of the emitted light, in nm
---@field immersion_index? number
---@field confocal? boolean

---@class isinglass.Speck
---@field frames integer[] those in which it was replaced
---@field x number[] its centre in each of them, in pixels
---@field y number[]
---@field radius number of the disc that was replaced, on average, in pixels
---@field width number its own standard deviation, in pixels
---@field contrast number its height over the mean brightness; negative if it is dark
---@field cross? boolean true in the second of two channels

---@class isinglass.BadPixel
---@field x integer from 0
---@field y integer
---@field contrast number its excess over the mean brightness; negative if it is dark
---@field frame? integer if it was replaced in that one alone, as for a cosmic ray
---@field cross? boolean true in the second of two channels

---@class isinglass.Removed
---@field specks isinglass.Speck[]
---@field pixels isinglass.BadPixel[]
---@field patterns {kind: "gains"|"rows"|"columns", size: number, cross?: boolean}[]
---@field border? integer[] the pixels left out at the left, top, right and bottom
---@field blurred_frames integer[] those left out
---@field covered number the share of the region that was replaced

---@class isinglass.Anisotropy
---@field size number the signal's spectrum goes as 1 + size·cos 2(φ − angle)
---@field error number
---@field angle number of the strongest waves, in degrees from the x axis towards y
---@field p_value number the chance of so large a size in an isotropic sample

---@class isinglass.ImageMeasurement
---@field kind "image"
---@field correlation? isinglass.Correlation
---@field spectrum? isinglass.Spectrum
---@field length_unit "nm"|"px"
---@field pixel_size? number
---@field pixel_size_source? string where the file states it, or "given"
---@field frames integer
---@field independent_frames? number what they are worth, for the longest waves
---@field area integer the pixels that count
---@field window? string the frame, the region and the flattening
---@field optics isinglass.StatedOptics what the file says of the microscope
---@field timing isinglass.Timing when the frames were taken
---@field dynamics? isinglass.Relaxation the rates and the drift, if frames are correlated
---@field anisotropy? isinglass.Anisotropy with a spectrum that has a signal
---@field removed? isinglass.Removed what was cleaned away, if anything
---@field relative boolean false if G is in the image's own units
---@field brightness number the first frame's mean, less the offset
---@field bleached? number the share of it that the last frame has lost

---Measures the correlation function and the spectrum of an image stack.
---```lua
---local membrane = ising.mapping():at({T = 299}, {Tc = 297, xi0 = 1, M = 0, amplitude = 0.3})
---local image = ising.microscope(membrane, {size = 32, frames = 4})
---local measured = ising.measure_image(image, {camera_offset = 100, circle = {16, 16, 15}})
---return measured.correlation.r, measured.correlation.G
---```
---@param source any whatever `ising.open_image` takes or gives
---@param options? isinglass.ImageOptions
---@return isinglass.ImageMeasurement
function ising.measure_image(source, options)
    local known = require("isinglass.observables.images.settings").OPTIONS
    options = check.options(options, "ising.measure_image", known)
    return (require("isinglass.observables.images.measure").image(source, options))
end

---@class isinglass.Measurements
---@field measurements (isinglass.ImageMeasurement|isinglass.PointMeasurement)[] with `conditions`
---@field condition_units table<string, string>
---@field columns fun(self): isinglass.OutputColumn[] a table that `isinglass fit` takes

---Measures images, localisations, or the files that a table lists: what `isinglass measure` does.
---The options are its flags, with `_` for `-`.
---```lua
---local membrane = ising.mapping():at({T = 299}, {Tc = 297, xi0 = 1, M = 0, amplitude = 0.3})
---ising.microscope(membrane, {size = 32, frames = 4, file = "warm.tif"})
---local measured = ising.measure("warm.tif", {T = 25.85, camera_offset = 100})
---ising.write_table("warm.csv", measured:columns())
---```
---@param files string|string[]
---@param options? table
---@return isinglass.Measurements
function ising.measure(files, options)
    local measurement = require "isinglass.observables.measurement"
    return measurement.run(files, check.options(options, "ising.measure", measurement.OPTIONS))
end

return ising
