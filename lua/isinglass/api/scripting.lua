-- What scripts need besides physics: arguments, messages and random numbers.
local check = require "isinglass.base.check"
local provenance = require "isinglass.base.provenance"
local random = require "isinglass.core.random"
local runtime = require "isinglass.core.runtime"

local ising = {}

---The version of isinglass.
---```lua
---return ising.version
---```
---@type string
ising.version = runtime.version

---A parser for a script's arguments. It is lua-argparse's, with the methods `text`, `number`,
---`integer`, `numbers`, `choice`, `assignments`, `seed`, `state`, `states`, `mapping`,
---`table_options`, `analysis`, `measurement`, `dynamics`, `scan`, `output`, `cache`, `csv`, `plot`,
---`fill` and `write_extras` besides: the bundled commands show their use.
---A wrong call ends the script with exit status 2.
---```lua
---local parser = ising.parser("cool", "Cools a membrane.")
---parser:number("--rate", "Kelvin an hour.")
---return parser:parse{"--rate", "-0.5"}.rate
---```
---@param name string
---@param description? string
---@return isinglass.Parser
function ising.parser(name, description)
    check.type(description or "", "the description", "string")
    return require("isinglass.shell.cli").parser(
        check.type(name, "the name", "string"),
        description
    )
end

---Shows text to the user. The program writes it to standard error, away from the JSON.
---```lua
---ising.report("3 files read")
---```
---@param text string
function ising.report(text) runtime.report(text) end

---Warns the user, and keeps the warning in the result's provenance.
---```lua
---ising.warn("the last frame is dark")
---```
---@param text string
function ising.warn(text) runtime.warn(text) end

---Shows how far a long task has come.
---```lua
---for i = 1, 10 do ising.progress("scanning", i / 10) end
---```
---@param task string
---@param fraction number from 0 to 1
function ising.progress(task, fraction) runtime.progress(task, fraction) end

---A stream of random numbers.
---@class isinglass.Random
---@field uniform fun(self, count?: integer): number|number[] in [0, 1)
---@field normal fun(self, count?: integer): number|number[] with mean 0 and variance 1
---@field integer fun(self, most: integer): integer from 1 to `most`

---Makes a stream of random numbers, and records its seed in the provenance.
---```lua
---return ising.random(42):normal(3)
---```
---@param seed? integer|string 64 bits (default 1)
---@param stream? integer picks one of the seed's independent streams (default 0)
---@return isinglass.Random
function ising.random(seed, stream) return random.new(provenance.seed(seed or 1), stream or 0) end

return ising
