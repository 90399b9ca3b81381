-- FRET and NMR, predicted from a membrane.
local check = require "isinglass.base.check"

local ising = {}

---@param membrane any
---@param owner string
local function check_membrane(membrane, owner)
    if getmetatable(membrane) ~= require "isinglass.membrane" then
        check.fail("%s needs a membrane, as from ising.mapping():at", owner)
    end
end

---@class isinglass.ScanOptions
---@field conditions table<string, number|number[]> every combination is taken
---@field parameters table<string, number>
---@field mapping? string|isinglass.MappingDefinition|isinglass.Mapping
---@field model? string|isinglass.Model
---@field temperature_unit? string (default "K")

---A list of `{conditions =, membrane =}`, to whose entries a script adds its own fields.
---@class isinglass.Scan
---@field columns fun(self, fields: string[]): isinglass.OutputColumn[] the conditions, and fields
---of the entries or their membranes, given as headers such as "xi [nm]"
---@field text fun(self, fields: string[]): string the same, to read
---@field panel fun(self, field: string): isinglass.PlotPanel one field against T or, if that is
---constant, another condition, for `ising.plot`

---Runs a mapping over a grid of conditions.
---```lua
---local series = ising.scan{conditions = {T = {24, 25, 27}}, temperature_unit = "C",
---                          parameters = {Tc = 23.4, xi0 = 1, M = 0}}
---return series[1].membrane.xi, series:text{"xi [nm]"}
---```
---@param options isinglass.ScanOptions
---@return isinglass.Scan
function ising.scan(options)
    local scan = require("isinglass.report.methods").scan()
    return scan.run(check.options(options, "ising.scan", scan.OPTIONS))
end

---@class isinglass.FretOptions
---@field R0 number the Förster radius, in nm
---@field density number|number[] acceptors in each nm²
---@field closest? number the distance of closest approach, in nm (default 0)
---@field donor_partition? number its density where the spin is up, over that where it is down
---@field acceptor_partition? number without the two, g(r) = 1 + the membrane's G(r)

---The FRET efficiency of dilute probes in a membrane or, for `false`, of random ones.
---```lua
---local membrane = ising.mapping():at({T = 300}, {Tc = 297, xi0 = 1, M = 0})
---local probes = {R0 = 5, density = 0.003, donor_partition = 3, acceptor_partition = 1 / 3}
---return ising.fret(membrane, probes), ising.fret(false, probes)
---```
---@param membrane isinglass.Membrane|false
---@param options isinglass.FretOptions
---@return number|number[] efficiency like `density`
function ising.fret(membrane, options)
    local fret = require "isinglass.observables.fret.efficiency"
    options = check.options(options, "ising.fret", fret.OPTIONS)
    if membrane ~= false then
        check_membrane(membrane, "ising.fret")
    end
    local several = type(options.density) == "table"
    local densities = several and check.numbers(options.density, "density")
        or { check.number(options.density, "density") }
    if require("isinglass.base.list").range(densities) < 0 then
        check.fail("density must not be negative")
    end
    local efficiencies = fret.predictor(options)(membrane or nil, densities)
    return several and efficiencies or efficiencies[1]
end

---@class isinglass.NmrOptions
---@field shift number the frequency where the spin is up, less that where it is down, in Hz
---@field diffusion number the lipid's diffusion constant, in µm²/s
---@field size number the root of one membrane's area, in nm
---@field relaxation? number|fun(k: number, membrane: isinglass.Membrane): number Γ(k), in 1/s
---@field collective_diffusion? number adds this times k² to Γ, in µm²/s
---@field law? string|isinglass.LawDefinition adds this law's rates to Γ
---@field law_parameters? table<string, number> (default: where the law starts them)
---@field viscosity? number short for that parameter, in Pa·s·m; the law defaults to mode coupling

---@class isinglass.Broadening
---@field rate number the fluctuations' share of 1/T2, in 1/s
---@field linewidth number their share of the full width at half height, in Hz
---@field correlation_time number in s

---The broadening of an NMR line by a membrane's fluctuations.
---```lua
---local membrane = ising.mapping():at({T = 305}, {Tc = 297, xi0 = 1, M = 0})
---return ising.nmr(membrane, {shift = 100, diffusion = 5, size = 1000}).linewidth
---```
---@param membrane isinglass.Membrane
---@param options isinglass.NmrOptions
---@return isinglass.Broadening
function ising.nmr(membrane, options)
    local nmr = require "isinglass.observables.nmr.broadening"
    local dynamics = require "isinglass.membrane.dynamics"
    local known = require("isinglass.base.list").join(nmr.OPTIONS, dynamics.OPTIONS)
    options = check.options(options, "ising.nmr", known)
    check_membrane(membrane, "ising.nmr")
    local law = dynamics.asked_for(options) and dynamics.chosen(options) or nil
    local rate, time = nmr.predictor(options)(membrane, law)
    if nmr.trouble(rate, time) then
        require("isinglass.core.runtime").warn(nmr.trouble(rate, time))
    end
    return { rate = rate, linewidth = rate / math.pi, correlation_time = time }
end

return ising
