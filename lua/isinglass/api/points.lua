-- Single-molecule localisations.
local check = require "isinglass.base.check"

local ising = {}

local FILE_OPTIONS =
    { "channel", "length_unit", "pixel_size", "delimiter", "decimal", "sheet", "columns" }
local OPTIONS = {
    "cross",
    "circle",
    "rectangle",
    "polygon",
    "periodic",
    "r_max",
    "bin_width",
    "time_lags",
    "frame_lags",
    "flatten",
}

---@class isinglass.PointFileOptions: isinglass.TableOptions
---@field channel? string|number keep the rows with this in the column "channel", or "all"
---@field length_unit? string that of x and y, if the header has none
---@field pixel_size? number in nm, for positions in pixels

---Reads localisations: the lists `x` and `y`, in nm where the file or the options give a unit.
---```lua
---ising.write_table("spots.csv", {{name = "x", unit = "µm", values = {1, 2}},
---                                {name = "y", unit = "µm", values = {0, 3}}})
---return ising.read_points("spots.csv").x
---```
---@param path string
---@param options? isinglass.PointFileOptions
---@return isinglass.Points
function ising.read_points(path, options)
    options = check.options(options, "ising.read_points", FILE_OPTIONS)
    local data = require("isinglass.io.table").read(path, options)
    return (require("isinglass.io.positions").points_of(data, options))
end

---Lengths are in the unit of the points. With no window, their bounding box serves.
---@class isinglass.PointOptions
---@field cross? isinglass.Points correlate with these points
---@field circle? number[] x, y and radius
---@field rectangle? number[] x, y, width and height
---@field polygon? string|{x: number[], y: number[]} a table of vertices
---@field periodic? number[] the width and height of a periodic box, in place of a window
---@field time_lags? number|number[] the least and most time between the points of a pair, by `time`
---@field frame_lags? number|number[] the same, by their list `frame`
---@field flatten? integer the degree, up to 6, of a gradient of density to divide out (default: 0)
---@field r_max? number (default: 1000 nm, or a quarter of the window if that is less)
---@field bin_width? number (default: a fortieth of r_max)

---@class isinglass.PointMeasurement
---@field kind "localisations"
---@field r number[] the middle of each bin
---@field g number[] 1 for random points
---@field error number[]
---@field pairs number[] those found in each bin, weighted if a gradient is divided out
---@field random_pairs number[] those that random points would give
---@field replicates number[][] a curve for each tile: their mean is g, with its error
---@field points integer in the window
---@field cross_points? integer
---@field area number of the window
---@field density number
---@field bin_width number
---@field box_width? number if the window is a periodic box
---@field box_height? number
---@field flatten? integer
---@field time_lags? number[]
---@field frame_lags? number[]
---@field length_unit? "nm"|"px"

---Measures the pair correlation g(r) of points, corrected for the window's edges.
---```lua
---local random = ising.random(1)
---local points = {x = random:uniform(2000), y = random:uniform(2000)}
---return ising.measure_points(points, {circle = {0.5, 0.5, 0.5}, r_max = 0.2, bin_width = 0.05}).g
---```
---@param points isinglass.Points
---@param options? isinglass.PointOptions
---@return isinglass.PointMeasurement
function ising.measure_points(points, options)
    options = check.options(options, "ising.measure_points", OPTIONS)
    return require("isinglass.observables.localisations.measure").points(points, options)
end

return ising
