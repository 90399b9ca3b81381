-- How the fluctuations in a movie decay.
local check = require "isinglass.base.check"

local ising = {}

---@class isinglass.MovieMeasurement: isinglass.Relaxation
---@field kind "movie"
---@field k number[] in radians for each unit of length, for the rings whose rate is determined
---@field rate number[] Γ, in S(k, τ) ∝ exp(−Γτ)
---@field rate_error number[]
---@field length_unit "nm"|"px"
---@field time_unit "s"|"frame"
---@field laws? isinglass.RateLaws a diffusion constant and a free exponent: see docs/dynamics.md
---@field drift? isinglass.Drift
---@field spectrum? isinglass.TimeSpectrum S(k, τ)
---@field removed? isinglass.Removed the dirt that was taken out first
---@field conditions table<string, number>

---@class isinglass.Dynamics
---@field measurements isinglass.MovieMeasurement[]
---@field condition_units table<string, string>
---@field columns fun(self): isinglass.OutputColumn[] a table of the rates
---@field spectrum_columns fun(self): isinglass.OutputColumn[] a table of S(k, τ)

---Measures S(k, τ), the rate at which each wavenumber decays, and the drift of movies: what
---`isinglass dynamics` does. The options are its flags, with `_` for `-`.
---```lua
---local random, frames, row = ising.random(1), {}, {}
---for t = 1, 40 do
---    frames[t] = {}
---    for y = 1, 32 do
---        row = random:normal(32)
---        for x = 1, 32 do
---            row[x] = 20 + 10 * row[x] + 0.8 * (t > 1 and frames[t - 1][y][x] or 100)
---        end
---        frames[t][y] = row
---    end
---end
---local movie = ising.dynamics(frames, {pixel_size = 100, frame_interval = 0.1}).measurements[1]
---return movie.k, movie.rate, movie.rate_error
---```
---@param source any a file, a list of files, a table that lists files, or an image in memory
---@param options? table
---@return isinglass.Dynamics
function ising.dynamics(source, options)
    local dynamics = require "isinglass.observables.movies.dynamics"
    return dynamics.run(source, check.options(options, "ising.dynamics", dynamics.OPTIONS))
end

return ising
