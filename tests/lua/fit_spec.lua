local nist = require "tests.nist"
local support = require "tests.support"
local within, relative, fails = support.within, support.relative, support.fails

local function map(list, f)
    local mapped = {}
    for i, value in ipairs(list) do
        mapped[i] = f(value, i)
    end
    return mapped
end

local function line(x, p) return p.a + p.b * x end
local function decay(x, p) return p.a * math.exp(-p.b * x) end

local X = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 }
local NOISE = ising.random(5):normal(#X)
local LINE = map(X, function(x, i) return 1 + 2 * x + 0.1 * NOISE[i] end)
local DECAY = map(X, function(x, i) return 3 * math.exp(-0.4 * x) + 0.02 * NOISE[i] end)

local function fit(model, y, parameters, more)
    local options =
        { model = model, x = X, y = y, sigma = 0.1, parameters = parameters, quiet = true }
    for key, value in pairs(more or {}) do
        options[key] = value or nil
    end
    return ising.fit(options)
end

-- The textbook straight line, for equal errors.
local slope, intercept, SPREAD = 0, 0, 82.5
for i, x in ipairs(X) do
    slope, intercept = slope + (x - 4.5) * LINE[i] / SPREAD, intercept + LINE[i] / 10
end
intercept = intercept - 4.5 * slope

local function matrix(entry)
    return map(X, function(_, i)
        return map(X, function(_, j) return entry(i, j) end)
    end)
end

describe("ising.fit", function()
    it("gives the textbook line, errors and covariance", function()
        local found = fit(line, LINE, { a = 0, b = 0 })
        assert.same({ true, 8 }, { found.converged, found.dof })
        relative(found.parameters.b.value, slope, 1e-10)
        relative(found.parameters.a.value, intercept, 1e-10)
        relative(found.parameters.b.error, 0.1 / math.sqrt(SPREAD), 1e-8)
        relative(found.covariance.a.b, -0.01 * 4.5 / SPREAD, 1e-8)
        local half = found.chi2 / 2
        relative(found.p_value, math.exp(-half) * (1 + half + half ^ 2 / 2 + half ^ 3 / 6), 1e-10)
        local unweighted = fit(line, LINE, { a = 0, b = 0 }, { sigma = false })
        relative(
            unweighted.parameters.b.error,
            found.parameters.b.error * math.sqrt(found.chi2 / 8),
            1e-8
        )
    end)

    it("shares parameters between data sets, and keeps fixed ones", function()
        local found = ising.fit {
            parameters = { a = 0, b = 1, c = { fixed = 5 } },
            data = {
                { model = line, x = X, y = LINE, sigma = 0.1 },
                {
                    curve = function(xs, p)
                        return map(xs, function(x) return line(x, p) + p.c end)
                    end,
                    x = X,
                    y = map(LINE, function(y) return y + 5 end),
                    sigma = 0.1,
                },
            },
        }
        relative(found.parameters.b.value, slope, 1e-10)
        relative(found.parameters.b.error, 0.1 / math.sqrt(2 * SPREAD), 1e-8)
        assert.same({ 5, 0, 18 }, { found.parameters.c.value, found.parameters.c.error, found.dof })
    end)

    it("allows for noise that all points share, however it is given", function()
        local covariance = matrix(function(i, j) return (i == j and 0.01 or 0) + 0.25 end)
        local correlation = matrix(function(i, j) return covariance[i][j] / 0.26 end)
        for _, noise in ipairs {
            { sigma = false, covariance = covariance },
            { sigma = math.sqrt(0.26), correlation = correlation },
        } do
            local found = fit(line, LINE, { a = 0, b = 0 }, noise).parameters
            relative(found.b.error, 0.1 / math.sqrt(SPREAD), 1e-7)
            relative(found.a.error, math.sqrt(0.25 + 0.01 * (0.1 + 4.5 ^ 2 / SPREAD)), 1e-7)
        end
    end)

    it("finds the best of several minima from many starts", function()
        local xs = map(ising.random(1):uniform(40), function(u) return 10 * u end)
        local options = {
            model = function(x, p) return math.sin(p.w * x) end,
            x = xs,
            sigma = 0.01,
            y = map(xs, function(x) return math.sin(3 * x) end),
            parameters = { w = { start = 0.5, min = 0, max = 5 } },
        }
        assert.is_true(ising.fit(options).chi2 > 1000)
        options.starts = 30
        local found = ising.fit(options)
        within(found.parameters.w.value, 3, 1e-9)
        assert.is_true(#found.minima > 1)
    end)

    support.with_shared(
        it,
        pending,
        "solves all of NIST's problems from both starts",
        "public/nist",
        function(folder)
            for _, name in ipairs(nist.names) do
                local problem = nist.read(folder, name)
                for start = 1, 2 do
                    local found = nist.fit(name, problem, start)
                    local values, errors = nist.digits(problem, found)
                    assert(
                        found.converged and values >= 6 and (errors >= 3 or name == "Lanczos1"),
                        ("%s from start %d: %.1f and %.1f digits"):format(
                            name,
                            start,
                            values,
                            errors
                        )
                    )
                end
            end
        end
    )
end)

describe("ising.fit, where other fitters stumble,", function()
    it("starts at the optimum", function()
        local exact = fit(line, map(X, function(x) return 1 + 2 * x end), { a = 1, b = 2 })
        assert.same({ true, 0 }, { exact.converged, exact.chi2 })
        relative(exact.parameters.b.error, 0.1 / math.sqrt(SPREAD), 1e-8)
        assert.is_true(fit(line, LINE, { a = intercept, b = slope }).converged)
    end)

    it("ends on a bound, leaves one, and never looks beyond", function()
        local function guarded(x, p) return assert(p.b <= 1.5) and line(x, p) end
        local found = fit(guarded, LINE, { a = 0, b = { start = 1, max = 1.5 } })
        assert.same(
            { true, 1.5, true },
            { found.converged, found.parameters.b.value, found.parameters.b.at_bound }
        )
        relative(found.parameters.a.value, intercept + 4.5 * (slope - 1.5), 1e-10)
        local left = fit(line, LINE, { a = { start = 0, min = 0 }, b = { start = 9, max = 9 } })
        relative(left.parameters.b.value, slope, 1e-10)
    end)

    it("agrees with a brute-force search over random bounds", function()
        local random = ising.random(8)
        for _ = 1, 25 do
            local a, b = 2 + 2 * random:uniform(), 0.2 + 0.4 * random:uniform()
            local found = fit(decay, DECAY, {
                a = { start = a, min = a - 0.3, max = a + 0.3 },
                b = { start = b + 0.1, min = b - 0.1, max = b + 0.1 },
            })
            assert.is_true(found.converged)
            for i = 0, 120 do
                local p = { a = a - 0.3 + 0.06 * (i % 11), b = b - 0.1 + 0.02 * (i // 11) }
                local chi2 = 0
                for k, x in ipairs(X) do
                    chi2 = chi2 + ((decay(x, p) - DECAY[k]) / 0.1) ^ 2
                end
                assert(found.chi2 <= chi2 * (1 + 1e-9))
            end
        end
    end)

    it("gives no error bar to a parameter with no effect, or to a degenerate pair", function()
        local idle = fit(line, LINE, { a = 0, b = 0, c = 1 })
        assert.same(
            { true, math.huge, { "c" }, 8 },
            { idle.converged, idle.parameters.c.error, idle.sloppiness.degenerate, idle.dof }
        )
        relative(idle.parameters.b.error, 0.1 / math.sqrt(SPREAD), 1e-8)

        local pair = fit(
            function(x, p) return p.a + p.b * p.c * x end,
            LINE,
            { a = 0, b = 3, c = 0.5 }
        )
        assert.same({ "b", "c" }, pair.sloppiness.degenerate)
        assert.same(
            { "degenerate", 0 },
            { pair.sloppiness.directions[3].kind, pair.sloppiness.eigenvalues[3] }
        )
        within(
            pair.sloppiness.directions[3].vector.b + pair.sloppiness.directions[3].vector.c,
            0,
            1e-7
        )
        relative(pair:band(function(p) return p.b * p.c end).error, 0.1 / math.sqrt(SPREAD), 1e-6)
        assert.equal(math.huge, pair:band(function(p) return p.b + p.c end).error)
        assert.equal(math.huge, pair:bootstrap { samples = 20 }.parameters.b.error)
        assert.is_true(pair:profile("b").one_sided)
        fails("give it a prior or two bounds", pair.ensemble, pair)
    end)

    it("takes parameters 1e12 apart, from zero, or far from their own scale", function()
        local expected = fit(decay, DECAY, { a = 1, b = 1 }).parameters
        local found = fit(
            function(x, p) return 1e-12 * p.a * math.exp(-1e12 * p.b * x) end,
            DECAY,
            { a = 1e12, b = 1e-12 }
        ).parameters
        relative(found.a.value, 1e12 * expected.a.value, 1e-8)
        relative(found.b.error, 1e-12 * expected.b.error, 1e-6)
        local function lopsided(x, p) return 1e-12 * p.a + 1e12 * p.b * x end
        found = fit(lopsided, LINE, { a = 0, b = 0 }).parameters
        relative(found.a.value, 1e12 * intercept, 1e-8)
        found = fit(
            function(x, p) return p.a * math.exp((1e7 - p.b) * x) end,
            DECAY,
            { a = 1, b = 1e7 + 1 }
        ).parameters
        within(found.b.value - 1e7, expected.b.value, 1e-6)
        relative(found.b.error, expected.b.error, 1e-4)
    end)

    it("has honest errors with more bins than replicates", function()
        local random, covered, trials = ising.random(9), 0, 300
        for _ = 1, trials do
            local replicates = {}
            for k = 1, 6 do
                local shared = random:normal()
                replicates[k] = map(
                    X,
                    function(x) return 1 + 2 * x + shared + 0.3 * random:normal() end
                )
            end
            local a = ising.fit {
                model = line,
                x = X,
                replicates = replicates,
                parameters = { a = 1, b = 2 },
            }.parameters.a
            covered = covered + (math.abs(a.value - 1) < a.error and 1 or 0)
        end
        within(covered / trials, 0.68, 0.07)
    end)

    it("says what it does with a covariance that it cannot invert", function()
        local code = [[local c = {} for i = 1, 3 do c[i] = {1, 1, 1} c[i][i] = %s end
            return ising.fit{model = function(_, p) return p.a end, x = {1, 2, 3}, y = {1, 2, 3},
                covariance = c, parameters = {a = 0}}.parameters.a]]
        local a, run = support.result { "-e", code:format(1) }
        support.contains(run.stderr, "near singular")
        within(a.value, 2, 1e-9)
        within(a.error, 1, 1e-7)
        support.contains(support.run { "-e", code:format(0.9) }.stderr, "not positive definite")
    end)

    it("steps back from NaN, and does not call a wall of NaN a minimum", function()
        local function partial(limit)
            return function(x, p) return p.b > limit and 0 / 0 or decay(x, p) end
        end
        local expected = fit(decay, DECAY, { a = 1, b = 1 }).parameters.b.value
        relative(
            fit(partial(expected + 0.001), DECAY, { a = 30, b = 0.01 }).parameters.b.value,
            expected,
            1e-7
        )
        local walled = fit(partial(0.3), DECAY, { a = 1, b = 0.1 })
        assert.same({ false, math.huge }, { walled.converged, walled.parameters.b.error })
        support.contains(walled.reason, "not finite")
        fails(
            "gives NaN at the start values, for point 1",
            fit,
            partial(0),
            DECAY,
            { a = 1, b = 1 }
        )
    end)

    it("never succeeds once its model has failed for good", function()
        for limit = 1, 200, 13 do
            local calls = 0
            local function failing(x, p)
                calls = calls + 1
                return calls > limit and error("broken") or decay(x, p)
            end
            fails("broken", fit, failing, DECAY, { a = 1, b = 1 })
            calls = 0
            local valid, found = pcall(fit, function(x, p)
                calls = calls + 1
                return calls > limit and 0 / 0 or decay(x, p)
            end, DECAY, { a = 1, b = 1 })
            assert.is_false(valid and found.converged)
        end
    end)

    it("names what is wrong with its input", function()
        local ab = { a = 1, b = 1 }
        fails("did you mean 'sigma'", fit, line, LINE, ab, { sigam = 1 })
        fails("sigma[1] = 0 must be positive", fit, line, LINE, ab, { sigma = 0 })
        fails("y has 2 values, but x has 10", fit, line, { 1, 2 }, ab)
        fails("y[1] = ", fit, line, map(X, function() return 0 / 0 end), ab)
        fails("too few points: 1, for 2", fit, line, { 1 }, ab, { x = { 1 } })
        fails("unknown parameter 'b'", fit, line, LINE, { a = 1, bb = 1 })
        fails("outside its bounds", fit, line, LINE, { a = 1, b = { start = 1, min = 2 } })
        fails("must give a number, but gave nil", fit, function() end, LINE, ab)
        fails(
            "symmetric",
            fit,
            line,
            LINE,
            ab,
            { sigma = false, covariance = matrix(function(i, j) return i >= j and 1 or 0 end) }
        )
        assert.is_false(fit(decay, DECAY, ab, { max_iterations = 1 }).converged)
    end)
end)

describe("a fit's uncertainty", function()
    local found = fit(line, LINE, { a = 0, b = 0 })
    local sigma_b, sigma_middle = 0.1 / math.sqrt(SPREAD), 0.1 / math.sqrt(10)
    local function middle(p) return { line(4.5, p), p.b } end

    it("is the same by every method for a linear model", function()
        local profile = found:profile("b", { level = 0.9545 })
        relative(profile.high - profile.low, 4 * sigma_b, 3e-3)
        for method, band in pairs {
            covariance = found:band(middle),
            profile = found:band(middle, { method = "profile" }),
            bootstrap = found:bootstrap { samples = 3000 }:band(middle),
            ensemble = found:ensemble { steps = 4000 }:band(middle),
        } do
            relative(band.error[1], sigma_middle, 0.04, method)
            relative(band.high[2] - band.low[2], 2 * sigma_b, 0.05, method)
        end
    end)

    it("follows a curved likelihood", function()
        local inverse = fit(
            function(x, p) return p.a + x / p.b end,
            LINE,
            { a = 0, b = 1 },
            { sigma = 10 }
        )
        local profile, sigma = inverse:profile("b"), 100 * sigma_b
        relative(profile.low, 1 / (slope + sigma), 2e-3)
        relative(profile.high, 1 / (slope - sigma), 5e-3)
    end)

    it("is one-sided at a bound", function()
        local even = fit(
            function(x, p) return p.M ^ 2 * x end,
            map(X, function() return 0 end),
            { M = { start = 1, min = 0, squared = true } }
        )
        local profile = even:profile("M")
        assert.same({ 0, true }, { profile.low, profile.one_sided })
        relative(profile.high, math.sqrt(0.1 / math.sqrt(285)), 3e-3)
        relative(even.parameters.M.error, profile.high, 3e-3)
    end)

    it("weighs a prior like one more measurement", function()
        local b = fit(
            line,
            LINE,
            { a = 0, b = { start = 1, prior = { mean = 2, sigma = sigma_b } } }
        ).parameters.b
        relative(b.value, (slope + 2) / 2, 1e-9)
        relative(b.error, sigma_b / math.sqrt(2), 1e-7)
        local only_prior = fit(
            line,
            LINE,
            { a = 0, b = 0, c = { start = 1, log = true, prior = { mean = 5, factor = 2 } } }
        ):ensemble { steps = 4000 }
        assert.is_true(only_prior.converged)
        relative(only_prior.parameters.c.low, 2.5, 0.06)
        relative(only_prior.parameters.c.high, 10, 0.06)
    end)

    it("shows tight predictions from loose coefficients", function()
        local xs = map(X, function(x) return x / 3 end)
        local function sum(x, p)
            return math.exp(-p.k1 * x) + math.exp(-p.k2 * x) + math.exp(-p.k3 * x)
        end
        local function rate(start)
            return { start = start, log = true, prior = { mean = 1, factor = 10 } }
        end
        local sloppy = fit(
            sum,
            map(xs, function(x) return sum(x, { k1 = 0.7, k2 = 1, k3 = 1.5 }) end),
            { k1 = rate(0.5), k2 = rate(1), k3 = rate(2) },
            { x = xs, sigma = 0.01 }
        )
        assert.is_true(sloppy.sloppiness.decades > 3)
        assert.equal("stiff", sloppy.sloppiness.directions[1].kind)
        assert.is_true(sloppy.parameters.k2.error > 0.3)
        assert.is_true(sloppy:ensemble():band(function(p) return sum(1.1, p) end).error < 0.01)
    end)

    it(
        "flags an ensemble that is too short",
        function() assert.is_false(found:ensemble { steps = 20, burn_in = 0 }.converged) end
    )
end)
