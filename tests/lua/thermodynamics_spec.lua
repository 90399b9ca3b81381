local onsager = require "tests.onsager"
local support = require "tests.support"
local within, relative, fails = support.within, support.relative, support.fails

local lattice, paper = ising.model("lattice"), ising.model("paper")
local universal = ising.model("universal", { quiet = true })
local corrected = ising.model("universal", { corrections = true, quiet = true })

-- The rule of five points.
local function slope(f, step)
    return (8 * (f(step) - f(-step)) - f(2 * step) + f(-2 * step)) / (12 * step)
end

local function series(coefficients, x)
    local sum = 0
    for n, coefficient in ipairs(coefficients) do
        sum = sum + coefficient * x ^ (n - 1)
    end
    return sum
end

describe("the lattice's thermodynamics", function()
    it("has Onsager's specific heat, within its own error", function()
        for _, T in ipairs { 0.7, 1.5, 2.1, 2.24, 2.35, 3, 20 } do
            local point, exact = lattice:at { T = T, h = 0 }, onsager.specific_heat(T)
            relative(point.specific_heat, exact, 1e-6)
            within(point.specific_heat, exact, point.specific_heat_error + 1e-14)
            assert.is_true(point.specific_heat_error < 1e-4 * exact)
        end
    end)

    it("has an entropy and a specific heat that are derivatives at fixed H", function()
        for _, state in ipairs { { 2.5, 0.03 }, { 2.1, -0.01 }, { ising.Tc, 0.02 }, { 1.2, 2 } } do
            local T, H, near = state[1], state[2], {}
            local function rate(key)
                return slope(function(step)
                    near[step] = near[step] or lattice:at { T = T + step, H = H }
                    return near[step][key]
                end, 2e-3)
            end
            local point = lattice:at { T = T, H = H }
            relative(-rate("free_energy"), point.entropy, 1e-6)
            relative(rate("energy"), point.specific_heat, 2e-6)
            relative(T * rate("entropy"), point.specific_heat, 2e-6)
        end
    end)

    it("reaches the limits of independent and of frozen spins", function()
        for _, h in ipairs { 0, 0.3, 5 } do
            local free, cosh = lattice:at { T = 1e9, h = h }, (math.exp(h) + math.exp(-h)) / 2
            within(free.entropy, math.log(2 * cosh) - h * free.M, 1e-8)
            within(free.specific_heat, (h / cosh) ^ 2, 1e-8)
            local cost = 8 / 0.2 + 2 * h
            relative(lattice:at { T = 0.2, h = h }.specific_heat, cost ^ 2 * math.exp(-cost), 1e-6)
            local frozen = lattice:at { T = 1e-200, h = h }
            assert.same({ 0, 0 }, { frozen.entropy, frozen.specific_heat })
        end
    end)

    it("is that of either phase where two coexist", function()
        local mixed, pure = lattice:at { T = 2, M = -0.2 }, lattice:at { T = 2, h = 0 }
        within(mixed.entropy, pure.entropy, 1e-8)
        within(mixed.specific_heat, pure.specific_heat, 1e-7)
    end)
end)

describe("the universal thermodynamics", function()
    -- The series of Fonseca and Zamolodchikov and of Mangazeev and others, as Kent-Dobias and
    -- Sethna list them. Their spin has C = r^(-1/4) at the critical point, and m > 0 is below Tc.
    local PHI = {
        -1.197733383798,
        -0.31881012489061,
        0.110886196683,
        0.01642689465,
        -2.639978e-4,
        -5.140526e-4,
        2.08865e-4,
        -4.4819e-5,
        3.16e-7,
        4.31e-6,
        -1.99e-6,
    }
    local HIGH = { 0, -1.8452280782, 8.333711750, -95.16896, 1457.62, -25891, 5.02e5 }
    local LOW = {
        0,
        -1.3578383417,
        -0.04895328972,
        0.038863932,
        -0.068362119,
        0.1838837,
        -0.6591714,
        2.937665,
    }
    local SPIN, MASS = math.sqrt(0.70338015768772), 4 / ising.Tc

    local function check(t, h, phi)
        local point = universal:at { t = t, h = h }
        within(point.free_energy / point.T, phi(t, h), point.free_energy_error / point.T)
        local function along(step) return phi(t - ising.Tc * step, h + point.H * step) end
        local step = 2e-3 * math.max(math.abs(t), h ^ (8 / 15) / 3)
        within(point.energy, slope(along, step), point.energy_error)
        local bend = slope(function(first)
            return slope(function(second) return along(first + second) end, step)
        end, step)
        within(point.specific_heat, -bend / point.T ^ 2, point.specific_heat_error)
    end

    it("follows the published series about the critical isotherm", function()
        local function phi(t, h)
            local m, scale = -MASS * t, (SPIN * h) ^ (8 / 15)
            return scale ^ 2 * series(PHI, m / scale) + m * m / (4 * math.pi) * math.log(scale)
        end
        for eta = -0.5, 0.51, 0.1 do
            check(-eta * (SPIN * 1e-4) ^ (8 / 15) / MASS, 1e-4, phi)
        end
    end)

    it("follows the published series in a weak field, with one logarithm on both sides", function()
        local function phi(t, h)
            local m = MASS * math.abs(t)
            local x = SPIN * h / m ^ (15 / 8)
            return m
                * m
                * (math.log(m) / (4 * math.pi) + (t > 0 and series(HIGH, x * x) or series(LOW, x)))
        end
        for _, t in ipairs { 0.02, -0.02 } do
            for x = 0, 0.041, 0.01 do
                check(t, x * (MASS * 0.02) ^ (15 / 8) / SPIN, phi)
            end
        end
    end)

    it("obeys the identities at random states", function()
        local random = ising.random(1)
        for _ = 1, 100 do
            local R, theta = 0.1 * 0.01 ^ random:uniform(), 2.15 * random:uniform() - 1.075
            for _, model in ipairs { universal, corrected } do
                local point = model:at { R = R, theta = theta }
                local function rate(key)
                    return slope(
                        function(step) return model:at { T = point.T + step, H = point.H }[key] end,
                        1e-3 * R
                    )
                end
                within(-rate("free_energy"), point.entropy, point.entropy_error)
                within(rate("energy"), point.specific_heat, point.specific_heat_error)
                within(point.free_energy + point.T * point.entropy, point.energy, 1e-14)
                if model == universal then
                    local function at_field(step)
                        return model:at { t = point.t, h = point.h + step }.free_energy
                    end
                    within(-slope(at_field, 1e-4 * R ^ (15 / 8)) / point.T, point.M, 1e-7)
                end
            end
        end
    end)

    it("differs from the lattice's by a smooth background", function()
        local background = 8 / math.pi / ising.Tc ^ 2 * (math.log(32) / 2 + 1 / 2 - math.pi / 4)
        for _, t in ipairs { 1e-6, -1e-6 } do
            local point = corrected:at { t = t, h = 0 }
            within(onsager.specific_heat(point.T) - point.specific_heat, background, 1e-5)
        end
        for _, T in ipairs { 2.2, 2.35 } do
            local without = onsager.specific_heat(T) - corrected:at { T = T, h = 0 }.specific_heat
            local state = { T = T, h = 2e-3 }
            within(
                lattice:at(state).specific_heat - corrected:at(state).specific_heat,
                without,
                3e-3
            )
        end
    end)

    it("vanishes at the critical point, where the specific heat is infinite", function()
        local point = universal:at { t = 0, h = 0 }
        assert.same(
            { 0, 0, 0, math.huge },
            { point.free_energy, point.energy, point.entropy, point.specific_heat }
        )
    end)

    it("is absent from the paper's model, and from a point's JSON", function()
        assert.is_nil(paper:at { T = 2.3, h = 0 }.specific_heat)
        local point = universal:at { T = 2.3, h = 1e-3 }
        local before = ising.json.encode(point)
        assert.is_true(point.specific_heat > 0 and #point.masses > 0)
        assert.equal(before, ising.json.encode(point))
    end)
end)

describe("the phase boundary", function()
    it("is Yang's on the lattice", function()
        local boundary = lattice:phase_boundary { T = { 1, 2, 2.269185, ising.Tc, 3 } }
        for i, T in ipairs(boundary.T) do
            local sinh = (math.exp(2 / T) - math.exp(-2 / T)) / 2
            within(boundary.M[i], T < ising.Tc and (1 - sinh ^ -4) ^ (1 / 8) or 0, 1e-9)
        end
    end)

    it("is where each model's phases start to coexist", function()
        for _, model in ipairs { universal, corrected, paper } do
            for _, M in ipairs { 1e-3, -0.3, 0.7 } do
                local t = model:phase_boundary { M = M }.t
                assert.is_true(model:at { t = t * (1 + 1e-9), M = M }.coexistence)
                assert.is_false(model:at { t = t * (1 - 1e-9), M = M }.coexistence)
            end
        end
        for _, M in ipairs { 1e-20, 0.3, 0.999999 } do
            relative(lattice:phase_boundary { t = lattice:phase_boundary { M = M }.t }.M, M, 1e-13)
        end
        assert.same({ T = ising.Tc, t = 0, M = 0 }, universal:phase_boundary { M = 0 })
    end)

    it("refuses what is not on it", function()
        fails("exactly one of", lattice.phase_boundary, lattice, { T = 2, M = 0.5 })
        fails("exactly one of", lattice.phase_boundary, lattice)
        fails("'h'", lattice.phase_boundary, lattice, { h = 0 })
        fails("|M| is below 1", lattice.phase_boundary, lattice, { M = 1 })
        fails("must be positive", lattice.phase_boundary, lattice, { T = { 2, -1 } })
    end)
end)

describe("the amplitude ratios", function()
    it("follow from the known amplitudes", function()
        local ratios, A = ising.amplitude_ratios(), 8 / math.pi / ising.Tc ^ 2
        local above, below, xi = 0.9625817323088, 0.0255369745220, ising.Tc / 4
        local B, Bc, mass = 2 ^ (3 / 16) / xi ^ (1 / 8), 1.058986129, 4.010399119
        relative(ratios.chi, above / below, 2e-7)
        relative(ratios.xi, 2, 1e-12)
        relative(ratios.xi_second_moment, 2 * 1.58188 / 1.000402, 1e-5)
        relative(ratios.R_C, A * above / B ^ 2, 2e-7)
        relative(ratios.R_chi, above * B ^ 14 / Bc ^ 15, 3e-7)
        relative(ratios.R_xi, 1 / math.sqrt(2 * math.pi), 1e-12)
        relative(ratios.Q_2, 15 * above / Bc * (mass * xi) ^ -1.75, 3e-6)
        local function growth(sign)
            return onsager.specific_heat(ising.Tc + sign * 1e-7)
                - onsager.specific_heat(ising.Tc + sign * 1e-6)
        end
        relative(ratios.specific_heat, growth(1) / growth(-1), 1e-4)
    end)
end)
