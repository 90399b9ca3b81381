-- Fit corrections to scaling, and show which combinations the data determine.
local parser = ising.parser(
    "corrections",
    "Fits corrections to scaling to a table of "
        .. "correlations. Unless --term names others, the terms are analytic, singular, "
        .. "fields and spacing."
)
parser:argument(
    "DATA",
    "The table: a membrane's, or the lattice's own with columns T, r, and C "
        .. "or G, and perhaps h and sigma."
)
parser:analysis()
parser:flag("--ensemble", "Also sample the posterior. It needs --independent-bins.")
parser:csv("the data and the fit")
parser:plot("the fit, its residuals and its diagnostics")
parser:report()
local options = parser:parse { ... }

local analysis = ising.corrections(options.DATA, options.analysis)
ising.report(tostring(analysis))
if options.ensemble then
    analysis.ensemble = analysis:fit():ensemble { seed = options.analysis.seed }
    ising.report("\n" .. tostring(analysis.ensemble))
end
parser:write_extras(analysis, function() return analysis:columns() end)
return analysis
