local support = require "tests.support"
local within, relative, fails = support.within, support.relative, support.fails

-- The integral of f(s) ds from e^low to e^high, by the trapezoid rule in ln s.
local function log_integral(f, low, high, steps)
    local step, sum = (high - low) / steps, 0
    for i = 0, steps do
        local s = math.exp(low + i * step)
        sum = sum + s * f(s)
    end
    return sum * step
end

describe("the zero-field functions", function()
    it("match the reference values", function()
        for _, row in ipairs(support.rows("tests/reference/painleve.csv")) do
            relative(ising.F_plus(row.s), row.F_plus, 1e-13)
            relative(ising.F_minus(row.s), row.F_minus, 1e-13)
            relative(ising.F_minus_connected(row.s), row.F_minus_connected, 1e-13)
            relative(ising.eta(row.s / 2), row.eta_at_half_s, 1e-13)
        end
    end)

    it("keep F+/F- = (1 - eta)/(1 + eta) everywhere", function()
        local random = ising.random(1)
        for _ = 1, 2000 do
            local s = 10 ^ (12.5 * random:uniform() - 12)
            local eta = ising.eta(s / 2)
            relative(ising.F_plus(s) / ising.F_minus(s), (1 - eta) / (1 + eta), 1e-13)
        end
    end)

    it("are continuous where the table's intervals meet", function()
        for octave = -25, 7 do
            for quarter = 0, 3 do
                local s = 2 ^ octave * (1 + quarter / 4)
                for _, F in ipairs { ising.F_plus, ising.F_minus_connected } do
                    relative(F(s * (1 - 2 ^ -53)), F(s), 3e-13)
                end
            end
        end
    end)

    it("have the right limits", function()
        relative(ising.F_plus(0), 0.70338015768772, 1e-13)
        local s = 300
        relative(
            ising.F_plus(s),
            2 ^ (-1 / 8)
                / math.sqrt(math.pi)
                * s ^ -0.25
                * math.exp(-s)
                * (1 - 1 / (8 * s) + 9 / (128 * s * s)),
            1e-8
        )
        relative(
            ising.F_minus_connected(s),
            2 ^ (-21 / 8) / math.pi * s ^ -1.75 * math.exp(-2 * s),
            1e-2
        )
        assert.same({ 0, 0, 0 }, ising.F_plus { 800, 1e300, math.huge })
        assert.equal(1, ising.eta(math.huge))
    end)

    it("give the known susceptibility amplitudes", function()
        for F, amplitude in pairs {
            [ising.F_plus] = 0.9625817323088,
            [ising.F_minus_connected] = 0.0255369745220,
        } do
            local integral = log_integral(function(s) return s ^ 0.75 * F(s) end, -25, 4.5, 600)
            within(2 * math.pi * integral * (ising.Tc / 4) ^ 1.75, amplitude, 1e-13)
        end
    end)

    it("are approximated by the simple forms as well as the paper's errata say", function()
        local worst_plus, worst_minus = 0, 0
        for i = 0, 600 do
            local s = 10 ^ (i / 200 - 2)
            worst_plus =
                math.max(worst_plus, math.abs(ising.F_plus_simple(s) / ising.F_plus(s) - 1))
            worst_minus =
                math.max(worst_minus, math.abs(ising.F_minus_simple(s) / ising.F_minus(s) - 1))
        end
        within(worst_plus, 0.0345, 1e-4)
        within(worst_minus, 0.0087, 1e-4)
    end)

    it("refuse bad arguments", function()
        fails("s = -1 is out of range", ising.F_plus, -1)
        fails("out of range", ising.F_minus, 0 / 0)
        fails("s[2] must be a number", ising.F_plus, { 1, "2" })
        fails("must be a number or a list", ising.F_plus, "1")
        fails("theta = 1.1 is out of range", ising.paper.Xi, 1.1)
    end)
end)

describe("the Schofield mapping", function()
    local theta_c = ising.theta_c

    it("round-trips from every kind of state", function()
        local random = ising.random(2)
        local thetas = { 0, 1e-200, 1e-9, 1 - 1e-13, 1, 1 + 1e-13, theta_c - 1e-13, theta_c }
        for i = 9, 600 do
            thetas[i] = theta_c * random:uniform() ^ (i % 2 == 0 and 1 or 0.1)
        end
        for i, theta in ipairs(thetas) do
            local sign = (i % 3 == 0 and theta ~= theta_c) and -1 or 1
            local state = ising.schofield {
                R = 10 ^ (-9 * random:uniform() - 0.1),
                theta = sign * theta,
            }
            for _, key in ipairs { "h", "H", "M" } do
                local back = ising.schofield { t = state.t, [key] = state[key] }
                relative(back.R, state.R, 1e-13, key)
                relative(back.theta, state.theta, 1e-13, key)
                assert.is_false(back.coexistence)
            end
        end
    end)

    it("reproduces the paper's Table 1", function()
        for _, row in ipairs {
            { 0, 0, 2.348260 },
            { 0.1, 1.612125e-4, 2.347442 },
            { 0.5, 6.031200e-4, 2.327979 },
            { 0.9, 3.518271e-4, 2.283797 },
            { 1, 1.681982e-4, 2.269185 },
            { 1.04, 8.662751e-5, 2.262967 },
            { 1.08, 3.016912e-6, 2.256541 },
            { "c", 0, 2.256306 },
        } do
            local state = support.result { "schofield", "--R", 0.0336737, "--theta", row[1] }
            relative(state.h, row[2], 5e-6)
            within(state.T, row[3], 1e-6)
        end
    end)

    it("knows the critical point and the coexistence region", function()
        for _, given in ipairs {
            { T = ising.Tc, h = 0 },
            { t = 0, M = 0 },
            { R = 0, theta = 1 },
        } do
            local state = ising.schofield(given)
            assert.same({ 0, 0, 0, ising.Tc }, { state.R, state.h, state.M, state.T })
        end
        local pure = ising.schofield { T = 2.25, h = 0 }
        local mixed = ising.schofield { T = 2.25, M = -pure.M / 2 }
        assert.is_true(pure.M > 0 and mixed.coexistence)
        assert.same({ 0, -theta_c, pure.R }, { mixed.h, mixed.theta, mixed.R })
        relative(mixed.M_phase, pure.M, 1e-15)
        relative(mixed.fraction_up, 0.25, 1e-15)
    end)

    it("refuses what is no state", function()
        fails("T = 0 must be positive", ising.schofield, { T = 0, h = 0 })
        fails("theta_c", ising.schofield, { R = 0.1, theta = 1.09 })
        fails("both T and t", ising.schofield, { T = 2, t = 0, h = 0 })
        fails("h is missing", ising.schofield, { T = 2 })
        fails("did you mean 'theta'", ising.schofield, { R = 1, thetta = 0 })
        fails("not NaN", ising.schofield, { T = 0 / 0, h = 0 })
        fails("|M| is at most 1", ising.schofield, { T = 3, M = 1.5 })
        fails("t = 2 is out of range", ising.schofield, { R = 2, theta = 0 })
    end)
end)

describe("the paper model", function()
    local plain, corrected = ising.model("paper"), ising.model("paper", { corrections = true })

    it("matches the reference values", function()
        for _, row in ipairs(support.rows("tests/reference/paper_form.csv")) do
            local state = { R = row.R, theta = row.theta }
            relative(plain:at(state):C(row.r), row.C, 1e-6)
            relative(corrected:at(state):C(row.r), row.C_with_corrections, 1e-6)
        end
    end)

    it("gives the same point from M as from h", function()
        for _, model in ipairs { plain, corrected } do
            for _, theta in ipairs { 0, -0.4, 1, 1.05, ising.theta_c } do
                local point = model:at { R = 0.03, theta = theta }
                local again = model:at { T = point.T, M = point.M }
                within(again.h, point.h, 1e-15)
                relative(again:G(10), point:G(10), 1e-11)
                within(point:C(10) - point:G(10), point.M ^ 2, 1e-15)
            end
        end
    end)

    it("has chi = dM/dh, and g1 and g2 as the first order of its corrections", function()
        for _, theta in ipairs { 0.3, 1, 1.06 } do
            local point = plain:at { R = 0.02, theta = theta }
            local function M(h) return plain:at { t = point.t, h = h }.M end
            local step = point.h * 1e-5
            relative((M(point.h + step) - M(point.h - step)) / (2 * step), point.chi, 1e-8)
            local near = corrected:at { R = 1e-6, theta = theta }
            within((near.R_effective / 1e-6 - 1) / 1e-6, ising.paper.g1(theta), 1e-6)
            within((near.theta_effective / theta - 1) / 1e-6, ising.paper.g2(theta), 1e-6)
        end
        assert.same({ 0, 1 }, ising.paper.f { 0, ising.theta_c })
    end)

    it("has an S(k) whose moments are those of G", function()
        local point = plain:at { R = 0.03, theta = 0.9 }
        local function moment(n)
            return 2
                * math.pi
                * log_integral(function(r) return r ^ n * point:G(r) end, -25, 8, 700)
        end
        relative(point:S(0), moment(1), 1e-12)
        relative(point.xi_second_moment ^ 2, moment(3) / (4 * moment(1)), 1e-10)
        -- Parseval's theorem with a Gaussian reaches the tail of S as its width shrinks.
        for _, width in ipairs { 30, 1, 0.01 } do
            local in_r = log_integral(
                function(r) return r * point:G(r) * math.exp(-(r / width) ^ 2 / 2) / width ^ 2 end,
                -28,
                8,
                800
            )
            local in_k = log_integral(
                function(k) return k * point:S(k) * math.exp(-(k * width) ^ 2 / 2) end,
                -22,
                8,
                800
            )
            relative(in_k / (2 * math.pi), in_r, 1e-11)
        end
    end)

    it("is continuous through the critical point and into coexistence", function()
        relative(plain:at { t = 0, h = 0 }:C(16), 0.70338015768772 / 2, 1e-13)
        for _, t in ipairs { 1e-12, -1e-12 } do
            relative(plain:at { t = t, M = 0 }:G(16), 0.70338015768772 / 2, 1e-6)
        end
        local edge = plain:at { t = -0.001, h = 0 }
        relative(plain:at { t = -0.001, M = edge.M * (1 - 1e-9) }:G(50), edge:G(50), 1e-7)
    end)

    it("warns far outside the scaling region, and only there", function()
        local far = support.run { "correlation", "--model", "paper", "--T", 5, "--h", 0 }
        support.contains(far.stderr, "warning: T = 5, h = 0 is far outside the scaling region")
        assert.equal(1, #far.provenance.warnings)
        local near = support.run { "correlation", "--model", "paper", "--T", 2.3, "--h", "-1e-4" }
        assert.same({}, near.provenance.warnings)
    end)
end)
