-- The laws for the rate of relaxation.
local dynamics = require "isinglass.membrane.dynamics"
local list = require "isinglass.base.list"
local support = require "tests.support"

local T = 300

local function membrane_with(xi, more)
    return ising
        .mapping()
        :at({ T = T }, list.merge({ Tc = T * (1 - 1 / xi), xi0 = 1, M = 0 }, more))
end

local function form(S)
    return { S = function(_, k) return list.map(k, S) end }
end

-- The integral as it is written, in SI units, by the midpoint rule in ln q and the angle.
local function brute_force(sample, k, viscosity)
    local sum, step, angles = 0, 0.04, 60
    for u = -22 + step / 2, 22, step do
        local q, distances, weights = k * math.exp(u), {}, {}
        for i = 1, angles do
            local share = (i - 0.5) / angles
            local phi = math.pi * share ^ 2
            distances[i] = math.sqrt((k - q) ^ 2 + 4 * k * q * math.sin(phi / 2) ^ 2)
            weights[i] = math.sin(phi) ^ 2 * 4 * math.pi * share / angles
        end
        q = q * 1e9
        sum = sum
            + step
                * q
                * q
                * list.dot(weights, sample:S(distances))
                / (viscosity * q * q + 2 * 0.9e-3 * q)
    end
    return 1.380649e-23 * T * (k * 1e9) ^ 2 * sum / (4 * math.pi ^ 2 * sample:S({ k })[1])
end

describe("mode coupling", function()
    it("agrees with the integral done by brute force", function()
        local ring = form(function(k) return 1 / ((k ^ 2 - 0.003 ^ 2) ^ 2 + 0.002 ^ 4) end)
        for _, case in ipairs {
            { membrane_with(800), 0.003, 5.5e-9 },
            { membrane_with(5000), 0.03, 1e-6 },
            { membrane_with(300, { M = 0.4 }), 0.001, 1e-12 },
            { membrane_with(5), 1e-5, 1e-9 },
            { ring, 0.002, 3e-9 },
        } do
            local sample, k, viscosity = table.unpack(case)
            local rate = ising.mode_coupling(sample, k, { T = T, viscosity = viscosity })
            support.relative(rate, brute_force(sample, k, viscosity), 0.002)
        end
    end)

    it("has the exact limit of an Ornstein-Zernike sheet that only the water damps", function()
        local xi = 200
        local sample = form(function(k) return 1 / (1 + (k * xi) ^ 2) end)
        local rate = ising.mode_coupling(sample, 1e-6, { T = T, viscosity = 1e-18 })
        support.relative(rate / 1e6, 1.380649e-23 * T / (16 * 0.9e-3 * xi * 1e-9), 2e-4)
    end)

    it("gives each k the same rate whatever the others are, and none to k = 0", function()
        local membrane, fluid = membrane_with(800), { T = T, viscosity = 5.5e-9 }
        local rates = ising.mode_coupling(membrane, { 0.01, 0, 1e-3, 3e-3 }, fluid)
        support.relative(rates[1], ising.mode_coupling(membrane, 0.01, fluid), 1e-10)
        assert.equal(0, rates[2])
        support.relative(rates[3], 0.115, 0.01)
        support.relative(rates[4] / 9, 0.164, 0.01)
        support.relative(rates[1] / 100, 0.237, 0.01)
        assert.same({}, ising.mode_coupling(membrane, {}, fluid))
        support.fails("k is in 1/nm", ising.mode_coupling, membrane, -1, fluid)
        support.fails("viscosity is missing", ising.mode_coupling, membrane, 1, { T = T })
        support.fails("needs a membrane", ising.mode_coupling, 1, 1, fluid)
    end)
end)

describe("a law", function()
    local function rate(name, membrane, k, values)
        local law = dynamics.load(name)
        return law:checked_rate(membrane, { k }, law:complete(values), { T = T })[1]
    end

    it("has its dynamic exponent, whatever the signal's amplitude", function()
        for _, case in ipairs {
            { "diffusion", 15 / 4 },
            { "power-law", 2.6, { z = 2.6 } },
            { "mode-coupling", 3, { viscosity = 1e-15 } },
        } do
            local name, z, values = table.unpack(case)
            local near = rate(name, membrane_with(2000, { amplitude = 0.01 }), 1 / 2000, values)
            support.within(
                math.log(rate(name, membrane_with(1000), 1 / 1000, values) / near, 2),
                z,
                0.01
            )
        end
    end)

    it("narrows an NMR line as the same rates do when given by hand", function()
        local membrane, motion = membrane_with(100), { shift = 100, diffusion = 0.2, size = 2000 }
        local function by_hand(k)
            return ising.mode_coupling(membrane, k, { T = T, viscosity = 1e-9 })
        end
        local line = ising.nmr(membrane, list.merge(motion, { viscosity = 1e-9 })).rate
        support.relative(
            line,
            ising.nmr(membrane, list.merge(motion, { relaxation = by_hand })).rate,
            1e-9
        )
        assert.is_true(line < 0.5 * ising.nmr(membrane, motion).rate)
        local words = "nmr --T 300 --temperature-unit K --set Tc=297 --set xi0=1 --set M=0 "
            .. "--shift 100 --diffusion 0.2 --size 2000 "
            .. "--law mode-coupling --law-parameter viscosity=1e-9"
        support.relative(
            support.result(support.lines((words:gsub(" ", "\n")))).series[1].rate,
            line,
            1e-9
        )
    end)

    it("comes from a file or a table, and is checked", function()
        local membrane = membrane_with(100)
        local path = support.file(
            "law.lua",
            "return {parameters = {a = 2}, rate = function(_, k, p) return {p.a * k[1]} end}"
        )
        assert.equal(6, rate(path, membrane, 3))
        support.fails("mode-coupling", dynamics.load, "mode-copling")
        support.fails("rate is missing", dynamics.load, { parameters = {} })
        support.fails("viscosity", rate, "mode-coupling", membrane, 1, { viscosty = 1 })
        support.fails("must be positive", rate, "diffusion", membrane, 1, { mobility = -1 })
        support.fails("0 rates for 1", rate, { rate = function() return {} end }, membrane, 1)
        support.fails(
            "gave -1 at k = 1",
            rate,
            { rate = function() return { -1 } end },
            membrane,
            1
        )
    end)
end)
