-- Images in NumPy's .npy files, and in .npz archives of them.
local array = require "isinglass.io.images.array"
local axes = require "isinglass.io.images.axes"
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"

local numpy = {}

local MAGIC = "\x93NUMPY"
local LONGEST_HEADER, MOST_AXES, MOST_UNPACKED = 1 << 16, 32, 1 << 30

---The array in a .npy file. One of records has the text that lists its `fields`, and no `type`.
---@param name string for messages
---@param bytes fun(first: integer, count: integer): string? of the file
---@return isinglass.Array
function numpy.array(name, bytes)
    local start = bytes(0, 12) or ""
    local length, after = 0, 1
    if start:sub(1, #MAGIC) == MAGIC then
        length, after = (start:byte(7) == 1 and "<I2" or "<I4"):unpack(start, 9)
    end
    local header = length <= LONGEST_HEADER and bytes(after - 1, length) or ""
    local sizes = header:match("['\"]shape['\"]: ?%(([%dL, ]*)%)")
        or check.fail("%s is truncated or damaged: its header gives no shape", name)
    local found = {
        shape = {},
        type = header:match("['\"]descr['\"]: ?['\"]([^'\"]*)"),
        fields = header:match("['\"]descr['\"]: ?(%b[])"),
        column_major = header:find("['\"]fortran_order['\"]: ?True") ~= nil,
        bytes = function(first, count) return bytes(after - 1 + length + first, count) end,
    }
    for size in sizes:gmatch("%d+") do
        found.shape[#found.shape + 1] = math.tointeger(tonumber(size)) or math.maxinteger
    end
    if #found.shape > MOST_AXES then
        check.fail("%s has more than the limit of %d axes", name, MOST_AXES)
    elseif found.type and found.type:find("O") then
        check.fail("%s holds Python objects: save an array of numbers instead", name)
    end
    local kind = array.sample_type(found.type)
    local needed = kind and axes.planes(axes.new("", kind.bits // 8, table.unpack(found.shape)))
    if needed and not (math.type(needed) == "integer" and found.bytes(needed, 0)) then
        check.fail(
            "%s is truncated: its header promises the shape %s",
            name,
            table.concat(found.shape, " x ")
        )
    end
    return found
end

---@param path string
---@return isinglass.Array[]
local function arrays_in_archive(path)
    local archive <close> = require("isinglass.core.zip").open(path)
    local left = MOST_UNPACKED
    return list.map(archive:names(), function(member, position)
        local whole = member:find("%.npy$") and archive:read(position, left)
        left = left - #(whole or "")
        local is_objects = whole and whole:sub(1, 100):find("'|O'")
        return whole
                and not is_objects
                and list.merge(
                    numpy.array(path .. ": " .. member, array.bytes_in(whole, 0)),
                    { name = member:sub(1, -5) }
                )
            or nil
    end)
end

---The arrays in a file, and the handle to close when they have been read.
---@param path string
---@return isinglass.Array[]
---@return {close: function} file
function numpy.arrays(path)
    local file = binary.open(path)
    local arrays = file:read(0, #MAGIC) ~= MAGIC and arrays_in_archive(path)
        or { numpy.array(path, function(first, count) return file:read(first, count) end) }
    provenance.input(path)
    return arrays, file
end

---@param path string
---@return boolean
function numpy.holds_image(path)
    local arrays, file = numpy.arrays(path)
    file:close()
    return array.hold_image(arrays) or #arrays == 1 and #arrays[1].shape > 2
end

---@param path string
---@param request isinglass.ImageRequest
---@return isinglass.Planes
function numpy.open(path, request)
    local arrays, file = numpy.arrays(path)
    local chosen = #arrays == 1 and not arrays[1].name and arrays[1]
        or array.choose(path, arrays, request)
    if chosen.fields then
        check.fail("%s holds records, not pixels", path)
    end
    return list.merge(array.planes(path, chosen, request), {
        format = "NumPy",
        close = function() file:close() end,
    })
end

return numpy
