-- Images that are variables in a MATLAB file.
local array = require "isinglass.io.images.array"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"

local matlab = {}

---@param values integer[]
---@return integer[]
local function reversed(values)
    return list.map(values, function(_, i) return values[#values + 1 - i] end)
end

---Version 7.3 is HDF5 with the axes reversed, which gives one plane at a time. matio reads the
---older ones, a whole variable at once.
---@param path string
---@return userdata file
---@return isinglass.Array[]
local function open_arrays(path)
    local is_hdf5 = require("isinglass.core.file").peek(path):find("^MATLAB 7%.3")
    local file = require(is_hdf5 and "isinglass.core.hdf5" or "isinglass.core.mat").open(path)
    return file,
        list.map(file:arrays(), function(each)
            local bytes
            each.column_major, each.rows_first = true, true
            if is_hdf5 then
                each.shape = reversed(each.shape)
                function each.slab(start, count)
                    return file:bytes(each.name, reversed(start), reversed(count))
                end
            else
                function each.bytes(...)
                    bytes = bytes or array.bytes_in(file:bytes(each.name), 0)
                    return bytes(...)
                end
            end
            -- MATLAB keeps the contents of cells and objects under names that start with #.
            return not each.name:find("^#") and each or nil
        end)
end

---@param path string
---@return boolean
function matlab.holds_image(path)
    local _ <close>, arrays = open_arrays(path)
    return array.hold_image(arrays)
end

---@param path string
---@param request isinglass.ImageRequest
---@return isinglass.Planes
function matlab.open(path, request)
    local file, arrays = open_arrays(path)
    provenance.input(path)
    return list.merge(array.planes(path, array.choose(path, arrays, request), request), {
        format = "MATLAB",
        close = function() local _ <close> = file end,
    })
end

return matlab
