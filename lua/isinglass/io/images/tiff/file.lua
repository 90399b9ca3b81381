-- One TIFF file: its tags as they are stored, and its pages as libtiff sees them.
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local core = require "isinglass.core.tiff"

---@class isinglass.TiffFile
---@field path string
---@field size integer in bytes
---@field order "<"|">"
---@field first isinglass.TiffTags those of the first page
local File = {}
File.__index = File

---By code. A code that comes twice, as Micro-Manager's descriptions do, has the `next` in its
---first.
---@alias isinglass.TiffTags table<integer, {type: integer, count: integer, at: integer, next: any}>

local LONGEST_TAG, MOST_TAGS = 1 << 28, 4096
local TYPES =
    { "B", "B", "I2", "I4", "I4I4", "b", "B", "i2", "i4", "i4i4", "f", "d", "I4", [16] = "i8" }

File.DESCRIPTION = 270

---@param path string
---@return isinglass.TiffFile
function File.open(path)
    local self = setmetatable({ path = path, bytes = binary.open(path) }, File)
    self.size, self.order = self.bytes.size, self.bytes:read(0, 2) == "MM" and ">" or "<"
    self.big = self:unpack("I2", 2) == 43
    self.first_directory = self:unpack(self.big and "i8" or "I4", self.big and 8 or 4)
    self.first = self.first_directory and self:tags_at(self.first_directory)
    if not self.first then
        self:close()
        check.fail("%s is truncated or damaged at page 1 (its directory is missing)", path)
    end
    return self
end

function File:close()
    self.bytes:close()
    if self.listed then
        self.listed:close()
    end
end

File.__close = File.close

---The values at an offset, or nothing if they are not all in the file.
---@param layout string as for string.unpack
---@param offset integer
---@return any ...
function File:unpack(layout, offset)
    local bytes = self.bytes:read(offset, layout:packsize())
    if bytes then
        local values = { (self.order .. layout):unpack(bytes) }
        return table.unpack(values, 1, #values - 1)
    end
    return nil
end

---@param offset integer of a directory
---@return isinglass.TiffTags? tags nil if it is not in the file
---@return integer? next the offset of the directory after it, or 0
function File:tags_at(offset)
    local wide, head = self.big and "i8" or "I4", self.big and "i8" or "I2"
    local entry, count = self.order .. "I2I2" .. wide .. wide, self:unpack(head, offset)
    local start, size = offset + head:packsize(), entry:packsize()
    local bytes = count
        and count > 0
        and count <= MOST_TAGS
        and self.bytes:read(start, count * size)
    if not bytes then
        return nil
    end
    local tags = {}
    for i = count - 1, 0, -1 do
        local code, kind, length, place = entry:unpack(bytes, i * size + 1)
        if TYPES[kind] and length >= 0 and length <= self.size then
            local inline = length * TYPES[kind]:packsize() <= wide:packsize()
            place = inline and start + (i + 1) * size - wide:packsize() or place
            tags[code] = { type = kind, count = length, at = place, next = tags[code] }
        end
    end
    return tags, self:unpack(wide, start + count * size) or 0
end

---The pages that libtiff lists, with their `count`.
---@return table
function File:pages()
    self.listed = self.listed or core.open(self.path)
    return self.listed
end

---@param page integer from 1
---@return isinglass.TiffTags
function File:tags(page) return self:tags_at(self:pages():page(page).directory) or {} end

---@param tag? table
---@param most? integer to read of a long one
---@return string bytes none for a tag that is missing
function File:raw(tag, most)
    local length = tag and math.min(tag.count * TYPES[tag.type]:packsize(), most or math.maxinteger)
    if length and length > LONGEST_TAG then
        check.fail("%s has metadata past the limit of %d MB", self.path, LONGEST_TAG >> 20)
    end
    return length and self.bytes:read(tag.at, length) or ""
end

---@param tag? table
---@param most? integer
---@return string text up to its first NUL
function File:text(tag, most) return self:raw(tag, most):match("^[^\0]*") end

---@param tag? table
---@param index? integer of the value, from 1
---@return number?
function File:number(tag, index)
    index = index or 1
    if tag and index <= tag.count then
        local value, under =
            self:unpack(TYPES[tag.type], tag.at + (index - 1) * TYPES[tag.type]:packsize())
        return under and value / under or value
    end
    return nil
end

---@param tag? table
---@param index? integer
---@return integer?
function File:integer(tag, index) return math.tointeger(self:number(tag, index) or 0.5) end

---The size of a pixel from the resolution tags.
---@param unit? number the nm in their unit, if it is not their own
---@param unit_y? number
---@return isinglass.Statement
function File:resolution(unit, unit_y)
    local own = ({ [2] = 25.4e6, [3] = 1e7 })[self:integer(self.first[296]) or 0]
    local across, down = self:number(self.first[282]), self:number(self.first[283])
    local length = unit or own
    local is_given = length and across and across > 0
    return {
        source = unit and "ImageJ's calibration" or "the resolution tag",
        pixel_size = is_given and length / across or nil,
        pixel_height = is_given and down and (unit_y or length) / down or nil,
        for_print = length and length >= 1e7,
    }
end

---Whether the pixels of that many pages follow those of the first, with no directories of their
---own.
---@param count number
---@return boolean
function File:runs_on(count)
    local page, start = self:pages():page(1), self:integer(self.first[273])
    local bytes = page.width * page.height * page.per_pixel * (page.bits // 8)
    return count > 1
        and self:pages().count == 1
        and page.raw
        and page.bits >= 8
        and page.bits & (page.bits - 1) == 0
        and start ~= nil
        and start + (count + 0.0) * bytes
            <= (self.first_directory > start and self.first_directory or self.size)
end

---Reads pixels that are not compressed.
---@param page table what the page is like
---@param offset integer of its first pixel
---@param sample integer from 1
---@param spare? isinglass.Frame
---@return isinglass.Frame
function File:raw_plane(page, offset, sample, spare)
    local step = page.separate and 1 or page.per_pixel
    local length = page.width * page.height * step * (page.bits // 8)
    local bytes = self.bytes:read(offset + (page.separate and (sample - 1) * length or 0), length)
    return binary.plane(bytes or check.fail("%s is truncated", self.path), {
        width = page.width,
        height = page.height,
        samples = page.samples,
        bits = page.bits,
        big_endian = self.order == ">",
        x_step = step,
        y_step = step * page.width,
    }, page.separate and 0 or sample - 1, spare)
end

return File
