-- JSON, and results that were saved earlier.
local core = require "isinglass.core.json"

local ising = {}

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
function ising.read_result(path) return require("isinglass.io.results").read(path) end

return ising
