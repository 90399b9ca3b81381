-- Planning an experiment, and trying an analysis before it.
local ising = {}

---Where a list is allowed, its first value is the plan's, and the others are tried beside it.
---@class isinglass.PlanOptions
---@field parameters table<string, number> the guessed membrane: Tc, xi0, M and amplitude
---@field from? string the JSON of a fit, for what is not given here
---@field mapping? string|table
---@field model? string
---@field conditions? table<string, number> the mapping's, besides T
---@field temperature_unit? string (default "C")
---@field fix? table<string, number> what the fit will hold
---@field T? number[] (default: those suggested)
---@field temperatures? integer|integer[] how many to suggest (default: as many as T, or 6)
---@field margin? number how much higher than its guess Tc may be, in K (default 0.3)
---@field frames? integer|integer[] in each stack (default 20)
---@field exposure? number|number[] in s (default 0, for snapshots)
---@field vesicles? integer|integer[] (default 1)
---@field spread? number the standard deviation of Tc between them, in K (default 0)
---@field size? integer pixels on a side (default 128)
---@field pixel_size? number in nm (default 80)
---@field photons? number in a pixel of a frame, on average (default 800)
---@field read_noise? number in photons (default 0)
---@field blur? number in nm, of a Gaussian that the fit will have to find (default 120)
---@field na? number
---@field wavelength? number in nm
---@field immersion_index? number
---@field confocal? boolean
---@field pinhole? number in Airy units
---@field frame_interval? number in s (default: long enough for independent frames)
---@field law? string|table
---@field law_parameters? table<string, number>
---@field viscosity? number in Pa·s·m
---@field field? string "ising" (the default), or "gaussian" as in the virtual microscope's movies
---@field alternatives? boolean false leaves out `against`
---@field seed? integer|string

---@class isinglass.Forecast
---@field T number[]
---@field frames integer
---@field exposure number
---@field photons number
---@field vesicles integer
---@field Tc_error number of their mean Tc, in K
---@field shift_error number of the difference in Tc between two such groups, in K
---@field decisive number the chance of the verdict `consistent`
---@field hardest_rival? string the form that most often survives

---@class isinglass.Plan
---@field planned isinglass.Forecast
---@field suggested isinglass.Forecast the same at the suggested temperatures
---@field against? table<"frames"|"temperatures"|"exposure"|"vesicles", isinglass.Forecast[]>

---What a fit of images of a guessed membrane would give, and which temperatures to take.
---```lua
---local guess = {Tc = 24, xi0 = 1.2, M = 0, amplitude = 0.1}
---return ising.plan{parameters = guess, size = 64, alternatives = false}.planned.Tc_error
---```
---@param options isinglass.PlanOptions
---@return isinglass.Plan
function ising.plan(options)
    return setmetatable(
        require("isinglass.inference.plan").run(options),
        (require "isinglass.report.plan")
    )
end

---Synthetic replicates of a membrane's G(r). Their noise is Gaussian, and its standard deviation
---is `noise` times G at the first distance. Bins share nine tenths of its variance, with the
---correlations that the membrane's own fluctuations give. By default there are 20 replicates.
---```lua
---local membrane = ising.mapping():at({T = 300}, {Tc = 298, xi0 = 1, M = 0})
---return ising.noisy_curves(membrane, {50, 100, 200}, {noise = 0.05, replicates = 3})
---```
---@param membrane isinglass.Membrane
---@param r number[] ascending, in nm
---@param options {noise: number, replicates?: integer, seed?: integer|string}
---@return number[][] replicates
function ising.noisy_curves(membrane, r, options)
    return require("isinglass.observables.correlations.noisy").replicates(membrane, r, options)
end

return ising
