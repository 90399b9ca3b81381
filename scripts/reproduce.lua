-- Repeat the paper's simulations, and remake its Tables 1 and 2.
local figures = require "isinglass.report.figures.paper"
local reproduction = require "isinglass.simulation.reproduction"

local parser = ising.parser(
    "reproduce",
    "Simulates the paper's 20 points, and gives each model's cost and relative error."
)
parser:flag("--quick", "A small run: L = 512 and 30 samples.")
parser:integer("--L", "The lattice's side (default: 1024).")
parser:integer("--samples", "Independent samples at each point (default: 100).")
parser:numbers("--points", "Which rows of the paper's tables."):default("1:" .. reproduction.POINTS)
parser:choice("--algorithm", "The update.", { "swendsen-wang", "wolff" }):default("swendsen-wang")
parser:integer("--threads", "The most threads to use (default: all).")
parser:seed()
parser:cache()
parser:csv("the costs and errors")
parser:plot("the paper's first two figures")
parser:option("--plots", "Draw the counterpart of each of the paper's figures."):argname("FOLDER")
local options = parser:parse { ... }
options.L = options.L or options.quick and 512 or 1024
options.samples = options.samples or options.quick and 30 or 100

local function reproduce()
    local result = reproduction.run(options)
    ising.report(reproduction.tables(result))
    parser:write_extras(result, function() return reproduction.columns(result) end)
    if options.plots then
        parser:attempt(options.plots, function() figures.draw_all(result, options.plots) end)
    end
    return result
end

return options.plots and parser:fill(options.plots, figures.file_names(), reproduce) or reproduce()
