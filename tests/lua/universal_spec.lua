local support = require "tests.support"
local lattice_limit = require "tests.lattice_limit"
local within, relative, fails = support.within, support.relative, support.fails

local universal = ising.model("universal", { quiet = true })
local corrected = ising.model("universal", { corrections = true, quiet = true })
local THETA_C, F0 = math.sqrt(1.16951), 0.70338015768771855

-- Angles that are dense near theta_c, where the function changes fastest.
local function angles(count, seed)
    local random, list = ising.random(seed), { 0, 1, THETA_C }
    for _ = 1, count do
        list[#list + 1] = THETA_C * math.sqrt(1 - random:uniform() ^ 3)
    end
    return list
end

-- The integral of r^power G(r) dr, by the trapezoid rule in ln r.
local function moment(point, power)
    local r, sum = {}, 0
    for i = 1, 400 do
        r[i] = point.xi * math.exp(4.5 - i / 20)
    end
    for i, G in ipairs(point:G(r)) do
        sum = sum + r[i] ^ (power + 1) * G / 20
    end
    return sum
end

describe("the universal model", function()
    it("is the default", function() assert.equal("universal", ising.model().name) end)

    it("matches the reference values", function()
        for _, row in ipairs(support.rows("tests/reference/universal.csv")) do
            local point, r = universal:at { R = 0.01, theta = row.theta }, row.x / 0.01
            within(point.M / 0.01 ^ (1 / 8), row.m, 1e-5)
            relative(point:G(r) * r ^ 0.25, row.Phi, 2e-5)
        end
    end)

    it("becomes F+ and F- at h = 0", function()
        local above, below = universal:at { t = 0.01, h = 0 }, universal:at { t = -0.01, h = 0 }
        for power = -25, 5.5, 0.13 do
            local s = math.exp(power)
            local r = s * ising.Tc / 0.04
            relative(above:G(r), ising.F_plus(s) / r ^ 0.25, 1e-6)
            relative(below:G(r), ising.F_minus_connected(s) / r ^ 0.25, 1e-6)
            relative(below:C(r), ising.F_minus(s) / r ^ 0.25, 1e-6)
        end
    end)

    it("has the known amplitudes", function()
        local above, below = universal:at { t = 0.01, h = 0 }, universal:at { t = -0.01, h = 0 }
        relative(above.chi * 0.01 ^ 1.75, 0.9625817323088, 1e-7)
        relative(below.chi * 0.01 ^ 1.75, 0.0255369745220, 1e-7)
        relative(above.xi, ising.Tc / 0.04, 1e-13)
        relative(below.xi, ising.Tc / 0.08, 1e-13)
        relative(above.xi / above.xi_second_moment, 1.000402, 1e-6)
        relative(below.xi / below.xi_second_moment, 1.58188, 1e-5)
        local isotherm = universal:at { t = 0, h = 1e-4 }
        relative(isotherm.M, 1.058986129 * 1e-4 ^ (1 / 15), 1e-8)
        relative(1 / isotherm.xi, 4.010399119 * 1e-4 ^ (8 / 15), 1e-6)
        relative(isotherm.chi, isotherm.M / 15e-4, 1e-6)
    end)

    it("is the limit of lattices that it was not built from", function()
        local plan = {
            unit = 2,
            refinements = { 3, 4, 5, 7 },
            powers = { 2, 3, 4 },
            steps = { 2, 4, 6 },
        }
        for _, theta in ipairs { 0.52, 1.02, 1.0793 } do
            local errors = lattice_limit.errors(plan, theta)
            within(errors.M, 0, 2e-5)
            for _, G in ipairs(errors.G) do
                within(G, 0, 1e-4)
            end
        end
    end)

    it("predicts the real lattice with corrections", function()
        for _, row in ipairs(support.rows("tests/reference/lattice.csv")) do
            local point = corrected:at { T = row.T, h = row.h }
            within(point.M, row.M, 1e-4)
            if row.r >= 6 then
                relative(point:G(row.r), row.G, 1e-3)
            end
        end
    end)

    it("obeys the sum rules for chi and the second moment", function()
        for _, theta in ipairs(angles(60, 1)) do
            local point = universal:at { R = 0.02, theta = theta }
            relative(2 * math.pi * moment(point, 1), point.chi, 1e-6)
            relative(
                math.sqrt(moment(point, 3) / moment(point, 1)) / 2,
                point.xi_second_moment,
                2e-6
            )
            relative(point:S(0), point.chi, 1e-13)
            local step = 1e-5 * 0.02 ^ (15 / 8)
            local function M(steps)
                return universal:at { t = point.t, h = point.h + steps * step }.M
            end
            relative((4 * M(1) - 3 * M(0) - M(2)) / (2 * step), point.chi, 2e-6)
        end
    end)

    it("has an S(k) that is the transform of G", function()
        -- Parseval's theorem, with Gaussians from far narrower than xi to far wider.
        for _, theta in ipairs(angles(6, 2)) do
            local point = universal:at { R = 0.02, theta = theta }
            for power = -18, 3, 3 do
                local width, direct, transformed = point.xi * math.exp(power), 0, 0
                for i = -330, 25 do
                    local x = math.exp(i / 10)
                    local weight = x * x * math.exp(-x * x / 2) / 10
                    direct = direct + weight * point:G(x * width)
                    transformed = transformed + weight * point:S(x / width)
                end
                relative(transformed / (2 * math.pi * width ^ 2), direct, 2e-6)
            end
        end
    end)

    it("is positive and falling, and decays over xi", function()
        local y = {}
        for i = 1, 600 do
            y[i] = 690 * math.exp((i - 600) / 20)
        end
        for _, theta in ipairs(angles(100, 3)) do
            local point, r = universal:at { R = 0.1, theta = theta }, {}
            for i = 1, #y do
                r[i] = y[i] * point.xi
            end
            local G, S = point:G(r), point:S(table.move(y, 350, 600, 1, {}))
            for i = 2, #G do
                assert(G[i] > 0 and G[i] < G[i - 1])
            end
            for i = 2, #S do
                assert(S[i] > 0 and S[i] < S[i - 1])
            end
            -- One particle gives the power 1/2, and a continuum of pairs 2.
            for i = 540, 600 do
                local power = (math.log(G[i - 1] / G[i]) - (y[i] - y[i - 1])) * 20
                within(power, theta < 1.05 and 0.5 or 1.25, theta < 1.05 and 0.01 or 0.76)
            end
        end
    end)

    it("is smooth in t and M squared, across theta = 0 and 1", function()
        local function third_difference(f, x, step)
            return f(x + 3 * step) - 3 * f(x + 2 * step) + 3 * f(x + step) - f(x)
        end
        for _, model in ipairs { universal, corrected } do
            for i = -20, 20 do
                within(
                    third_difference(
                        function(t) return model:at { t = t, M = 0.6 }:G(20) end,
                        i * 1e-7,
                        1e-7
                    ),
                    0,
                    1e-12
                )
                within(
                    third_difference(
                        function(M2) return model:at { t = 0.01, M = math.sqrt(M2) }:G(20) end,
                        (i + 20) * 1e-6,
                        1e-6
                    ),
                    0,
                    1e-13
                )
            end
        end
        local point = universal:at { t = -0.01, h = 1e-5 }
        local function log_G(u) return math.log(point:G(point.xi * math.exp(u))) end
        for power = -14, 3, 0.011 do
            within(third_difference(log_G, power, 0.005), 0, 1.3e-7 * (1 + math.exp(power + 0.1)))
        end
    end)

    it("goes over to the critical power laws", function()
        local critical = universal:at { t = 0, M = 0 }
        assert.same(
            { math.huge, math.huge, math.huge },
            { critical.xi, critical.chi, critical:S(0) }
        )
        assert.equal(0, critical:G(math.huge))
        relative(critical:G(16), F0 / 2, 1e-14)
        for _, t in ipairs { 1e-12, -1e-12, 1e-200, -1e-310 } do
            local point = universal:at { t = t, M = 0 }
            relative(point:G(16), F0 / 2, 1e-9)
            relative(point:S(0.1), critical:S(0.1), 1e-9)
        end
        -- No step where the table ends.
        local point = universal:at { t = -0.01, h = 1e-5 }
        local r, k = point.xi * math.exp(-14.5), math.exp(16) / point.xi
        relative(point:G(r * (1 - 1e-8)), point:G(r * (1 + 1e-8)), 1e-8)
        relative(point:S(k * (1 - 1e-8)), point:S(k * (1 + 1e-8)), 1e-7)
    end)

    it("gives one state from any of its coordinates", function()
        local random = ising.random(4)
        for _, theta in ipairs(angles(200, 5)) do
            local R, sign = 10 ^ (-0.5 - 6 * random:uniform()), random:uniform() < 0.5 and 1 or -1
            for _, model in ipairs { universal, corrected } do
                local point = model:at { R = R, theta = sign * theta }
                local again = model:at { t = point.t, M = point.M }
                assert.is_false(again.coexistence)
                relative(again.R, R, 1e-11)
                within(again.theta, sign * theta, 1e-12)
                relative(again:G(point.xi), point:G(point.xi), 1e-8)
                if theta < THETA_C then
                    relative(model:at { t = point.t, h = point.h }.M, point.M, 1e-13)
                end
            end
        end
    end)

    it("adds the plateau of two phases inside the coexistence region", function()
        local mixed, pure = universal:at { t = -0.01, M = 0.2 }, universal:at { t = -0.01, h = 0 }
        assert.is_true(mixed.coexistence)
        within(mixed:G(30), pure:G(30) + pure.M ^ 2 - 0.04, 1e-15)
        assert.same({ pure.chi, pure.xi, pure:S(0.1) }, { mixed.chi, mixed.xi, mixed:S(0.1) })
    end)

    it("refuses corrections far from the critical point, and r = 0", function()
        fails("use the lattice model", corrected.at, corrected, { T = 100, h = 0 })
        local point = universal:at { T = 2.3, h = 0 }
        fails("diverges at r = 0", point.G, point, 0)
    end)
end)
