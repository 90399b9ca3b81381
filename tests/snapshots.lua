-- Stacks of the square lattice's spins in memory, as rows for `ising.analyse`.
local snapshots = {}

snapshots.TC = 2 / math.log(1 + math.sqrt(2))

-- A case has T (a list), L, frames, and perhaps h or M, and the `update` made `steps` times between
-- frames. `store` turns a frame's rows into those that are kept.
function snapshots.rows(case, seed)
    local rows = {}
    for i, T in ipairs(case.T) do
        local spins, frames =
            ising.spins { L = case.L, T = T, h = case.h, M = case.M, seed = seed + i }, {}
        if case.M then
            spins:kawasaki(40 * case.steps)
        else
            spins:sweep(60)
        end
        for frame = 1, case.frames do
            spins[case.update or "sweep"](spins, case.steps or 10)
            frames[frame] = case.store and case.store(spins:rows()) or spins:rows()
        end
        rows[i] = { T = T, image = frames }
    end
    return rows
end

return snapshots
