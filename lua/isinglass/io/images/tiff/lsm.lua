-- Zeiss's LSM. Its directories break TIFF's rules, so raw pixels are read without libtiff.
local axes = require "isinglass.io.images.axes"
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local core = require "isinglass.core.tiff"
local stated = require "isinglass.io.images.stated"

local INFO, SUBFILE, WIDTH, HEIGHT, COMPRESSION, STRIPS, SAMPLES, PLANAR =
    34412, 254, 256, 257, 259, 273, 277, 284
-- The fields of the information block, by their offsets.
local FIELDS = {
    slices = { "i4", 16 },
    frames = { "i4", 24 },
    data_type = { "i4", 28 },
    pixel_width = { "d", 40 },
    pixel_height = { "d", 48 },
    scan_type = { "I2", 88 },
    interval = { "d", 112 },
    scan_at = { "I4", 124 },
    times_at = { "I4", 132 },
    positions = { "i4", 264 },
    tiles = { "i4", 268 },
}
local PLANE_SCANS = { [0] = true, [3] = true, [6] = true } -- a stack, a movie, a movie of stacks
local SAMPLE_TYPES = {
    [1] = { "unsigned", 8 },
    [2] = { "unsigned", 16 },
    [3] = { "unsigned", 16 },
    [5] = { "float", 32 },
}
local OBJECTIVE_ENTRY, METRE = 0x10000004, 1e9

---@param file isinglass.TiffFile
---@return table<string, number> info with 0 for the fields that an old version lacks
local function read_info(file)
    local tag, info = file.first[INFO], {}
    local size = file:unpack("i4", tag.at + 4) or 0
    for name, field in pairs(FIELDS) do
        info[name] = field[2] < size and file:unpack(field[1], tag.at + field[2]) or 0
    end
    return info
end

---The scan's settings are entries of a code, a type, a length and a value.
---@param file isinglass.TiffFile
---@param at integer
---@return string?
local function objective_name(file, at)
    for _ = 1, at > 0 and 20 or 0 do
        local code, _, length = file:unpack("I4I4I4", at)
        if not code or code == OBJECTIVE_ENTRY then
            return code and file.bytes:read(at + 12, math.min(length, 200))
        end
        at = at + 12 + length
    end
    return nil
end

---The offset of each strip of each page. They have 32 bits, and wrap round in a file over 4 GB.
---@param file isinglass.TiffFile
---@param count integer of pages
---@param strips integer in each
---@param length integer of each, in bytes
---@return integer[]
local function strip_offsets(file, count, strips, length)
    local offsets, directory, seen, wraps, last = {}, file.first_directory, {}, 0, 0
    while #offsets < count * strips do
        local tags, following = file:tags_at(directory)
        if not tags or seen[directory] or directory == 0 then
            check.fail(
                "%s is truncated: its description promises %d pages, and it has %d",
                file.path,
                count,
                #offsets // strips
            )
        end
        for i = 1, (file:integer(tags[SUBFILE]) or 0) == 0 and strips or 0 do
            local offset = file:integer(tags[STRIPS], i) or -1
            wraps, last = offset < last and file.size > 1 << 32 and wraps + 1 or wraps, offset
            offsets[#offsets + 1] = offset + (wraps << 32)
            if offset < 0 or offsets[#offsets] > file.size - length then
                check.fail(
                    "%s is truncated or damaged at page %d",
                    file.path,
                    (#offsets - 1) // strips + 1
                )
            end
        end
        seen[directory], directory = true, following
    end
    return offsets
end

---Gives the layout a `look` and a `read`, if the pixels are raw and each channel is one strip.
---@param file isinglass.TiffFile
---@param info table<string, number>
---@param layout isinglass.TiffLayout
local function read_raw(file, info, layout)
    local function number(code) return file:integer(file.first[code]) or 1 end
    local kind, channels, count =
        SAMPLE_TYPES[info.data_type], number(SAMPLES), axes.planes(layout.axes)
    local width, height, strips = number(WIDTH), number(HEIGHT), file.first[STRIPS]
    if
        not (kind and strips and strips.count == channels and number(COMPRESSION) == 1)
        or channels > 1 and number(PLANAR) ~= 2
        or math.min(width, height, channels) < 1
        or math.max(width, height) > binary.longest_side
        or (count + 0.0) * channels > core.most_pages
    then
        return
    end
    local offsets = strip_offsets(file, count, channels, width * height * kind[2] // 8)
    local look = {
        width = width,
        height = height,
        samples = kind[1],
        bits = kind[2],
        per_pixel = channels,
        separate = true,
    }
    layout.look = look
    function layout.read(page, sample, spare)
        return file:raw_plane(look, offsets[page * channels + sample], 1, spare)
    end
end

---A compressed file gives the strips' sizes before compression, which libtiff may refuse.
---@param file isinglass.TiffFile
local function check_listed(file)
    for page = 1, file:pages().count do
        file:pages():page(page)
    end
end

---@param file isinglass.TiffFile
---@return isinglass.TiffLayout?
return function(file)
    local magic = file.first[INFO] and file:unpack("I4", file.first[INFO].at)
    if not magic or magic & 0xffff ~= 0x494c then
        return nil
    end
    local info = read_info(file)
    if not PLANE_SCANS[info.scan_type] then
        check.fail(
            "%s is an LSM scan of a line, a point or a vertical section, not of a plane",
            file.path
        )
    end
    local function size(name) return math.max(info[name], 1) end
    local frames, slices = size("frames"), size("slices")
    local stamps = info.times_at > 0 and file:unpack("i4", info.times_at + 4) or 0
    local layout = {
        format = "LSM",
        axes = axes.new("PPTZ", size("tiles"), size("positions"), frames, slices),
        statements = {
            {
                source = "the LSM information",
                pixel_size = info.pixel_width * METRE,
                pixel_height = info.pixel_height * METRE,
                frame_interval = info.interval,
                confocal = true,
                na = stated.na_in_name(objective_name(file, info.scan_at)),
                time_of = function(page)
                    local frame = page // slices
                    return frame < stamps and file:unpack("d", info.times_at + 8 + 8 * frame) or nil
                end,
            },
        },
    }
    read_raw(file, info, layout)
    if not layout.look and not pcall(check_listed, file) then
        check.fail(
            "%s is a compressed or damaged LSM file: open it in Fiji and save it as TIFF",
            file.path
        )
    end
    return layout
end
