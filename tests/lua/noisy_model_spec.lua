local support = require "tests.support"

local function digits(count)
    local format = ("%%.%dg"):format(count)
    return function(value) return tonumber(format:format(value)) or value end
end
local function single(value) return (string.unpack("f", string.pack("f", value))) end
local function decay(x, p) return p.a * math.exp(-p.b * x) + p.c end

-- Adaptive trapezoids, whose error jumps whenever an interval is split.
local function integral(f, from, to, tolerance)
    local middle = (from + to) / 2
    local coarse = (f(from) + f(to)) / 2 * (to - from)
    local fine = coarse / 2 + f(middle) * (to - from) / 2
    return math.abs(fine - coarse) < tolerance and fine
        or integral(f, from, middle, tolerance) + integral(f, middle, to, tolerance)
end

local MODELS = {
    ["single-precision values"] = function(x, p) return single(decay(x, p)) end,
    ["nine digits"] = function(x, p) return digits(9)(decay(x, p)) end,
    ["six digits"] = function(x, p) return digits(6)(decay(x, p)) end,
    ["four digits"] = function(x, p) return digits(4)(decay(x, p)) end,
    ["three decimals"] = function(x, p) return decay(x, p) // 0.001 * 0.001 + 0.0005 end,
    ["single-precision parameters"] = function(x, p)
        return decay(x, { a = single(p.a), b = single(p.b), c = single(p.c) })
    end,
    ["one rounded factor"] = function(x, p) return p.a * digits(4)(math.exp(-p.b * x)) + p.c end,
    ["a rounded part of each effect"] = function(x, p)
        return digits(4)(decay(x, p) / 2) + decay(x, p) / 2
    end,
    ["scatter, as of a Monte Carlo sum"] = function(x, p)
        return decay(x, p) + 1e-4 * math.sin(1e15 * (p.a + 1.3 * p.b + 1.7 * p.c + x))
    end,
    ["an inner quadrature"] = function(x, p)
        local b = math.max(math.min(p.b, 5), -1)
        local function slope(t) return -b * math.exp(-b * t) end
        return p.a * (1 + integral(slope, 0, x, 3e-5)) + p.c
    end,
}

local function fit_of(model, seed, more)
    local x, y, noise = {}, {}, ising.random(seed):normal(20)
    for i = 1, 20 do
        x[i] = i / 4
        y[i] = decay(x[i], { a = 2, b = 0.5, c = 0.3 }) + 0.02 * noise[i]
    end
    local parameters = { a = 1, b = seed % 2 == 0 and 1 or 0.2, c = 0, [more or "a"] = 1 }
    return ising.fit {
        model = model,
        x = x,
        y = y,
        sigma = seed % 3 > 0 and 0.02 or nil,
        parameters = parameters,
    }
end

describe("a model with noise of its own", function()
    for name, model in pairs(MODELS) do
        it("is fitted as the exact one is: " .. name, function()
            for seed = 1, 4 do
                local exact, fit = fit_of(decay, seed), fit_of(model, seed)
                assert.is_true(fit.converged, fit.reason)
                for key, wanted in pairs(exact.parameters) do
                    support.within(fit.parameters[key].value, wanted.value, 0.1 * wanted.error, key)
                    support.relative(fit.parameters[key].error, wanted.error, 0.05, key)
                end
            end
        end)
    end

    it("keeps its profile, its bootstrap and its bands", function()
        local exact, fit = fit_of(decay, 1), fit_of(MODELS["six digits"], 1)
        local wanted, found, scale = exact:profile("b"), fit:profile("b"), exact.parameters.b.error
        support.within(found.low, wanted.low, 0.03 * scale)
        support.within(found.high, wanted.high, 0.03 * scale)
        local function spread(each) return each:bootstrap({ samples = 40 }).parameters.b.error end
        support.relative(spread(fit), spread(exact), 0.03)
        local function band(model)
            return fit_of(model, 1):band(function(p) return model(1, p) end).error
        end
        support.relative(band(MODELS["four digits"]), band(decay), 0.05)
    end)

    it("may have a parameter without effect", function()
        local fit = fit_of(MODELS["six digits"], 1, "unused")
        assert.same({ true, math.huge }, { fit.converged, fit.parameters.unused.error })
        support.relative(fit.parameters.b.error, fit_of(decay, 1).parameters.b.error, 0.01)
    end)

    it("does not claim a minimum that its noise hides", function()
        for seed = 1, 4 do
            for _, count in ipairs { 1, 2, 3 } do
                local wanted = fit_of(decay, seed).parameters.b
                local fit = fit_of(function(x, p) return digits(count)(decay(x, p)) end, seed)
                if fit.converged then
                    support.within(
                        fit.parameters.b.value,
                        wanted.value,
                        wanted.error,
                        count .. " digits"
                    )
                elseif count > 1 then -- treads of one digit may be too wide to be seen as noise
                    support.contains(fit.reason, "noise")
                end
            end
        end
    end)

    it("is not mistaken for a narrow peak or a kink", function()
        local function model(x, p)
            return math.exp(-((x - p.at) / 0.01) ^ 2) + math.abs(p.slope - 1) * x
        end
        local x, y = {}, {}
        for i = 1, 30 do
            x[i] = 999.97 + i * 0.002
            y[i] = model(x[i], { at = 1000, slope = 1.001 })
        end
        local fit = ising.fit {
            model = model,
            x = x,
            y = y,
            parameters = { at = 1000.004, slope = 1.0001, unused = 1 },
        }
        support.within(fit.parameters.at.value, 1000, 1e-9)
    end)

    support.with_shared(
        it,
        pending,
        "mends the known fault",
        "faults/rounded.lua",
        function(path)
            assert.equal(
                3,
                select(
                    2,
                    support.run({ path }).stdout:gsub("converged=true a=1.988%d ± 0.0167", "")
                )
            )
        end
    )
end)
