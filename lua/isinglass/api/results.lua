-- JSON, and results that were saved earlier.
local check = require "isinglass.check"
local core = require "isinglass.core.json"
local provenance = require "isinglass.provenance"

local ising = {}

local NEWEST_FORMAT = 1

---JSON text: `encode(value)`, `decode(text)`, and `null`, which stands for JSON's null.
---Doubles come back exactly, and keys are sorted.
---```lua
---return ising.json.decode(ising.json.encode{x = 0.1}).x == 0.1
---```
---@type {encode: (fun(value: any): string), decode: (fun(text: string): any), null: lightuserdata}
ising.json = { encode = core.encode, decode = core.decode, null = core.null }

---Reads a result that a script or a command wrote.
---```lua
---local file <close> = io.open("saved.json", "w")
---file:write('{"format": 1, "result": {"Tc": 31.7}, "provenance": {}}'):flush()
---return ising.read_result("saved.json").Tc
---```
---@param path string
---@return any result
---@return table provenance
function ising.read_result(path)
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

return ising
