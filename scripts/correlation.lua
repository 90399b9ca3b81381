-- Give C(r), G(r) and S(k) at one state.
local parser = ising.parser("correlation", "Gives the correlation function at one state.")
parser:state()
parser:choice("--model", "The model.", { "universal", "lattice", "paper" }):default("universal")
parser:flag("--corrections", "Apply the square lattice's analytic corrections to scaling.")
parser:number("--tolerance", "The lattice model's absolute error in M, C and G.")
parser:numbers("--r", "Distances, in lattice spacings."):default("1,2,4,8,16,32,64")
parser:numbers("--k", "Wavenumbers for S(k), in radians for each lattice spacing.")
parser:csv("r, C and G")
parser:plot("G(r), S(k) and the state")
local options = parser:parse { ... }
if options.tolerance and options.model ~= "lattice" then
    parser:error("--tolerance goes with --model lattice")
end

local model =
    ising.model(options.model, { corrections = options.corrections, tolerance = options.tolerance })
local point = model:at(options.state)
local result = { model = model, point = point, r = options.r, k = options.k }
result.C, result.G = point:C(options.r), point:G(options.r)
result.S = options.k and point:S(options.k)

ising.report(
    ("T = %.7g   h = %.7g   M = %.7g   chi = %.6g   xi = %.6g\n%10s %14s %14s"):format(
        point.T,
        point.h,
        point.M,
        point.chi,
        point.xi,
        "r",
        "C",
        "G"
    )
)
for i = 1, math.min(#result.r, 40) do
    ising.report(("%10g %14.8g %14.8g"):format(result.r[i], result.C[i], result.G[i]))
end
parser:write_extras(
    result,
    function()
        return {
            { name = "r", values = result.r },
            { name = "C", values = result.C },
            { name = "G", values = result.G },
        }
    end
)
return result
