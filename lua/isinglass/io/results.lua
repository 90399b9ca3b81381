-- Results that were saved earlier.
local check = require "isinglass.base.check"
local core = require "isinglass.core.json"
local provenance = require "isinglass.base.provenance"

local results = {}

local NEWEST_FORMAT = 1

---@param path string
---@return any result
---@return table provenance
function results.read(path)
    local text = provenance.read(path, core.max_bytes)
    local valid, document = pcall(core.decode, (text:gsub("^\xef\xbb\xbf", "")))
    if not valid then
        check.fail("%s: %s", path, document)
    elseif
        type(document) ~= "table"
        or type(document.format) ~= "number"
        or document.result == nil
    then
        check.fail('%s is not a result of isinglass: it lacks "format" or "result"', path)
    elseif document.format > NEWEST_FORMAT then
        check.fail(
            "%s has format %s, from a newer release: this one reads up to format %d",
            path,
            document.format,
            NEWEST_FORMAT
        )
    end
    return document.result, document.provenance
end

return results
