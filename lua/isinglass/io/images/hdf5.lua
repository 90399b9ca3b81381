-- Images that are arrays in an HDF5 file.
local array = require "isinglass.io.images.array"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"

local hdf5 = {}

---@param path string
---@return boolean
function hdf5.holds_image(path)
    local file <close> = require("isinglass.core.hdf5").open(path)
    return array.hold_image(file:arrays())
end

---@param path string
---@param request isinglass.ImageRequest
---@return isinglass.Planes
function hdf5.open(path, request)
    local file = require("isinglass.core.hdf5").open(path)
    local chosen = array.choose(path, file:arrays(), request)
    function chosen.slab(start, count) return file:bytes(chosen.name, start, count) end
    provenance.input(path)
    return list.merge(array.planes(path, chosen, request), {
        format = "HDF5",
        close = function() local _ <close> = file end,
    })
end

return hdf5
