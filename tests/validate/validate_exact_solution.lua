-- The stated errors of the specific heat, the particles and G(x, y), at random states.
local onsager = require "tests.onsager"
local toeplitz = require "tests.toeplitz"

local lattice = ising.model("lattice")
local finest = ising.model("lattice", { tolerance = 1e-10, max_bond_dimension = 192 })
local corrected = ising.model("universal", { corrections = true, quiet = true })
local random, worst, names = ising.random(1), {}, {}

local function record(name, difference, error, point)
    local ratio = difference == 0 and 0 or math.abs(difference) / error
    names[#names + 1] = not worst[name] and name or nil
    if not worst[name] or ratio ~= ratio or ratio > worst[name][1] then
        worst[name] = { ratio, point.T, point.h }
    end
end

local function random_temperature(nearest)
    return ising.Tc
        * math.exp((random:uniform() < 0.5 and -1 or 1) * 1.5 * nearest ^ random:uniform())
end

for _ = 1, 30 do
    local point = lattice:at { T = random_temperature(0.006), h = 0 }
    local exact = onsager.specific_heat(point.T)
    record(
        "specific heat, Onsager",
        point.specific_heat - exact,
        point.specific_heat_error + 1e-14,
        point
    )
    record("the same over 1e-6 of it", point.specific_heat - exact, 1e-6 * exact + 1e-14, point)
    local C = toeplitz.diagonal(point.T, 8)
    for n = 1, 8 do
        record("C(n, n), Toeplitz", point:C(n, n) - C[n], point.error, point)
    end
end

for _ = 1, 60 do
    local state = { T = random_temperature(0.008), h = 10 ^ (0.7 - 6 * random:uniform()) }
    local best = finest:at(state)
    for _, model in ipairs { lattice, ising.model("lattice", { tolerance = 1e-4 }) } do
        local point, r = model:at(state), 1
        for _, name in ipairs { "free_energy", "energy", "entropy", "specific_heat" } do
            record(
                name .. ", finer lattice",
                point[name] - best[name],
                point[name .. "_error"],
                point
            )
        end
        for x = 1, 24 do
            record("G(x, y), finer lattice", point:G(x, 4) - best:G(x, 4), point.error, point)
        end
        while model == lattice and best:G(r) >= best:G(1) / 1000 do
            record("G(r), over a relative 1e-6", point:G(r) / best:G(r) - 1, 1e-6, point)
            r = r + 1
        end
    end
end

for _, T in ipairs { 2.25, 2.26, 2.295, 2.32 } do
    local point, reach = lattice:at { T = T, h = 0 }, 1
    while point:G(reach + 1) >= point:G(1) / 1000 do
        reach = reach + 1
    end
    for r, C in ipairs(toeplitz.correlations(T, reach)) do
        record("the same against Toeplitz", point:C(r) - C, 1e-6 * point:G(r), point)
    end
end

-- The universal particles, at angles between the table's rows, against a lattice's own poles.
for _ = 1, 16 do
    local theta = ising.theta_c * math.sqrt(1 - (0.2 + 0.7 * random:uniform()) ^ 3)
    local R = 0.01 * corrected:at { R = 0.01, theta = theta }.xi / 6.5
    local exact, scaled = lattice:at { R = R, theta = theta }, corrected:at { R = R, theta = theta }
    for n = 1, math.min(#exact.masses, #scaled.masses) do
        local mass, weight = exact.masses[n], exact.weights[n]
        local error = exact.mass_errors[n] + scaled.mass_errors[n] + 0.01 * mass ^ 3
        record(
            "masses, scaling limit",
            mass - scaled.masses[n] * scaled.xi / exact.xi,
            error,
            exact
        )
        error = exact.weight_errors[n] + scaled.weight_errors[n] + 0.5 * mass ^ 2 * weight
        record("weights, scaling limit", weight - scaled.weights[n], error, exact)
    end
end

-- Far below Tc, the ladder and the poles together must give the sum of G over a line.
for _ = 1, 40 do
    local point =
        lattice:at { T = 0.7 + 1.45 * random:uniform(), h = 10 ^ (-3.5 * random:uniform()) }
    local r, steps, line = math.ceil(4 * point.xi), 256, 0
    for i = 1, steps do
        local k = math.pi * (i - 0.5) / steps
        line = line + point:S(k) * math.cos(k * r) / steps
    end
    local weights, weight_errors, mass_errors =
        point.weights, point.weight_errors, point.mass_errors
    local sum, error = 0, 0
    for n, mass in ipairs(point.masses) do
        local decay = 2 * math.pi * math.exp(-mass * r) / (math.exp(mass) - math.exp(-mass))
        sum = sum + weights[n] * decay
        error = error
            + (weight_errors[n] + weights[n] * mass_errors[n] * (r + 1 / mass + 1)) * decay
    end
    -- The continuum above the threshold has less weight than all of S(0).
    record("the particles' sum", sum - line, error + point.chi * math.exp(-2 * r / point.xi), point)
end

print("the largest true error over the stated one")
for _, name in ipairs(names) do
    print(("%-30s %.2g  at T = %.6g, h = %.4g"):format(name, table.unpack(worst[name])))
end
for _, name in ipairs(names) do
    assert(worst[name][1] < 1, name)
end
