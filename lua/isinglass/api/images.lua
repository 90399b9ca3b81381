-- Microscope images: reading and writing them.
local check = require "isinglass.base.check"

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
---@field format string "TIFF", "ImageJ", "OME", "Micro-Manager", "MetaMorph", "LSM", "PNG",
---"NumPy", "MATLAB", "HDF5", "text" or "memory"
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
---@field pixel_size_source? string where in the file that is stated
---@field na? number the objective's numerical aperture, if the file states it; so too the rest
---@field immersion_index? number
---@field confocal? boolean
---@field wavelength? number of the emission, in nm
---@field wavelengths? (number|false)[] instead, for each channel, if they differ
---@field exposure? number in seconds
---@field exposures? (number|false)[] instead, for each channel, if they differ
---@field frame_interval? number in seconds
---@field times? number[] at which the frames start, in seconds from the first
---@field frame fun(self, frame?: integer, channel?: integer, slice?: integer): isinglass.Frame
---@field close fun(self)

---Opens an image file, or a folder or pattern of numbered frames. It also takes a frame, a list of
---rows, or a list of images, whose frames then follow one another.
---```lua
---ising.write_image("ramp.tif", {{1, 2, 3}, {4, 5, 6}}, {pixel_size = 80})
---local image = ising.open_image("ramp.tif")
---return image.pixel_size, image:frame(1):get(2, 0)
---```
---@param source string|table|isinglass.Frame
---@param options? isinglass.OpenImageOptions
---@return isinglass.Image
function ising.open_image(source, options)
    options = check.options(
        options,
        "ising.open_image",
        { "series", "axes", "delimiter", "decimal", "sheet" }
    )
    return require("isinglass.io.stack").open(source, options)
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
    local image = require("isinglass.io.stack").open(source)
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
        pixel_size or image.pixel_size or 0,
        {
            na = image.na,
            wavelength = image.wavelength,
            immersion_index = image.immersion_index,
            confocal = image.confocal,
            frame_interval = image.frame_interval,
            exposure = image.exposure,
        }
    )
    for frame = 1, image.frames do
        for channel = 1, image.channels do
            writer:add(image:frame(frame, channel))
        end
    end
end

return ising
