-- Images that are variables in a MATLAB file.
local array = require "isinglass.io.images.array"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"

local matlab = {}

---@param path string
---@return boolean
function matlab.holds_image(path)
    local file <close> = require("isinglass.core.mat").open(path)
    return array.hold_image(file:arrays())
end

---@param path string
---@param request isinglass.ImageRequest
---@return isinglass.Planes
function matlab.open(path, request)
    local file = require("isinglass.core.mat").open(path)
    local chosen, bytes = array.choose(path, file:arrays(), request), nil
    chosen.column_major, chosen.rows_first = true, true
    function chosen.bytes(...)
        bytes = bytes or array.bytes_in(file:bytes(chosen.name), 0)
        return bytes(...)
    end
    provenance.input(path)
    return list.merge(array.planes(path, chosen, request), {
        format = "MATLAB",
        close = function() local _ <close> = file end,
    })
end

return matlab
