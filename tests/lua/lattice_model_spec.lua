local support = require "tests.support"
local toeplitz = require "tests.toeplitz"
local within, relative, fails = support.within, support.relative, support.fails

local lattice = ising.model("lattice")

local function sinh(x) return (math.exp(x) - math.exp(-x)) / 2 end
local function cosh(x) return (math.exp(x) + math.exp(-x)) / 2 end

-- The mean of a smooth periodic function, for which the midpoint rule converges exponentially.
local function mean(f, steps)
    local sum = 0
    for i = 1, steps do
        sum = sum + f(2 * math.pi * (i - 0.5) / steps)
    end
    return sum / steps
end

local function onsager_log_Z(K)
    local s = sinh(2 * K)
    return math.log(2 * s) / 2
        + mean(function(angle)
                local c = cosh(2 * K) ^ 2 / s - math.cos(angle)
                return math.log(c + math.sqrt(c * c - 1))
            end, 1200)
            / 2
end

local function yang(T) return T < ising.Tc and (1 - sinh(2 / T) ^ -4) ^ (1 / 8) or 0 end

describe("the lattice model", function()
    it("matches the reference values, and the corrected universal model", function()
        local universal, point = ising.model("universal", { corrections = true }), nil
        for _, row in ipairs(support.rows("tests/reference/lattice.csv")) do
            if not point or point.T ~= row.T then
                point = lattice:at { T = row.T, h = row.h }
                local scaled = universal:at { T = row.T, h = row.h }
                for r = 6, 3 * point.xi do
                    relative(scaled:G(r), point:G(r), 2e-3)
                end
            end
            within(point.M, row.M, 1e-8)
            relative(point:G(row.r), row.G, 1e-6)
        end
    end)

    it("matches Onsager, Yang and Toeplitz determinants, within its own error", function()
        for _, T in ipairs { 0.8, 1.8, 2.24, 2.32, 3, 50 } do
            local C, step = toeplitz.correlations(T, 40), 1e-6
            local energy = (onsager_log_Z(1 / T - step) - onsager_log_Z(1 / T + step)) / (2 * step)
            for _, tolerance in ipairs { 1e-3, 1e-5, 1e-7 } do
                local point = ising.model("lattice", { tolerance = tolerance }):at { T = T, h = 0 }
                assert.is_true(point.error <= tolerance)
                within(point.M, yang(T), point.error)
                within(point.free_energy, -T * onsager_log_Z(1 / T), T * point.error)
                within(point.energy, energy, 2 * point.error + 1e-8)
                for r = 0, 40 do
                    within(point:C(r), C[r], point.error)
                    within(point:G(r), C[r] - yang(T) ^ 2, point.error)
                end
            end
        end
    end)

    it("takes a larger bond dimension for a smaller tolerance", function()
        local state = { T = 2.3, h = 1e-3 }
        local rough = ising.model("lattice", { tolerance = 1e-3 }):at(state)
        local fine = ising.model("lattice", { tolerance = 1e-9 }):at(state)
        assert.is_true(rough.bond_dimension < fine.bond_dimension)
        for _, key in ipairs { "chi", "xi", "xi_second_moment" } do
            within(rough[key], fine[key], rough[key .. "_error"], key)
            assert.is_true(fine[key .. "_error"] < 1e-4 * fine[key])
        end
    end)

    it("obeys thermodynamics in a field", function()
        for _, state in ipairs { { 2.5, 0.01 }, { 2.1, 0.003 }, { 1.2, 0.5 } } do
            local T, h, step = state[1], state[2], state[2] * 3e-4
            local function at(dT, dh) return lattice:at { T = T + dT, H = (h + dh) * T } end
            local point, above, below = at(0, 0), at(0, step), at(0, -step)
            within((below.free_energy - above.free_energy) / (2 * step * T), point.M, 1e-7)
            relative((above.M - below.M) / (2 * step), point.chi, 1e-5)
            local entropy = (at(-1e-5, 0).free_energy - at(1e-5, 0).free_energy) / 2e-5
            within(point.free_energy + T * entropy, point.energy, 1e-7)
        end
    end)

    it(
        "has the lightest mass of the E8 theory at Tc",
        function()
            relative(1 / lattice:at { t = 0, h = 2e-4 }.xi, 4.010399119 * 2e-4 ^ (8 / 15), 1e-4)
        end
    )

    it("has a correlation length that joins the exact one as h vanishes", function()
        for _, T in ipairs { 0.3, 1, 2, 2.8 } do
            local exact = lattice:at { T = T, h = 0 }.xi
            relative(
                1 / exact,
                math.abs(2 / T + math.log(sinh(1 / T) / cosh(1 / T))) * (T < ising.Tc and 2 or 1),
                1e-13
            )
            relative(lattice:at { T = T, h = 1e-10 }.xi, exact, 1e-5)
            local last = exact
            for power = -12, 4 do
                local point = lattice:at { T = T, h = math.exp(power) }
                assert.is_true(point.xi - point.xi_error < last)
                last = point.xi + point.xi_error
            end
        end
    end)

    it("gives S(k) along an axis", function()
        local point, row_sum = lattice:at { T = 2.4, h = 0.004 }, 0
        for r = -200, 200 do
            row_sum = row_sum + point:G(math.abs(r))
        end
        relative(mean(function(k) return point:S(k) end, 400), row_sum, 1e-7)
        assert.equal(point.chi, point:S(0))
        relative((point.chi / point:S(1e-4) - 1) / 1e-8, point.xi_second_moment ^ 2, 1e-5)
        -- The high-temperature series, through walks of two steps.
        local v, hot = 1e-3, lattice:at { T = 2 / math.log(1.001 / 0.999), h = 0 }
        for k = 0, 7 do
            local walk = 2 * math.cos(k) + 2
            within(hot:S(k), 1 + v * walk + v * v * (walk * walk - 4), 40 * v ^ 3)
        end
    end)

    it("is odd in the field, and linear in a tiny one", function()
        local up, down = lattice:at { T = 2, h = 0.01 }, lattice:at { T = 2, H = -0.02 }
        assert.equal(-up.M, down.M)
        assert.same(
            { up.energy, up.free_energy, up:G(3) },
            { down.energy, down.free_energy, down:G(3) }
        )
        within(lattice:at { R = 1, theta = -math.sqrt(1.16951) }.M, -yang(ising.Tc / 1.16951), 1e-8)
        local faint = lattice:at { T = 3, h = -1e-200 }
        relative(faint.M, -1e-200 * lattice:at { T = 3, h = 0 }.chi, 1e-5)
    end)

    it("stays in the phase that a weak field favours", function()
        -- At this state the solver's rounding can carry it to the other one.
        local T, h = 2.1637306976766215, 2.6305748486690236e-05
        local point = ising.model("lattice"):at { T = T, h = h }
        assert.is_true(point.M > (1 - (2 / (math.exp(2 / T) - math.exp(-2 / T))) ^ 4) ^ 0.125)
    end)

    it("finds the field for a given M", function()
        for _, state in ipairs {
            { 2.4, -0.3 },
            { 2.1, 0.9 },
            { 10, 0.999999 },
            { 3, 1e-12 },
            { 2, yang(2) + 1e-6 },
        } do
            local point = lattice:at { T = state[1], M = state[2] }
            local again = lattice:at { T = state[1], h = point.h }
            assert.equal(state[2], point.M)
            within(again.M, state[2], math.min(point.error, 1e-4 * math.abs(state[2])))
            within(again:G(2), point:G(2), point.error)
        end
    end)

    it("mixes two phases inside the coexistence region", function()
        local mixed, pure = lattice:at { T = 2, M = -0.2 }, lattice:at { T = 2, h = 0 }
        assert.is_true(mixed.coexistence)
        assert.equal(0, mixed.h)
        within(mixed:G(1000), yang(2) ^ 2 - 0.04, 1e-12)
        within(mixed:C(0), 1, 1e-15)
        within(mixed:C(3), pure:C(3), 1e-8)
        within(mixed.energy, pure.energy, 1e-8)
        assert.equal(pure.chi, mixed.chi)
    end)

    it("reaches the limits of independent and of frozen spins", function()
        for _, h in ipairs { 0.3, 5, 30, 1e6 } do
            local free = lattice:at { T = 1e12, h = h }
            within(free.M, 2 / (1 + math.exp(-2 * h)) - 1, 1e-11)
            relative(free:G(0), 1 / cosh(h) ^ 2, 1e-10)
            for _, T in ipairs { 1e-200, 1e-3, 0.2 } do
                local frozen = lattice:at { T = T, h = h }
                assert.equal(1, frozen.M)
                relative(frozen.energy, -2 - h * T, 1e-14)
                relative(frozen.chi, 4 * math.exp(-8 / T - 2 * h), 1e-6)
                relative(1 / frozen.xi, 4 / T + 2 * h, 1e-5)
            end
        end
    end)

    it("says when it cannot converge", function()
        fails("at the critical point", lattice.at, lattice, { t = 0, h = 0 })
        fails("at the critical point", lattice.at, lattice, { t = 0, M = 0 })
        fails("so near the critical point", lattice.at, lattice, { T = 2.269185, h = 0 })
        local small = ising.model("lattice", { max_bond_dimension = 16 })
        fails("at bond dimension 16", small.at, small, { T = 2.3, h = 0 })
    end)

    it("refuses what it cannot give", function()
        local point = lattice:at { T = 3, h = 0.1 }
        assert.same({ 0, 0 }, point:G { 1e15, math.huge })
        fails("whole number", point.G, point, { 1, 2.5 })
        fails("zero or positive", point.C, point, -1)
        fails("finite", point.S, point, math.huge)
        fails("infinite field", lattice.at, lattice, { T = 3, M = 1 })
        for _, tolerance in ipairs { 0, -1, 1e-11, 1, math.huge } do
            fails("must be from 1e-10", ising.model, "lattice", { tolerance = tolerance })
        end
        fails("max_bond_dimension", ising.model, "lattice", { max_bond_dimension = 4 })
        fails("lattice model only", ising.model, "universal", { tolerance = 1e-6 })
    end)
end)
