-- Tables in NumPy's files: records, narrow matrices, or an archive's vectors.
local array = require "isinglass.io.images.array"
local arrays = require "isinglass.io.readers.arrays"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local stored = require "isinglass.io.images.numpy"

local numpy = {}

local File = {}
File.__index = File

local INTEGERS, FLOATS = { signed = "i", unsigned = "I" }, { [32] = "f", [64] = "d" }

---@param path string
---@param spelling string as "<f4"
---@return string layout for string.unpack
local function layout_of(path, spelling)
    local kind = array.sample_type(spelling) or {}
    local letter = INTEGERS[kind.samples]
    local layout = letter and letter .. kind.bits // 8
        or FLOATS[kind.bits]
        or check.fail(
            "%s holds values of the type %s: save plain numbers",
            path,
            spelling:sub(1, 60)
        )
    return (kind.big_endian and ">" or "<") .. layout
end

---Each field of an array of records, as a vector with its `offset` and its `stride` in bytes.
---@param path string
---@param records isinglass.Array
---@return table[]
local function fields_of(path, records)
    local fields, size = {}, 0
    for field in records.fields:gmatch("%b()") do
        local name, spelling = field:match("^%('([^']*)', '([^']*)'%)$")
        name = (records.name and records.name .. "/" or "") .. (name or "")
        fields[#fields + 1] =
            list.merge(records, { name = name, type = spelling or field, offset = size })
        size = size + layout_of(path, spelling or field):packsize()
    end
    return list.map(fields, function(field) return list.merge(field, { stride = size }) end)
end

---@param path string
---@return table file as readers/arrays.lua takes it
local function open(path)
    local found, handle = stored.arrays(path)
    local listed = {}
    for _, each in ipairs(found) do
        local numeric = array.sample_type(each.type)
            and list.merge(each, { name = each.name or "array" })
        listed = list.join(listed, each.fields and fields_of(path, each) or { numeric or nil })
    end
    return setmetatable({ path = path, listed = listed, handle = handle }, File)
end

function File:__close() self.handle:close() end

---@return isinglass.Array[]
function File:arrays() return self.listed end

---@param name string of a vector or a matrix
---@return number[] values row after row
function File:numbers(name)
    local chosen = list.find(self.listed, function(each) return each.name == name end)
    local sides = list.map(chosen.shape, function(side) return side ~= 1 and side or nil end)
    local rows, columns, layout = sides[1] or 1, sides[2] or 1, layout_of(self.path, chosen.type)
    local stride, values = chosen.stride or layout:packsize(), {}
    local bytes = chosen.bytes(0, rows * columns * stride)
        or check.fail("%s is truncated", self.path)
    for i = 0, rows * columns - 1 do
        local place = chosen.column_major and i % columns * rows + i // columns or i
        values[i + 1] = layout:unpack(bytes, place * stride + (chosen.offset or 0) + 1) + 0.0
    end
    return values
end

---@param path string
---@param options isinglass.TableOptions
---@return isinglass.TableSource
function numpy.read(path, options) return arrays.read(open, path, options, false) end

return numpy
