-- Measure how the fluctuations in a movie decay.
local parser = ising.parser(
    "dynamics",
    "Gives S(k, τ) and the rate Γ(k) of movies, with errors, allowing for the exposure, "
        .. "the drift and a static background."
)
parser:argument("FILE", "Movies, or one table that lists them with their conditions."):args("+")
parser:dynamics()
parser:csv("the rates")
parser:output("--spectrum-csv", "Also write S(k, τ) as CSV.")
parser:plot("the rates, the decays and the drift")
local options = parser:parse { ... }
local files, spectrum_csv = options.FILE, options.spectrum_csv
options.FILE, options.spectrum_csv = nil, nil

local measured = ising.dynamics(files, options)
ising.report(tostring(measured))
parser:write_extras(measured, function() return measured:columns() end)
if spectrum_csv then
    parser:attempt(
        spectrum_csv,
        function() ising.write_table(spectrum_csv, measured:spectrum_columns()) end
    )
end
return measured
