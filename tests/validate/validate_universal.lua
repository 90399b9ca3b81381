-- The universal model against the limit of lattices, at angles between the rows of its table.
local lattice_limit = require "tests.lattice_limit"

local FAR = {
    unit = 2,
    refinements = { 4, 6, 8, 11 },
    powers = { 2, 3, 4 },
    steps = { 2, 4, 6, 8, 10 },
    options = { tolerance = 1e-10, max_bond_dimension = 256 },
}
local NEAR = {
    unit = 10,
    refinements = { 4, 5, 7, 9 },
    powers = { 2, 4, 6 },
    steps = { 1, 2, 4 },
    options = { tolerance = 1e-7, max_bond_dimension = 256 },
}

local worst_G, worst_M = 0, 0
print("relative errors")
print("theta          M  G at r/xi = 0.1, 0.2, 0.4, 1, 2, 3, 4, 5")
for _, theta in ipairs { 0.11, 0.45, 0.79, 0.96, 1, 1.035, 1.068, 1.0776, 1.0803, 1.0813 } do
    local near, far = lattice_limit.errors(NEAR, theta), lattice_limit.errors(FAR, theta)
    local line = ("%-7g %8.0e "):format(theta, far.M)
    for _, G in ipairs(table.move(far.G, 1, #far.G, #near.G + 1, near.G)) do
        worst_G, line = math.max(worst_G, math.abs(G)), line .. (" %6.0e"):format(G)
    end
    worst_M = math.max(worst_M, math.abs(far.M))
    print(line)
end
print(("worst: G %.1e, M %.1e"):format(worst_G, worst_M))
assert(worst_G < 1e-4 and worst_M < 2e-5)
