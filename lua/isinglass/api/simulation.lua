-- Monte Carlo simulation of the square lattice.
local ising = {}

---A periodic lattice. Its state is T or t with h or H (default 0), or else R with theta.
---@class isinglass.SpinsOptions
---@field L? integer the side, from 2 to 16384 (default 256)
---@field T? number the temperature, in units of J
---@field t? number (T − Tc)/T
---@field h? number the reduced field H/T
---@field H? number the field, in units of J
---@field R? number Schofield's distance from the critical point
---@field theta? number Schofield's angle
---@field M? number start from spins arranged at random with this mean, which `kawasaki` conserves
---@field pinned? integer[][]|string|isinglass.Image a mask: ±1 holds a spin, 0 frees it
---@field seed? integer|string 64 bits (default 1)
---@field threads? integer at most this many (default: all); it changes no result
---@field portable? boolean use no optional processor instructions; it changes no result

---A lattice of spins. Columns x and rows y count from 1.
---@class isinglass.Spins
---@field L integer
---@field T number
---@field h number
---@field seed integer
---@field sweep fun(self, count?: integer) makes Swendsen-Wang updates
---@field wolff fun(self, count?: integer): integer proposes clusters; gives the spins they visited
---@field heat_bath fun(self, count?: integer) redraws every spin from its neighbours, `count` times
---@field kawasaki fun(self, count?: integer) offers every bond an exchange, which conserves M
---@field pin fun(self, mask?: integer[][]) replaces the pinned sites; nil frees them all
---@field overlap fun(self, other: isinglass.Spins): number the mean product of their spins
---@field magnetization fun(self): number the mean spin
---@field energy fun(self): number that of the bonds, for each site
---@field get fun(self, x: integer, y: integer): integer 1 or −1; x and y wrap around
---@field rows fun(self): integer[][] all the spins, by y and then x
---@field set_rows fun(self, rows: integer[][]) replaces all the spins
---@field bytes fun(self): string all the spins, row by row, as signed bytes
---@field copy fun(self): isinglass.Spins

---Makes a lattice of spins, all along the field unless M is given, for a script to update.
---```lua
---local spins = ising.spins{L = 128, T = 2.3, h = 1e-4, seed = 1}
---spins:sweep(50)
---return spins:magnetization(), spins:get(1, 1)
---```
---@param options isinglass.SpinsOptions
---@return isinglass.Spins
function ising.spins(options) return require("isinglass.simulation.runs").spins(options) end

---An update is one sweep, or one proposed Wolff cluster.
---@class isinglass.SimulateOptions: isinglass.SpinsOptions
---@field algorithm? "swendsen-wang"|"wolff"|"heat-bath"|"kawasaki" (default "swendsen-wang")
---@field estimator? "automatic"|"spins"|"clusters" what gives C and G (default "automatic")
---@field t_max? integer the longest lag in `time` (default: a twentieth of a run of local dynamics)
---@field samples? integer (default 100)
---@field equilibration? integer updates before sampling (default: from the measured tau)
---@field spacing? integer updates for each sample (default: three times tau)
---@field r_max? integer the longest distance (default L/2); 0 skips C, G and S
---@field covariance_r_max? integer the longest distance in the covariances, up to 512 (default 64)
---@field snapshots? integer keep the spins of this many samples, from the first (default 0)
---@field on_sample? fun(spins: isinglass.Spins, number: integer) gets a copy of each sample

---Entry i is for the displacements whose length is nearest to i.
---@class isinglass.RunCurve
---@field r number[] their mean length
---@field C number[] ⟨σ₀σ_r⟩
---@field error number[] of C
---@field G number[] C − M²
---@field G_error number[]
---@field covariance? number[][] of C, between the first distances
---@field G_covariance? number[][]

---How a quantity forgets: its connected correlation at each lag, over that at lag 0.
---@class isinglass.RunDecay
---@field value number[]
---@field error number[]
---@field tau {value: number, error: number} when it falls to 1/e; NaN if it does not
---@field k? number the wave number, for a mode

---Correlations in time.
---@class isinglass.RunTimes
---@field t number[] the lags, in updates: 1, 2, 3, 4, 6, 8, 12, …
---@field spin isinglass.RunDecay of the spin at one site
---@field M? isinglass.RunDecay of the magnetization, unless it is conserved
---@field energy isinglass.RunDecay
---@field modes isinglass.RunDecay[] of Fourier modes along the axes, from the longest wave

---What a simulation measured. Errors are one standard deviation.
---@class isinglass.Run
---@field M {value: number, error: number} at h = 0 below Tc, that of the phase with M > 0
---@field abs_M {value: number, error: number} the mean of the absolute magnetization
---@field energy {value: number, error: number} that of the bonds, for each site
---@field chi {value: number, error: number} ∂M/∂h
---@field binder {value: number, error: number} 1 − ⟨m⁴⟩/3⟨m²⟩²
---@field axis isinglass.RunCurve along the lattice's axes
---@field radial isinglass.RunCurve over all directions
---@field clusters_from? integer the entries of both from this one on were measured from clusters
---@field structure {k: number[], S: number[], error: number[]} S(k), over all directions
---@field series {M: number[], energy: number[]} one value for each sample
---@field time? isinglass.RunTimes with local dynamics, or if `t_max` asks for it
---@field snapshots? isinglass.Spins[]
---@field samples integer how many were taken
---@field independent_samples number how many independent ones they are worth
---@field tau number the integrated autocorrelation time, in updates
---@field equilibration integer
---@field calibration integer the further updates that measuring tau took
---@field spacing integer
---@field reliable boolean false if the run was too short for its errors to be trusted
---@field partial boolean true if it was interrupted

---Simulates the lattice, and measures M, the energy, χ, C(r), G(r) and S(k) with their errors.
---Local dynamics also give correlations in time. It finds its own equilibration and spacing.
---If interrupted, it returns what it has.
---```lua
---local run = ising.simulate{L = 64, T = 2.6, h = 1e-3, samples = 100, seed = 1}
---return run.M, run.axis.G[4], run.axis.G_error[4]
---```
---@param options isinglass.SimulateOptions
---@return isinglass.Run
function ising.simulate(options) return require("isinglass.simulation.runs").simulate(options) end

return ising
