-- The joint fitter and its intervals, against exact answers and the general fitter.
local Joint = require "isinglass.fit.joint"
local Repeats = require "isinglass.fit.repeats"
local list = require "isinglass.base.list"
local support = require "tests.support"
local synthetic = require "tests.synthetic"
local within, relative = support.within, support.relative

local EXAMPLE = "scripts/data/synthetic-membrane/replicates.csv"

local function solve(sets, declared, owners)
    local problem = Joint.new(
        list.map(
            sets,
            function(set, i) return { observed = Joint.observe(set, i), predict = set.predict } end
        ),
        declared,
        owners or {}
    )
    return problem:solve(problem.start, 1e-12)
end

describe("the likelihood ratio", function()
    -- Table X of Feldman and Cousins (1998): the 68% and the 95% interval.
    for x, expected in pairs {
        [-1] = { 0, 0.27, 0, 1.10 },
        [0] = { 0, 1, 0, 1.96 },
        [1] = { 0.24, 2, 0, 2.96 },
        [3] = { 2, 4, 1.14, 4.96 },
    } do
        it(
            ("gives the exact interval of a mean that cannot be negative, for %d"):format(x),
            function()
                local set = { x = { 1 }, y = { x }, sigma = { 1 } }
                function set.predict(p) return { p.mean } end
                local best = solve({ set }, { mean = { start = 1, min = 0 } })
                local repeats = Repeats.new(best, { count = 20000 })
                local narrow = repeats:interval("mean", Repeats.ONE_SIGMA)
                local wide = repeats:interval("mean", 0.95)
                for i, edge in ipairs { narrow.low, narrow.high, wide.low, wide.high } do
                    within(edge, expected[i], 0.05)
                end
            end
        )
    end

    it("gives Student's interval for the mean of a few replicates", function()
        local set = { x = { 1 }, replicates = { { 1 }, { 2 }, { 3 }, { 4 }, { 5 } } }
        function set.predict(p) return { p.mean } end
        local repeats = Repeats.new(solve({ set }, { mean = 1 }), { count = 200000 })
        relative(repeats:interval("mean", 0.95).high - 3, 2.7764 * math.sqrt(0.5), 0.05)
    end)
end)

describe("the joint fitter", function()
    it("agrees with ising.fit on random problems", function()
        for seed = 1, 5 do
            local random, sets, owners = ising.random(seed), {}, {}
            local declared, flat = { rate = 0.5 }, { x = {}, y = {}, sigma = {} }
            for s = 1, 1 + seed do
                local x = { 0, 0.5, 1, 1.5, 2, 3 }
                sets[s] = {
                    x = x,
                    y = list.map(
                        x,
                        function(t) return s * math.exp(-t) + random:normal() / 100 end
                    ),
                    sigma = list.map(x, function() return 0.01 end),
                    predict = function(p)
                        return list.map(x, function(t) return p.a * math.exp(-p.rate * t) end)
                    end,
                }
                declared["a" .. s], owners["a" .. s] = 1, { alias = "a", sets = { s } }
                flat.x = list.join(flat.x, list.map(x, function(t) return 10 * s + t end))
                flat.y, flat.sigma =
                    list.join(flat.y, sets[s].y), list.join(flat.sigma, sets[s].sigma)
            end
            local general = ising.fit {
                x = flat.x,
                y = flat.y,
                sigma = flat.sigma,
                parameters = declared,
                model = function(x, p)
                    return p[("a%d"):format(x // 10)] * math.exp(-p.rate * (x % 10))
                end,
            }
            local best = solve(sets, declared, owners)
            relative(best.chi2, general.chi2, 1e-6)
            local interval = Repeats.new(best, { count = 20000 })
                :interval("rate", Repeats.ONE_SIGMA)
            relative((interval.high - interval.low) / 2, general.parameters.rate.error, 0.03)
        end
    end)
end)

describe("a membrane's errors", function()
    it("are the same for xi in the curves and from predict", function()
        local found = ising.analyse(EXAMPLE, { verdict = false })
        local curve = found.curves[1]
        relative(found:predict(curve.conditions, 100).xi.error, curve.xi.error, 1e-3)
    end)

    it("do not depend on the number of threads", function()
        local function with(threads)
            local command = support.command { "fit", EXAMPLE }
            return support.shell(("OMP_NUM_THREADS=%d %s"):format(threads, command)).stdout
        end
        local alone = with(1)
        support.contains(alone, "interval_95")
        assert.equal(alone:match('"result".*'), with(3):match('"result".*'))
    end)

    it("allow for corrections to scaling", function()
        local truth = { Tc = 30, xi0 = 1.3, M = 0.3, amplitude = 0.22 }
        local text =
            synthetic.table { seed = 1, Tc = 30, sample = synthetic.ising(truth, ising.random(1)) }
        local function error_of(corrections)
            local options = { corrections = corrections, verdict = false }
            return ising.analyse(ising.parse_table(text), options).parameters.xi0.error
        end
        assert.is_true(error_of(true) > error_of(false))
    end)

    support.with_shared(it, pending, "hold the spin-1 model's Tc", "data", function(data)
        local found = ising.analyse(data .. "/spin-one.csv", { temperature_unit = "K" })
        assert.equal("consistent", found.verdict)
        within(found.parameters.Tc.value, 1.69356, 3 * found.parameters.Tc.error)
    end)
end)

describe("a bound on a matrix's eigenvalues", function()
    it("raises only the direction that falls short, in the metric's own terms", function()
        local statistics = require "isinglass.core.statistics"
        -- With L = {{2, 0}, {1, 1}}, this is L diag(-0.9, 3) L'.
        local matrix = { { -3.6, -1.8 }, { -1.8, 2.1 } }
        local found =
            statistics.bound_below(matrix, statistics.cholesky { { 4, 2 }, { 2, 2 } }, -0.5)
        for i, row in ipairs { { -2, -1 }, { -1, 2.5 } } do
            support.within(found[i][1], row[1], 1e-12)
            support.within(found[i][2], row[2], 1e-12)
        end
    end)
end)

describe("a profile", function()
    it("is not cut short by a worse minimum that its first step fell into", function()
        local observed = Joint.observe({ x = { 1, 2, 3 }, y = { 0, 0, 0 }, sigma = { 1, 1, 1 } }, 1)
        local function predict(p)
            local a, astray = p.a, p.b > 0.1
            local valley = astray and 1 or 0.2 * a / (1 + 4 * a * a)
            return { 0.2 * a + 0.02 * a ^ 3, 5 * (p.b - valley), astray and 1.5 or 0 }
        end
        local free = { start = 0, scale = 1 }
        local problem = Joint.new(
            { { observed = observed, predict = predict } },
            { a = free, b = free },
            {}
        )
        local repeats = Repeats.new(
            { problem = problem, x = problem.start, chi2 = 0 },
            { count = 4000 }
        )
        -- There the first residual is 1.
        support.relative(repeats:interval("a", Repeats.ONE_SIGMA).high, 2.8, 0.03)
    end)
end)

describe("the verdict on means and errors", function()
    it("doubts errors that may be a little too small, but not a gross misfit", function()
        local truth = { Tc = 30, xi0 = 1.3, M = 0.3, amplitude = 0.22 }
        local text =
            synthetic.table { seed = 4, Tc = 30, sample = synthetic.ising(truth), means = true }
        local function with_errors(factor)
            local scaled = text:gsub(
                ",([%d.e-]+)%f[\n\0]",
                function(sigma) return "," .. factor * sigma end
            )
            return ising.analyse(ising.parse_table(scaled))
        end
        local plain = with_errors(1)
        local doubtful = with_errors(math.sqrt(plain.chi2 / 185))
        assert.equal("inconclusive", doubtful.verdict)
        support.contains(doubtful.reason, "16% too small")
        assert.equal("rejected", with_errors(0.5).verdict)
    end)
end)
