-- Your own kinds of data, and your own rivals to the Ising form.
local ising = {}

---What an observable predicts from: a membrane, or a rival form in its place. Lengths are in nm,
---and all values include the amplitude.
---@class isinglass.Sample
---@field G fun(self, r: number|number[]): number|number[] the correlation function
---@field S fun(self, k: number|number[]): number|number[] its transform, for k in 1/nm
---@field xi number the correlation length
---@field chi number S(0)
---@field M number 0 for a rival shape
---@field amplitude number

---A kind of data, as a file returns it. `y` and `predict` are all that it needs.
---@class isinglass.Observable
---@field x? string|string[] the header of the column that varies along a curve, or its spellings
---@field y? string|string[] that of the measured values. Their errors are in `sigma`
---@field conditions? string[] further columns that tell curves apart, for `curve.conditions`
---@field predict? fun(sample: isinglass.Sample, x: number[], p: table, curve: table): number[]
---@field parameters? table<string, number|isinglass.ParameterOptions> its own, such as a background
---@field fixed? table<string, number> the mapping's parameters that these data cannot find
---@field x_kind? "length"|"wavenumber" lets `--length-unit` serve a header that has no unit
---@field y_kind? "length"|"wavenumber"
---@field relative? boolean values without errors are likely to be equally good in percent
---@field one_phase? boolean `predict` does not hold for two phases, so Tc is kept clear of them
---@field rivals? (string|isinglass.Rival)[] in place of the usual ones
---@field trouble? fun(sample: isinglass.Sample, p: table, curve: table): string? a warning
---@field noise? fun(curves: isinglass.Curve[], fitted: table[]): table[] each curve's `sigma` or
---`covariance`, from a first fit's `sample`, `p` and `y`
---@field read? fun(data: isinglass.Table, options: table, mapping: table): isinglass.Reading
---in place of `x` and `y`, for a table of another shape
---@field name? string

---What was measured under one set of conditions. Its noise is given as to `ising.fit`: `y` with
---`sigma` (and perhaps `correlation`) or `covariance`, or else `replicates`.
---@class isinglass.Curve
---@field conditions table<string, number> with temperatures in kelvin
---@field x number[]
---@field y? number[]
---@field sigma? number[]
---@field correlation? number[][]
---@field covariance? number[][]
---@field replicates? number[][]
---@field length? number a rough correlation length, which speeds up the search
---@field parameters? table<string, isinglass.ParameterOptions> that only this curve has

---What `read` gives. It may also hold any field of the observable, which it then replaces.
---@class isinglass.Reading
---@field curves isinglass.Curve[]
---@field axes? {x: string, x_unit?: string, y: string, y_unit?: string} for plots and CSV
---@field length_unit? string "nm", if the data name a length
---@field paired? boolean replicate k of every curve is the same specimen
---@field details? table goes into the result as `data`

---A form to compare the Ising one with. It gives a shape: each curve gets its own xi and height.
---@class isinglass.Rival
---@field name? string its key in `comparison` (default: the file's)
---@field title? string for the verdict
---@field G? fun(r: number[], xi: number, p: table): number[]
---@field S? fun(k: number[], xi: number, p: table): number[] for data that are seen in k
---@field parameters? table<string, number|isinglass.ParameterOptions> that all curves share
---@field shared_amplitude? boolean one height serves all curves

---Loads and checks a kind of data: a bundled name, the name of a file, or a table. The option
---`observable` of `ising.analyse` takes any of those.
---```lua
---local square = ising.observable{y = "area", predict = function(s) return {s.xi ^ 2} end,
---                                fixed = {amplitude = 1, M = 0}}
---local data = {["T [K]"] = {301, 302, 304, 308}, area = {90600, 22800, 5780, 1480},
---              sigma = {900, 200, 60, 15}}
---return ising.analyse(data, {observable = square}).parameters.Tc
---```
---@param observable string|isinglass.Observable
---@return isinglass.Observable
function ising.observable(observable)
    local observables = require "isinglass.observables"
    return observables.declared(observable)
end

return ising
