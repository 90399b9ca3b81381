-- Fit a membrane's data over all temperatures, and say whether it is 2D Ising.
local parser = ising.parser(
    "fit",
    "Fits a table of correlations, or of image files, over all "
        .. "its temperatures. Gives Tc, xi0, M and the amplitude, with errors, and a verdict."
)
parser:argument("DATA", "The table.")
parser:analysis()
parser:csv("the data and the fit")
parser:plot("the fit, its residuals and its diagnostics")
parser:report()
local options = parser:parse { ... }

local analysis = ising.analyse(options.DATA, options.analysis)
ising.report(tostring(analysis))
parser:write_extras(analysis, function() return analysis:columns() end)
return analysis
