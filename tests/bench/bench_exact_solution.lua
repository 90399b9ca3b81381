-- What a lattice point's further results cost, beside the point itself.
local USES = {
    { "specific_heat", function(point) return point.specific_heat end },
    { "masses", function(point) return point.masses end },
    { "G(8, 8)", function(point) return point:G(8, 8) end },
    { "G(5 xi)", function(point) return point:G(math.ceil(5 * point.xi)) end },
}

print("the CPU time of each first use, over that of `at`")
for _, state in ipairs { { t = 0, h = 1e-3 }, { T = 2.2563, h = 1.3e-5 } } do
    local start = os.clock()
    local point = ising.model("lattice"):at(state)
    local alone = os.clock() - start
    local line = ("xi = %4.1f  at: %.2g s"):format(point.xi, alone)
    for _, use in ipairs(USES) do
        start = os.clock()
        use[2](point)
        line = line .. ("   %s: %.2g"):format(use[1], (os.clock() - start) / alone)
    end
    print(line)
end
