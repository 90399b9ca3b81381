-- Help, readable values and citations.
local ising = {}

---Explains a function, an object, a method or a name, with its options and an example. The
---program also has the global `help`, which prints this.
---```lua
---return ising.help(ising.fit), ising.help("point:G")
---```
---@param subject? any
---@return string
function ising.help(subject)
    return require("isinglass.shell.help").text(subject, require "isinglass")
end

---A value as the prompt shows it: estimates with their errors, and long lists shortened.
---```lua
---return ising.show{Tc = {value = 31.7312, error = 0.052, unit = "°C"}}
---```
---@param value any
---@return string
function ising.show(value) return require("isinglass.report.show").text(value) end

---The papers behind the methods that this run has used so far.
---```lua
---ising.F_plus(1)
---return ising.cite()[1].text
---```
---@param methods? string[] those of another run: the `methods` in its provenance
---@return {text: string, method: string}[]
function ising.cite(methods) return require("isinglass.base.references").of(methods) end

return ising
