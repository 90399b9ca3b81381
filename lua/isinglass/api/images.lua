-- Microscope images: reading, writing, measuring and simulating them.
local check = require "isinglass.check"

local ising = {}

---One plane of an image. As in ImageJ, x and y count from 0 at the top left.
---@class isinglass.Frame
---@field width integer
---@field height integer
---@field get fun(self, x: integer, y: integer): number one pixel
---@field mean fun(self): number
---@field range fun(self): number, number the least and the greatest pixel
---@field rows fun(self): number[][] all the pixels, by y and then x

---An image file, read one plane at a time. Frames, channels and slices count from 1.
---@class isinglass.Image
---@field path? string
---@field format "TIFF"|"ImageJ"|"OME"|"text"|"memory"
---@field width integer
---@field height integer
---@field frames integer
---@field channels integer
---@field slices integer
---@field bits integer
---@field samples "unsigned"|"signed"|"float"
---@field colour boolean the channels are red, green and blue
---@field pixel_size? number its width in nm, if the file states it
---@field pixel_height? number
---@field frame fun(self, frame?: integer, channel?: integer, slice?: integer): isinglass.Frame
---@field close fun(self)

---Opens a TIFF or a text matrix. It also takes a frame, a list of rows, or a list of images,
---whose frames then follow one another.
---```lua
---ising.write_image("ramp.tif", {{1, 2, 3}, {4, 5, 6}}, {pixel_size = 80})
---local image = ising.open_image("ramp.tif")
---return image.pixel_size, image:frame(1):get(2, 0)
---```
---@param source string|table|isinglass.Frame
---@param options? isinglass.TableOptions for a text matrix
---@return isinglass.Image
function ising.open_image(source, options)
    options = check.options(options, "ising.open_image", { "delimiter", "decimal" })
    return require("isinglass.images.stack").open(source, options)
end

---@class isinglass.WriteImageOptions
---@field bits? 8|16|32 unsigned integers, rounded and clipped, or 32 for floats (the default)
---@field pixel_size? number in nm (default: the image's own)

---Writes whatever `ising.open_image` takes as an ImageJ TIFF, whole or not at all.
---```lua
---ising.write_image("two.tif", {{{0, 1}, {2, 3}}, {{4, 5}, {6, 7}}}, {bits = 8})
---return ising.open_image("two.tif").frames
---```
---@param path string
---@param source string|table|isinglass.Frame|isinglass.Image
---@param options? isinglass.WriteImageOptions
function ising.write_image(path, source, options)
    options = check.options(options, "ising.write_image", { "bits", "pixel_size" })
    local image = require("isinglass.images.stack").open(source)
    local _ <close> = image ~= source and image or nil
    if image.slices > 1 then
        check.fail("ising.write_image writes frames and channels, but no slices")
    end
    local pixel_size = options.pixel_size and check.positive(options.pixel_size, "pixel_size")
    local writer <close> = require("isinglass.core.tiff").writer(
        path,
        image.width,
        image.height,
        image.channels,
        image.frames,
        options.bits or 32,
        pixel_size or image.pixel_size or 0
    )
    for frame = 1, image.frames do
        for channel = 1, image.channels do
            writer:add(image:frame(frame, channel))
        end
    end
end

---@class isinglass.ImageOptions
---@field channel? integer|"red"|"green"|"blue" (default: the first that is not blank)
---@field cross_channel? integer|string correlate with this channel
---@field cross? any correlate with this other image
---@field slice? integer (default 1)
---@field frames? integer[] (default: all)
---@field pixel_size? number in nm (default: the file's)
---@field camera_offset? number the counts of a dark pixel (default 0)
---@field flat? any an image of an even sample, to divide by
---@field flatten? integer the degree of the illumination's polynomial, from 0 to 8 (default 4)
---@field bleaching? "smooth"|"frame"|"none" divide by a trend (default), each mean, or one mean
---@field absolute? boolean do not divide by the brightness
---@field mask? any an image that is not 0 where pixels count
---@field circle? number[] x, y and radius, in pixels
---@field rectangle? number[] x, y, width and height, in pixels
---@field polygon? string|{x: number[], y: number[]} a table of vertices, in pixels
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

---@class isinglass.ImageMeasurement
---@field kind "image"
---@field correlation? isinglass.Correlation
---@field spectrum? isinglass.Spectrum
---@field length_unit "nm"|"px"
---@field pixel_size? number
---@field frames integer
---@field independent_frames? number what they are worth, for the longest waves
---@field area integer the pixels that count
---@field window? string the frame, the region and the flattening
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
    local known = require("isinglass.images.settings").OPTIONS
    options = check.options(options, "ising.measure_image", known)
    return (require("isinglass.images.measure").image(source, options))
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
    local measurement = require "isinglass.measurement"
    return measurement.run(files, check.options(options, "ising.measure", measurement.OPTIONS))
end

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
    local microscope = require "isinglass.images.microscope"
    return microscope.run(membrane, check.options(options, "ising.microscope", microscope.OPTIONS))
end

return ising
