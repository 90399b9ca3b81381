local support = require "tests.support"
local within, relative = support.within, support.relative

local lattice = ising.model("lattice")
local universal = ising.model("universal", { quiet = true })
local corrected = ising.model("universal", { corrections = true, quiet = true })
local E8 = { 1, 2 * math.cos(math.pi / 5), 2 * math.cos(math.pi / 30) }

local function K0(x)
    local sum = math.exp(-x) / 2
    for i = 1, 120 do
        sum = sum + math.exp(-x * (math.exp(i / 40) + math.exp(-i / 40)) / 2)
    end
    return sum / 40
end

describe("the stable particles", function()
    it("are those of E8 at Tc in a field", function()
        for _, case in ipairs { { universal, 1e-4 }, { lattice, 1e-3 }, { lattice, -2e-4 } } do
            local point = case[1]:at { t = 0, h = case[2] }
            local masses = point.masses
            assert.equal(3, #masses)
            assert.equal(1 / point.xi, masses[1])
            relative(masses[2] / masses[1], E8[2], 1e-4)
            relative(masses[3] / masses[1], E8[3], 1e-3)
            assert.same({ false, false, false }, point.semiclassical)
        end
        local point = universal:at { t = 0, h = 1e-4 }
        for n, ratio in ipairs(E8) do
            within(point.masses[n], ratio * 4.010399119 * 1e-4 ^ (8 / 15), point.mass_errors[n])
            assert.is_true(point.mass_errors[n] < (n < 3 and 1e-4 or 1e-3) * point.masses[n])
        end
    end)

    it("are one free particle at h = 0 above Tc, and none below it", function()
        local point = universal:at { t = 0.01, h = 0 }
        assert.equal(1, #point.masses)
        within(point.weights[1], 2 ^ (3 / 8) / math.pi / point.xi ^ (1 / 4), point.weight_errors[1])
        -- The residue of Wu's one-particle term, with k = sinh(2/T)^2.
        for _, T in ipairs { 2.33, 2.6, 5 } do
            local exact, s = lattice:at { T = T, h = 0 }, (math.exp(2 / T) - math.exp(-2 / T)) / 2
            assert.equal(1, #exact.masses)
            within(exact.weights[1], (1 - s ^ 4) ^ (1 / 4) / (math.pi * s), exact.weight_errors[1])
        end
        assert.same({}, lattice:at { T = 2, M = 0.1 }.masses)
        assert.same({}, universal:at { t = -0.01, h = 0 }.masses)
        assert.same({}, universal:at { t = 0, h = 0 }.weights)
        assert.is_nil(ising.model("paper"):at { t = 0, h = 1e-3 }.masses)
    end)

    it("make up the tail of G, but for what lies above the threshold", function()
        for _, theta in ipairs { 0.3, 0.8, 1, 1.04, 1.06, 1.075, 1.08, 1.0812, 1.0814 } do
            local point, sum, error = universal:at { R = 0.01, theta = theta }, 0, 0
            local r, weights = 8 * point.xi, point.weights
            local weight_errors, mass_errors = point.weight_errors, point.mass_errors
            for n, mass in ipairs(point.masses) do
                sum = sum + weights[n] * K0(mass * r)
                error = error + (weight_errors[n] + weights[n] * mass_errors[n] * r) * K0(mass * r)
            end
            within(sum, point:G(r), error + 5e-4 * sum)
            relative(sum, point:G(r), 0.05)
        end
    end)

    it("rise in order, stay under the threshold, and grow in number towards theta_c", function()
        local count = 1
        for i = 0, 400 do
            local point = universal:at { R = 0.01, theta = ising.theta_c * (1 - 0.97 ^ i) }
            local masses, weights, errors = point.masses, point.weights, point.weight_errors
            assert.is_true(#masses >= count)
            count = #masses
            for n, mass in ipairs(masses) do
                assert(mass > (masses[n - 1] or 0) and mass < 2 * masses[1])
                assert(weights[n] > 0 and errors[n] < math.huge)
            end
        end
        assert.equal(1000, count)
    end)

    it("follow Airy's zeros in a weak field below Tc", function()
        local ZEROS = { 2.338107410, 4.087949444, 5.520559828 }
        for _, model in ipairs { universal, lattice } do
            local wall = model:at { T = 2, h = 0 }
            local point = model:at { T = 2, h = 1e-7 }
            assert.is_true(point.semiclassical[2])
            for n, zero in ipairs(ZEROS) do
                relative(
                    (point.masses[n] - 1 / wall.xi) / (point.masses[1] - 1 / wall.xi),
                    zero / ZEROS[1],
                    1e-3
                )
            end
        end
    end)

    it("are rows of flipped spins on a cold lattice", function()
        local point = lattice:at { T = 0.4, h = 0.25 }
        assert.is_true(#point.masses >= 20)
        for n, mass in ipairs(point.masses) do
            within(mass, 4 / 0.4 + 2 * 0.25 * n, 2e-3)
        end
    end)

    it("agree between the lattice and its scaling limit", function()
        for _, state in ipairs { { T = 2.35, h = 6e-3 }, { T = 2.15, h = 4e-3 } } do
            local exact, scaled = lattice:at(state), corrected:at(state)
            assert.equal(#scaled.masses, #exact.masses)
            for n, mass in ipairs(exact.masses) do
                within(
                    mass,
                    scaled.masses[n],
                    exact.mass_errors[n] + scaled.mass_errors[n] + 0.02 * mass ^ 3
                )
                relative(exact.weights[n], scaled.weights[n], 0.1)
            end
        end
    end)
end)
