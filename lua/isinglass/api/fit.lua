-- The least-squares fitter.
local ising = {}

---A parameter is declared by its start value, or by a table of these.
---@class isinglass.ParameterOptions
---@field start? number|number[]|function a list gives several starts
---@field min? number
---@field max? number
---@field fixed? boolean|number true to keep it at `start`, or the value to keep it at
---@field log? boolean fit its logarithm, so that it stays positive
---@field squared? boolean fit its square, for a model that is even in it
---@field prior? table `{mean =, sigma =}`, or for a log parameter `{mean =, factor =}`
---@field scale? number the change that counts as large (default: the value itself)
---@field unit? string in a mapping, "temperature", "temperature difference" or "length" is special
---@field each? boolean in `ising.analyse`: one for each curve
---@field usual? number[] in `ising.analyse`: held at the best of these, unless four errors from it

---@class isinglass.FitOptions
---@field model? fun(x: any, p: table): number the model at one point
---@field curve? fun(xs: any[], p: table): number[] or else the model at all points at once
---@field x? any[] numbers, or anything else that the model takes
---@field y? number[]
---@field sigma? number|number[] without errors of any kind, errors are scaled by χ²/dof
---@field covariance? number[][] of y, in place of sigma
---@field covariance_samples? integer how many samples the covariance was estimated from
---@field correlation? number[][] with sigma: enters the errors, but not the weights
---@field replicates? number[][] repeats of y, in place of y and sigma; NaN is a missing value
---@field data? table[] several data sets, each with the fields above, sharing the parameters
---@field paired? boolean replicate k of every data set is the same specimen
---@field parameters table<string, number|isinglass.ParameterOptions>
---@field starts? integer|table[] how many starts to try, or a list of further ones
---@field seed? integer|string (default 1)
---@field max_iterations? integer (default 2000)
---@field quiet? boolean no warnings

---@class isinglass.Estimate
---@field value number
---@field error number infinite if the data do not determine it, or the fit did not converge
---@field unit? string
---@field fixed boolean
---@field at_bound boolean
---@field determined boolean false if the error is larger than the parameter's scale

---The Fisher matrix, in parameters divided by their scales.
---@class isinglass.Sloppiness
---@field eigenvalues number[] falling; 0 for an exact degeneracy
---@field directions table[] for each: `vector`, `combination` (as text), `value`, `error`, `kind`
---@field scales table<string, number>
---@field decades number from the largest eigenvalue to the smallest that is not 0
---@field undetermined string[] the parameters whose errors exceed their scales
---@field degenerate string[] those in an exact degeneracy

---Each field is a number or a list, like the prediction.
---@class isinglass.Band
---@field value number|number[]
---@field error number|number[]
---@field low number|number[]
---@field high number|number[]

---@class isinglass.Profile
---@field low number
---@field high number
---@field one_sided boolean the interval ends at a bound, or does not end
---@field values number[] where the profile was evaluated
---@field delta_chi2 number[] its height there, in squared errors

---The parameter sets of a bootstrap or an ensemble.
---@class isinglass.Samples
---@field parameters table for each: `value` (the median), `error`, `low`, `high`
---@field converged boolean an ensemble's parameters also have `r_hat` and `effective_samples`
---@field band fun(self, predict: function, options?: table): isinglass.Band takes `level`
---@field values fun(self, name: string): number[] one parameter's samples

---@class isinglass.Fit
---@field converged boolean
---@field reason string why it stopped
---@field parameters table<string, isinglass.Estimate>
---@field chi2 number
---@field dof integer
---@field p_value? number the chance of a worse fit, allowing for correlations
---@field covariance table<string, table<string, number>> by the parameters' names
---@field correlation table<string, table<string, number>>
---@field sloppiness isinglass.Sloppiness
---@field minima? table[] after several starts: each `chi2`, `values` and number of `starts`
---@field values fun(self): table<string, number> the best values, as the model gets them
---@field predict fun(self, x: any, set?: integer): number|number[] the model at the best values
---@field band fun(self, predict: function, options?: table): isinglass.Band takes `level`, `method`
---@field profile fun(self, name: string, options?: table): isinglass.Profile takes `level`,
---and `points` for a curve to plot
---@field bootstrap fun(self, options?: table): isinglass.Samples takes `samples`, `seed`, `level`
---@field ensemble fun(self, options?: table): isinglass.Samples takes `steps`, `walkers`, `seed`

---Fits a model to data by least squares.
---```lua
---local fit = ising.fit{model = function(x, p) return p.a * math.exp(-p.b * x) end,
---                      x = {0, 1, 2, 3}, y = {2.0, 1.2, 0.75, 0.44}, sigma = 0.02,
---                      parameters = {a = 1, b = {start = 0.1, min = 0}}}
---return fit.parameters.b, fit:profile("b"), fit:band(function(p) return 1 / p.b end)
---```
---@param options isinglass.FitOptions
---@return isinglass.Fit
function ising.fit(options) return require("isinglass.fit.result").fit(options) end

return ising
