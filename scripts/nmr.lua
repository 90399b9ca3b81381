-- Predict NMR line broadening against temperature and composition.
local parser = ising.parser(
    "nmr",
    "Predicts how a membrane's fluctuations broaden an NMR line. "
        .. "`isinglass fit` fits a table of measured rates or widths."
)
parser:scan()
parser
    :number("--shift", "The frequency where the spin is up, less that where it is down, in Hz.")
    :count(1)
parser:number("--diffusion", "The lipid's diffusion constant, in µm²/s."):count(1)
parser:number("--size", "The root of one membrane's area, in nm."):count(1)
parser:number("--relaxation", "The rate at which all fluctuations relax, in 1/s (default: 0).")
parser:number("--collective-diffusion", "Adds this times k² to it, in µm²/s (default: 0).")
parser:text(
    "--law",
    "How fluctuations relax: mode-coupling, diffusion, power-law or a file.",
    "LAW"
)
parser:assignments("--law-parameter", "A value for the law, as in z=3."):target("law_parameters")
parser:number("--viscosity", "The membrane's, in Pa·s·m, for mode coupling (default: 3e-9).")
parser:csv("the rates")
parser:plot("them against temperature or composition")
local options = parser:parse { ... }

local motion = {
    shift = options.shift,
    diffusion = options.diffusion,
    size = options.size,
    relaxation = options.relaxation,
    collective_diffusion = options.collective_diffusion,
    law = options.law,
    law_parameters = next(options.law_parameters) and options.law_parameters,
    viscosity = options.viscosity,
}
local series = ising.scan(options.scan)
for _, each in ipairs(series) do
    local line = ising.nmr(each.membrane, motion)
    each.rate, each.linewidth = line.rate, line.linewidth
    each.correlation_time = line.correlation_time
end

local fields = { "xi [nm]", "rate [1/s]", "linewidth [Hz]", "correlation_time [s]" }
ising.report(series:text(fields))
parser:write_extras(series:panel("rate [1/s]"), function() return series:columns(fields) end)
return { motion = motion, series = series }
