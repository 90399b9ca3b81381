-- Reports.
local ising = {}

---Writes an analysis as one HTML page that works offline: the verdict, warnings, parameters,
---figures, methods, references and the command. Its figures need gnuplot.
---```lua
---ising.write_report(ising.analyse(ising.example()), "report.html", "The example")
---```
---@param analysis isinglass.Analysis as `ising.analyse` gave it
---@param path string
---@param title? string
function ising.write_report(analysis, path, title)
    require("isinglass.report.html").write(analysis, path, title)
end

return ising
