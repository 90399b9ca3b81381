-- PNG images, whose values are read as they are stored.
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local core = require "isinglass.core.png"
local provenance = require "isinglass.base.provenance"

local png = {}

local MOST_CHUNKS = 1000
local KEPT_CHUNKS = { IHDR = 13, PLTE = 768, pHYs = 9, acTL = 8 } -- and the most bytes in each
local PALETTE, COLOURED, METRE = 3, 2, 1e9

---The small chunks that come before the pixels.
---@param path string
---@return table<string, string>
local function read_chunks(path)
    local file <close> = binary.open(path)
    local chunks, at = {}, 8
    for _ = 1, MOST_CHUNKS do
        local length, name = (">I4c4"):unpack(file:read(at, 8) or "\0\0\0\0IDAT")
        if name == "IDAT" then
            break
        end
        chunks[name] = length <= (KEPT_CHUNKS[name] or -1) and file:read(at + 8, length) or nil
        at = at + length + 12
    end
    return chunks
end

---@param palette string
---@return boolean
local function is_grey(palette)
    return #palette:gsub(
            "(.)(.)(.)",
            function(r, g, b) return r == g and g == b and "" or nil end
        ) == 0
end

---@param path string
---@param request isinglass.ImageRequest
---@return isinglass.Planes
function png.open(path, request)
    local chunks = read_chunks(path)
    if #(chunks.IHDR or "") ~= KEPT_CHUNKS.IHDR then
        check.fail("%s is a PNG file that is truncated or damaged: it has no header", path)
    end
    local width, height, depth, colours = (">I4I4BB"):unpack(chunks.IHDR)
    if math.min(width, height) < 1 or math.max(width, height) > binary.longest_side then
        check.fail(
            "%s has %d x %d pixels, outside the limits of 1 to %d on a side",
            path,
            width,
            height,
            binary.longest_side
        )
    elseif chunks.acTL then
        request.warn("%s is an animation, and only its first frame is read: save it as TIFF", path)
    end
    provenance.input(path)
    local stored = colours & COLOURED ~= 0 and 3 or 1
    local channels = colours == PALETTE and is_grey(chunks.PLTE or "") and 1 or stored
    local kind =
        { width = width, height = height, bits = depth == 16 and 16 or 8, big_endian = true }
    kind.x_step, kind.y_step = stored, stored * width
    local across, down, unit = (">I4I4B"):unpack((chunks.pHYs or "") .. ("\0"):rep(9))
    local pixels
    return {
        format = "PNG",
        width = width,
        height = height,
        bits = colours == PALETTE and 8 or depth,
        samples = "unsigned",
        colour = channels == 3,
        axes = { { letter = "C", size = channels, in_pixel = true } },
        statements = {
            unit == 1 and {
                source = "the resolution",
                pixel_size = METRE / across,
                pixel_height = METRE / down,
                for_print = true,
            } or nil,
        },
        read = function(plane, spare)
            pixels = pixels or core.decode(path, height, kind.y_step * kind.bits // 8)
            return binary.plane(pixels, kind, plane, spare)
        end,
    }
end

return png
