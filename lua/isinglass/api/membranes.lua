-- Membranes: mappings onto the Ising model, and fits of their data.
local ising = {}

---A mapping, as a file returns it or `ising.mapping` takes it.
---@class isinglass.MappingDefinition
---@field conditions? string[] the columns that `map` gets (default {"T"}); temperatures in kelvin
---@field defaults? table<string, number> values for conditions that a table may lack
---@field parameters table<string, isinglass.ParameterOptions> a start may be a list or a function
---@field map fun(c: table, p: table): table a state, with `xi0` or `spacing`, and `amplitude`
---@field lattice_units? boolean T is in units of J, and has no unit in the table
---@field vary? string[] the parameters that each specimen has for itself (default: Tc, amplitude)

---@class isinglass.Mapping
---@field name string
---@field conditions string[]
---@field parameters table<string, isinglass.ParameterOptions>
---@field at fun(self, conditions: table, values: table, options?: table): isinglass.Membrane the
---membrane under those conditions; takes `model`, `terms`, and `temperature_unit` (default "K").
---Given the `p` of `ising.fit`, a state that the model refuses has NaN for its values

---A membrane under given conditions. Lengths are in nm.
---@class isinglass.Membrane
---@field conditions table<string, number> as given to the mapping, with T in kelvin
---@field xi number the correlation length
---@field chi number S(0)
---@field t number
---@field M number
---@field spacing number the length of one lattice spacing
---@field amplitude number
---@field point isinglass.Point the model's point, in lattice units
---@field G fun(self, r: number|number[]): number|number[] amplitude × G
---@field C fun(self, r: number|number[]): number|number[] amplitude × C
---@field S fun(self, k: number|number[]): number|number[] the transform of that G, for k in 1/nm

---Loads a mapping from a membrane's conditions onto the Ising model: "default", "composition",
---"ternary", "additive", "lattice", the name of a file, or a table.
---```lua
---local membrane = ising.mapping():at({T = 32.5}, {Tc = 31.7, xi0 = 1.4, M = 0.3},
---                                    {temperature_unit = "C"})
---return membrane.xi, membrane:G{100, 200, 400}
---```
---@param mapping? string|isinglass.MappingDefinition
---@return isinglass.Mapping
function ising.mapping(mapping) return require("isinglass.membrane.mapping").load(mapping) end

---A correction to scaling, as a file returns it.
---@class isinglass.Term
---@field parameters table<string, number|isinglass.ParameterOptions>
---@field add? fun(at: table, p: table): number what it adds to F = r^(1/4) G; `at` has r (in
---lattice spacings), F, slope = r^(5/4) G′, curvature = r^(9/4) G″, s, x, t, h, M, R, theta, xi
---@field factor? fun(x: number, p: table): number a factor on the amplitude, with x = (4/Tc) t
---@field fields? fun(t: number, p: table): number, number the factors on t and on h
---@field power_law? fun(p: table): number, number c and Δ, for the factor 1 + c r^(−Δ) on G, or
---1 + c k^Δ on S, in lattice units

---The options are the flags of `isinglass fit`, with `_` for `-`: `--help` lists those for images
---and other kinds of data too. Temperatures are in the data's unit.
---@class isinglass.AnalysisOptions
---@field mapping? string|isinglass.MappingDefinition|isinglass.Mapping
---@field model? "universal"|"paper"|isinglass.Model
---@field observable? string|isinglass.Observable the kind of data (default: found out)
---@field rivals? (string|isinglass.Rival)[] further forms to compare with
---@field terms? (string|isinglass.Term)[] corrections to scaling, in place of the leading ones
---@field corrections? boolean false allows for none
---@field fix? table<string, number>
---@field free? string[]
---@field start? table<string, number>
---@field prior? table<string, {mean: number, sigma: number}>
---@field specimen? string the column that names each specimen, which gets its own Tc and amplitude
---@field group? string the column of treatments to compare
---@field control? string the group that the others are compared with
---@field vary? string[] further parameters that each specimen has for itself
---@field share? string[] those that all specimens share after all
---@field exclude? string[] specimens to leave out
---@field r_min? number in nm
---@field r_max? number
---@field offset? number|"auto"|"fit"|"each"
---@field resamples? integer how many repeats of the experiment to simulate, if more than 2000
---@field verdict? boolean false leaves out the rivals and the verdict
---@field seed? integer|string

---It is also the `result` of `isinglass fit`.
---@class isinglass.Analysis
---@field parameters table each with `value`, `error`, `unit`, `interval` and `interval_95`
---@field verdict "consistent"|"rejected"|"inconclusive"
---@field reason string
---@field comparison table the Ising form's and each rival's `chi2` and `p_value`
---@field method table how the errors were found
---@field curves table[] each curve's conditions, data, fit and `xi`
---@field specimens? table by label: each one's own parameters and `p_value`
---@field population? table their means and spreads, and the `outliers`
---@field groups? table by label: the same for each treatment
---@field differences? table[] each with `from`, `to` and `Tc`
---@field sloppiness isinglass.Sloppiness
---@field predict fun(self, conditions: table, r?: number|number[]): table bands of `xi` and `G`;
---in a study, the conditions also name a `specimen`
---@field fit fun(self): isinglass.Fit the fit behind it, with temperatures in kelvin
---@field columns fun(self): isinglass.OutputColumn[] the curves, for `ising.write_table`

---Fits a membrane's data over all its conditions, and says whether it is 2D Ising.
---```lua
---local found = ising.analyse(ising.example(), {fix = {M = 0.25}})
---return found.parameters.Tc, found.verdict, found:predict{T = 30}.xi
---```
---@param data any a file's name; a table that was read; columns, as in `{["T [°C]"] = {...}, ...}`;
---rows, as in `{{T = 24.5, image = ...}, ...}` or with `points`; or what `ising.measure` gives
---@param options? isinglass.AnalysisOptions
---@return isinglass.Analysis
function ising.analyse(data, options)
    return require("isinglass.report.methods").inference().run(data, options)
end

---The bundled example: a table of synthetic correlation functions, from simulations of a membrane
---with Tc = 31.7 °C, xi0 = 1.418 nm and M = 0.3. It has 24 replicates at each of six temperatures.
---```lua
---return ising.example().rows
---```
---@return isinglass.Table
function ising.example() return require("isinglass.io.examples").table() end

---Writes the example's table into a folder, with copies of the bundled commands, mappings,
---terms, observables, rivals and laws of dynamics. A file that is there already is left alone.
---```lua
---ising.copy_examples("examples")
---return ising.mapping("examples/mappings/additive.lua").conditions
---```
---@param folder string
function ising.copy_examples(folder) require("isinglass.io.examples").copy(folder) end

---Fits corrections to scaling: `ising.analyse` with the terms "analytic", "singular", "fields" and
---"spacing", and no verdict. A table whose temperatures have no unit is taken as the square
---lattice's own.
---```lua
---local fit = ising.corrections(ising.example(), {terms = {"singular"}})
---return fit.parameters.c_u3, fit.sloppiness.undetermined
---```
---@param data any as for `ising.analyse`
---@param options? isinglass.AnalysisOptions
---@return isinglass.Analysis
function ising.corrections(data, options)
    return require("isinglass.report.methods").inference().corrections(data, options)
end

return ising
