-- Tables in MATLAB's files.
local arrays = require "isinglass.io.readers.arrays"
local core = require "isinglass.core.mat"

local mat = {}

---@param path string
---@param options isinglass.TableOptions
---@return isinglass.TableSource
function mat.read(path, options) return arrays.read(core.open, path, options, true) end

return mat
