-- Checks of the universal model against lattices that its table was not built from, and by another
-- route: G along a row, where the table comes from sums over lines.
local lattice_limit = {}

-- The value at size 0 of a sum of the given powers of size, and a constant.
local function extrapolate(sizes, values, powers)
    local rows = {}
    for i, size in ipairs(sizes) do
        rows[i] = { [0] = values[i], constant = 1 }
        for j, power in ipairs(powers) do
            rows[i][j] = size ^ power
        end
    end
    for j = 1, #powers do
        for i = j + 1, #rows do
            local factor = rows[i][j] / rows[j][j]
            for k = 0, #powers do
                rows[i][k] = rows[i][k] - factor * rows[j][k]
            end
            rows[i].constant = rows[i].constant - factor * rows[j].constant
        end
    end
    return rows[#rows][0] / rows[#rows].constant
end

-- The relative errors of the universal model at theta: M, xi, and G at the distances
-- step xi/unit. The lattices have xi = unit times each refinement, one more than the powers.
function lattice_limit.errors(plan, theta)
    local universal = ising.model("universal", { corrections = true, quiet = true })
    local lattice = ising.model("lattice", plan.options)
    local R = ising.model("universal"):at { R = 0.01, theta = theta }.xi * 0.01 / plan.unit
    local sizes, ratios = {}, { M = {}, xi = {} }
    for i, refinement in ipairs(plan.refinements) do
        local state = { R = R / refinement, theta = theta }
        local exact, scaled = lattice:at(state), universal:at(state)
        sizes[i] = 1 / refinement
        ratios.M[i] = theta == 0 and 0 or scaled.M / exact.M - 1
        ratios.xi[i] = scaled.xi / exact.xi - 1
        for j, step in ipairs(plan.steps) do
            ratios[j] = ratios[j] or {}
            ratios[j][i] = math.log(scaled:G(step * refinement) / exact:G(step * refinement))
        end
    end
    local errors = {
        G = {},
        xi = extrapolate(sizes, ratios.xi, plan.powers),
        M = extrapolate(sizes, ratios.M, table.move({ 1.75, 2, 2.75, 3 }, 1, #plan.powers, 1, {})),
    }
    for j = 1, #plan.steps do
        errors.G[j] = extrapolate(sizes, ratios[j], plan.powers)
    end
    return errors
end

return lattice_limit
