-- Plots.
local ising = {}

---@class isinglass.PlotSeries
---@field x number[]
---@field y number[]
---@field error? number[] or else `low` and `high`
---@field low? number[]
---@field high? number[]
---@field style? "points"|"line"|"dashed"|"band" (default "points")
---@field label? string
---@field colour? number an integer picks from the palette, a float from 0 to 1 from a ramp
---@field text? string[] a word beside each point

---One panel. The keys of a single series may stand directly in it.
---@class isinglass.PlotPanel
---@field series? isinglass.PlotSeries[]
---@field image? number[][] rows of grey values, under any series
---@field image_scale? number the distance between its cells (default 1)
---@field title? string
---@field x_label? string
---@field y_label? string
---@field x_log? boolean
---@field y_log? boolean
---@field x_range? number[]
---@field y_range? number[]
---@field legend? "top right"|"top left"|"bottom right"|"bottom left"|"outside"|"none"
---(default: a corner that is free, or else outside)
---@field x_names? string[] to show in place of x = 1, 2, ...

---@class isinglass.PlotOptions
---@field file? string ends in .png, .svg, .pdf or .txt; "-" shows text to the user
---@field panels? string[] which of a result's panels: see docs/reports.md
---@field title? string
---@field size? string of the whole figure, as in "85x60mm", with mm, cm, in or px
---@field font? string its name, its size in points, or both, as in "Arial,8"

---Draws your own data, or a result: an analysis, a fit, a profile, a point, a state, a run, spins,
---or what a command returned. For several panels of your own, give `{panels = {...}}`.
---It needs gnuplot, and only warns if that is missing.
---```lua
---local s = {0.1, 0.3, 1, 3}
---ising.plot{x = s, y = ising.F_plus(s), x_label = "s", y_label = "F+", file = "F.svg"}
---return ising.plot(ising.schofield{T = 2.3, h = 1e-4}, {panels = {"plane"}})
---```
---@param thing isinglass.PlotPanel|table
---@param options? string|isinglass.PlotOptions a string is the file
---@return string? text the plot as text, if there is no file
function ising.plot(thing, options) return require("isinglass.report.plot").draw(thing, options) end

return ising
