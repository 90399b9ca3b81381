-- Tables in HDF5 files. Picasso's are in camera pixels, whose size is in a YAML file beside them.
local arrays = require "isinglass.io.readers.arrays"
local check = require "isinglass.base.check"
local core = require "isinglass.core.hdf5"
local file = require "isinglass.core.file"
local provenance = require "isinglass.base.provenance"

local hdf5 = {}

local LARGEST_YAML = 64 << 20
local KEYS = { Pixelsize = true, ["Camera.Pixelsize"] = true }

---Each step of Picasso adds a document, and they may disagree.
---@param text string of the YAML
---@param path string its own
---@return number? size in nm, if it states exactly one
---@return string? note where that comes from, or why there is none
function hdf5.pixel_size(text, path)
    local stated, size = {}, nil
    for key, value in
        ("\n" .. text:gsub("^\xef\xbb\xbf", "")):gmatch("\n([%a.]+): *['\"]?([%d.e+]+)")
    do
        local number = KEYS[key] and tonumber(value)
        if check.is_finite(number) and number > 0 then
            stated[("%g nm"):format(number)], size = true, number
        end
    end
    local sizes = check.sorted_keys(stated)
    if #sizes > 1 then
        local listed = table.concat(sizes, " and ", 1, math.min(#sizes, 5))
        return nil, ("%s states pixels of both %s"):format(path, listed)
    elseif size and (size < 10 or size > 10000) then
        return nil, ("the pixels of %s in %s are not plausible"):format(sizes[1], path)
    end
    return size, size and ("pixels of %s, as %s says"):format(sizes[1], path)
end

---@param path string
---@param options isinglass.TableOptions
---@return isinglass.TableSource
function hdf5.read(path, options)
    local source = arrays.read(core.open, path, options, false)
    local yaml = path:gsub("%.%w*$", "") .. ".yaml"
    if file.facts(yaml) == "file" then
        source.pixel_size, source.pixel_size_note =
            hdf5.pixel_size(provenance.read(yaml, LARGEST_YAML), yaml)
    end
    return source
end

return hdf5
