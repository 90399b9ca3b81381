-- The lattice model's error estimates, against much finer solutions at random states.
local finest = ising.model("lattice", { tolerance = 1e-10, max_bond_dimension = 256 })
local random, worst, keys = ising.random(1), {}, { "G", "chi", "xi", "xi_second_moment" }
local STATES = 400

local function record(key, difference, error, state)
    if difference / error > (worst[key] or { 0 })[1] then
        worst[key] = { difference / error, state.T, state.h }
    end
end

for _ = 1, STATES do
    local side = random:uniform() < 0.5 and -1 or 1
    local state = {
        T = ising.Tc * math.exp(side * 2 * 0.01 ^ random:uniform()),
        h = 10 ^ (0.7 - 6 * random:uniform()),
    }
    local best = finest:at(state)
    assert(best.M > 0, "the magnetization opposes the field")
    for _, tolerance in ipairs { 1e-2, 1e-4, 1e-6, 1e-8 } do
        local point = ising.model("lattice", { tolerance = tolerance }):at(state)
        record("G", math.abs(point.M - best.M), point.error, state)
        for r = 0, 12 * best.xi + 1 do
            record("G", math.abs(point:G(r) - best:G(r)), point.error, state)
            record("G", math.abs(point:C(r) - best:C(r)), point.error, state)
        end
        for i = 2, #keys do
            local key = keys[i]
            record(key, math.abs(point[key] - best[key]), point[key .. "_error"], state)
        end
    end
end

print(("the largest true error over the stated one, in %d states at 4 tolerances"):format(STATES))
for _, key in ipairs(keys) do
    print(
        ("%-18s %.2f  at T = %.6g, h = %.4g"):format(
            key == "G" and "M, C and G" or key,
            table.unpack(worst[key])
        )
    )
end
for _, key in ipairs(keys) do
    assert(worst[key][1] < 1, key)
end
