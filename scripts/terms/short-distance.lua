-- The paper's factor e^(-A/r), for lattice effects at short distances.
return {
    parameters = { A = { start = 0, scale = 1 } },
    add = function(at, p) return (math.exp(-p.A / at.r) - 1) * at.F end,
}
