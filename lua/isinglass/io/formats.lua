-- The registry of file formats: how each is known, and who reads it or how to convert it.
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local list = require "isinglass.base.list"

local formats = {}

local PEEKED_BYTES = 4096

---A reader is the name of a module in `isinglass.io`, which is loaded when a file needs it.
---@class isinglass.Format
---@field name string as in "x.png is a PNG image"
---@field starts? string[] patterns, one of which the file's first bytes start with
---@field at? integer the offset at which they are looked for instead
---@field ending? string a pattern that the end of the file's name must match too
---@field member? string a pattern that the name of a member of the zip archive must match too
---@field image? string its reader has `open(path, request)`, which gives isinglass.Planes; and
---`holds_image(path)`, if the format may hold a table instead
---@field table? string its reader has `read(path, options)`
---@field region? string its reader has `regions(path)`
---@field advice? string how to convert a format that has no reader

local BIO_FORMATS = "open it in Fiji (File > Import > Bio-Formats) and save it as TIFF, or "
    .. "convert it to OME-TIFF with bfconvert"
local AS_TIFF = "save it as TIFF or PNG, for example with Fiji"
local LOSSY = AS_TIFF .. ". Its compression changes the noise, so use the original if you can"
local VIDEO = "convert it to numbered frames with `ffmpeg -i VIDEO -pix_fmt gray frames/%05d.png` "
    .. "and give the folder, or save it as TIFF from Fiji. Its compression changes the noise, so "
    .. "use the camera's own file if you can"
local TRAJECTORY = "export the x and y of one leaflet's lipids as a CSV table, for example with "
    .. "MDAnalysis"
local UNPACK = "unpack it first"
local AS_CSV = "export it as a CSV table"
local ZIP = { "PK\3\4", "PK\5\6" }

---@param name string
---@param advice string
---@param starts string[]
---@param more? table
---@return isinglass.Format
local function foreign(name, advice, starts, more)
    return list.merge({ name = name, advice = advice, starts = starts }, more)
end

local TIFF = { "II[*+]\0", "MM\0[*+]" }

---The first that matches is the file's.
---@type isinglass.Format[]
local KNOWN = {
    foreign("an Olympus VSI file", BIO_FORMATS, TIFF, { ending = "%.vsi" }),
    { name = "a TIFF image", starts = TIFF, image = "images.tiff" },
    { name = "a PNG image", starts = { "\x89PNG" }, image = "images.png" },
    {
        name = "a NumPy array",
        starts = { "\x93NUMPY" },
        image = "images.numpy",
        table = "readers.numpy",
    },
    { name = "an ImageJ region", starts = { "Iout\0" }, region = "imagej_roi" },
    {
        name = "an Excel workbook",
        starts = ZIP,
        member = "^xl/workbook%.xml$",
        table = "readers.xlsx",
    },
    {
        name = "a zip of NumPy arrays",
        starts = ZIP,
        member = "%.npy$",
        image = "images.numpy",
        table = "readers.numpy",
    },
    {
        name = "a zip of ImageJ regions",
        starts = ZIP,
        member = "%.[rR][oO][iI]$",
        region = "imagej_roi",
    },
    foreign("an Imaris file", BIO_FORMATS, { "\x89HDF" }, { ending = "%.ims" }),
    {
        name = "a MATLAB file",
        starts = { "MATLAB %d%.%d MAT" },
        image = "images.matlab",
        table = "readers.mat",
    },
    {
        name = "an HDF5 file",
        starts = { "\x89HDF\r\n" },
        image = "images.hdf5",
        table = "readers.hdf5",
    },

    foreign("a Zeiss CZI file", BIO_FORMATS, { "ZISRAW" }),
    foreign("a Nikon ND2 file", BIO_FORMATS, { "\xda\xce\xbe\x0a" }),
    foreign("a Nikon ND2 file", BIO_FORMATS, { "\0\0\0\x0cjP" }, { ending = "%.nd2" }),
    foreign("a Leica LIF file", BIO_FORMATS, { "\x70\0\0\0" }),
    foreign("an Olympus OIR file", BIO_FORMATS, { "OLYMPUSRAWFORMAT" }),
    foreign("an Olympus OIB file", BIO_FORMATS, { "\xd0\xcf\x11\xe0" }, { ending = "%.oib" }),
    foreign("a Zeiss ZVI file", BIO_FORMATS, { "\xd0\xcf\x11\xe0" }, { ending = "%.zvi" }),
    foreign("an Andor SIF file", BIO_FORMATS, { "Andor Technology Multi" }),
    foreign("a Hamamatsu DCIMG file", BIO_FORMATS, { "DCIMG" }),
    foreign(
        "a DeltaVision file",
        BIO_FORMATS,
        { "\xa0\xc0", "\xc0\xa0" },
        { at = 96, ending = "%.[dr]%w+" }
    ),
    foreign("an MRC file", BIO_FORMATS, { "MAP [D\x11]" }, { at = 208, ending = "%.mrcs?" }),
    foreign("a DICOM file", BIO_FORMATS, { "DICM\2\0" }, { at = 128 }),
    foreign("a FITS file", BIO_FORMATS, { "SIMPLE  =" }),
    foreign("MetaMorph's list of files", "give one of its .stk or .tif files", { '"NDInfoFile"' }),
    foreign("a PicoQuant PTU file", "export its frames as TIFF", { "PQTTTR" }),

    foreign("a JPEG file", LOSSY, { "\xff\xd8\xff" }),
    foreign("a JPEG 2000 file", LOSSY, { "\0\0\0\x0cjP", "\xff\x4f\xff\x51" }),
    foreign("a WebP file", LOSSY, { "RIFF....WEBP" }),
    foreign("a HEIF file", LOSSY, { "....ftyphei", "....ftypavif" }),
    foreign("a GIF file", AS_TIFF, { "GIF8[79]a" }),
    foreign("a BMP file", AS_TIFF, { "BM....\0\0\0\0" }),
    foreign("a PGM or PPM file", AS_TIFF, { "P[1-6]%s" }, { ending = "%.p[bgnp]m" }),

    foreign("an AVI video", VIDEO, { "RIFF....AVI " }),
    foreign(
        "an MP4 or QuickTime video",
        VIDEO,
        { "\0...ftyp", "\0...moov", "\0...mdat", "\0...wide", "\0...free" }
    ),
    foreign("a Matroska or WebM video", VIDEO, { "\x1a\x45\xdf\xa3" }),
    foreign("an MPEG video", VIDEO, { "\0\0\1[\xb3\xba]", "\0\0\0\1[\x09\x40\x67]" }),
    foreign("a Windows Media video", VIDEO, { "\x30\x26\xb2\x75" }),
    foreign("an Ogg, Flash or YUV video", VIDEO, { "OggS\0", "FLV\1", "YUV4MPEG2" }),

    foreign("a GROMACS XTC trajectory", TRAJECTORY, { "\0\0\7[\xcb\xe7]" }),
    foreign("a GROMACS TRR trajectory", TRAJECTORY, { "\0\0\7\xc9" }),
    foreign("a DCD trajectory", TRAJECTORY, { "\x54\0\0\0CORD", "\0\0\0\x54CORD" }),
    foreign("a GSD trajectory", TRAJECTORY, { "\xdf\x65\xdf\x65" }),
    foreign("a NetCDF file, such as an Amber trajectory", TRAJECTORY, { "CDF[\1\2\5]" }),

    foreign(
        "an old Excel workbook or another Office file",
        "save it as .xlsx or CSV",
        { "\xd0\xcf\x11\xe0" }
    ),
    foreign("an OpenDocument file", "save it as .xlsx or CSV", ZIP, { member = "^content%.xml$" }),
    foreign("an Origin project", AS_CSV, { "CPYA ", "CPYUA " }),
    foreign("a Parquet or Arrow table", AS_CSV, { "PAR1\x15", "ARROW1\0" }),
    foreign("an SQLite database", AS_CSV, { "SQLite format 3\0" }),
    foreign("a Python pickle", "save it with numpy.save, or " .. AS_CSV, { "\x80[\2-\5]" }),
    foreign("a file of R's data", AS_CSV, { "\x1f\x8b" }, { ending = "%.rd%a+" }),
    foreign("a PDF document", "give the data that it shows", { "%%PDF%-%d" }),

    foreign("a zip archive", UNPACK, ZIP),
    foreign("a gzip archive", UNPACK, { "\x1f\x8b" }),
    foreign(
        "a compressed archive",
        UNPACK,
        { "BZh%d1AY", "\xfd7zXZ", "\x28\xb5\x2f\xfd", "7z\xbc\xaf", "Rar!\x1a" }
    ),
    foreign("a tar archive", UNPACK, { "ustar[ \0]" }, { at = 257 }),
}

local UNKNOWN = {
    name = "a binary file of an unknown kind",
    advice = "save an image as TIFF (for raw pixels, with Fiji's File > Import > Raw), and a table "
        .. "as CSV",
}
local FOLDER = { name = "a folder", image = "images.numbered" }
local PATTERN = { name = "a pattern of names", image = "images.numbered" }
local WANTED = { image = "an image", table = "a table", region = "an outline" }

---@param path string
---@return string[]
local function zip_members(path)
    local archive <close> = require("isinglass.core.zip").open(path)
    return archive:names()
end

---Text has almost no control characters. NUL is not counted, since UTF-16 is full of it.
---@param start string
---@return boolean
local function is_binary(start)
    local _, controls = start:gsub("[\1-\8\14-\25\28-\31]", "")
    return controls > 2 + #start / 50
        and not start:find("^\xff\xfe")
        and not start:find("^\xfe\xff")
end

---@param path string
---@return isinglass.Format?
local function format_of_file(path)
    local opened <close> = binary.open(path)
    local start, members = opened:read(0, math.min(opened.size, PEEKED_BYTES)) or "", nil
    for _, format in ipairs(KNOWN) do
        local function begins(pattern) return start:find("^" .. pattern, (format.at or 0) + 1) end
        if list.find(format.starts, begins) and path:lower():find((format.ending or "") .. "$") then
            members = members or format.member and zip_members(path)
            local function is_wanted(name) return name:find(format.member) end
            if not format.member or list.find(members, is_wanted) then
                return format
            end
        end
    end
    if path:lower():find("%.tiff?$") then
        check.fail("%s is truncated or damaged: it does not start as a TIFF does", path)
    end
    return is_binary(start) and UNKNOWN or nil
end

---Whether a name stands for several files, as "frames/*.png" and "t%04d.tif" do.
---@param path string
---@return boolean
function formats.is_pattern(path)
    return not file.facts(path) and (path:find("[*?][^/]*$") or path:find("%%%d*d[^/]*$")) ~= nil
end

---A file's format, or nil for text, a pipe or a missing file. One that has no reader is an error,
---which says how to convert it.
---@param path string
---@return isinglass.Format?
function formats.of(path)
    local kind = file.facts(path)
    local format = kind == "file" and format_of_file(path)
        or kind == "folder" and FOLDER
        or formats.is_pattern(path) and PATTERN
    if format and format.advice then
        check.fail("%s is %s, which isinglass does not read: %s", path, format.name, format.advice)
    end
    return format or nil
end

---The module that reads a file for that use, or nil if the file is text.
---@param path string
---@param use "image"|"table"|"region"
---@return table?
function formats.reader(path, use)
    local format = formats.of(path)
    if format and not format[use] then
        check.fail(
            "%s is %s, not %s%s",
            path,
            format.name,
            WANTED[use],
            format.region and ": give it with --polygon" or ""
        )
    end
    return format and require("isinglass.io." .. format[use])
end

---Whether a file that is not text holds an image. Of one that may hold a table too, the options
---can ask for either.
---@param path string
---@param options? {series: any, axes: any, sheet: any, columns: table?}
---@return boolean
function formats.is_image(path, options)
    local format = formats.of(path) or {}
    options = options or {}
    if not (format.image and format.table) or options.series or options.axes then
        return format.image ~= nil
    end
    return not (options.sheet or options.columns and options.columns.x)
        and formats.reader(path, "image").holds_image(path)
end

return formats
