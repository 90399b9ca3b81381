local list = require "isinglass.base.list"
local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local GAMMA_TWO_THIRDS = 1.3541179394264005
local TRUTH = { Tc = 297, xi0 = 1.2, M = 0 }

local function membrane_at(T, changes)
    return ising.mapping():at({ T = T }, list.merge(TRUTH, changes))
end

-- The midpoint rule in the logarithm.
local function integral(from, to, steps, integrand)
    local sum, step = 0, math.log(to / from) / steps
    for i = 0.5, steps do
        local x = from * math.exp(i * step)
        sum = sum + step * x * integrand(x)
    end
    return sum
end

describe("ising.fret", function()
    it("matches the closed form for random probes", function()
        for _, density in ipairs { 1e-5, 1e-3, 0.01, 0.2 } do
            local c = GAMMA_TWO_THIRDS * math.pi * 25 * density
            local exact = 1
                - integral(1e-16, 60, 400, function(u) return math.exp(-u - c * u ^ (1 / 3)) end)
            relative(ising.fret(false, { R0 = 5, density = density }), exact, 1e-7)
        end
    end)

    it(
        "matches the limit of a large excluded disc",
        function()
            relative(
                ising.fret(false, { R0 = 2, closest = 20, density = 0.01 }),
                0.01 * math.pi * 2 ^ 6 / (2 * 20 ^ 4),
                1e-4
            )
        end
    )

    it("matches the double integral in a membrane", function()
        local membrane = membrane_at(302, { M = 0.3 })
        local coupling = 0.5 * -0.6 / ((1 + 0.5 * 0.3) * (1 - 0.6 * 0.3))
        local exact = 1
            - integral(1e-9, 40, 80, function(u)
                return math.exp(
                    -u
                        - 0.004
                            * integral(
                                1,
                                300,
                                600,
                                function(r)
                                    return 2
                                        * math.pi
                                        * r
                                        * (1 + coupling * membrane:G(r))
                                        * (1 - math.exp(-u * (5 / r) ^ 6))
                                end
                            )
                )
            end)
        local probes = {
            R0 = 5,
            closest = 1,
            density = { 0, 0.004 },
            donor_partition = 3,
            acceptor_partition = 0.25,
        }
        local found = ising.fret(membrane, probes)
        assert.equal(0, found[1])
        relative(found[2], exact, 1e-5)
        probes.donor_partition = 1
        assert.same(ising.fret(false, probes), ising.fret(membrane, probes))
    end)

    it("refuses bad input by name", function()
        fails("R0 is missing", ising.fret, false, { density = 1 })
        fails("must not be negative", ising.fret, false, { R0 = 5, density = -1 })
        fails("give both", ising.fret, false, { R0 = 5, density = 1, donor_partition = 2 })
        fails("needs a membrane", ising.fret, { R0 = 5 })
    end)
end)

describe("ising.nmr", function()
    it("matches the sum over the modes of a periodic sample", function()
        local membrane, size, sum = membrane_at(330), 300, 0
        for m = 0, 150 do
            local k = {}
            for n = 1, 150 do
                k[n] = 2 * math.pi / size * math.sqrt(m * m + n * n)
            end
            for n, S in ipairs(membrane:S(k)) do
                sum = sum + 4 * S / (5e6 * k[n] ^ 2) / size ^ 2
            end
        end
        local line = ising.nmr(membrane, { shift = 1000, diffusion = 5, size = size })
        relative(line.rate, (1000 * math.pi) ^ 2 * sum, 0.01)
        relative(line.linewidth * math.pi, line.rate, 1e-15)
    end)

    it("takes the relaxation in any form", function()
        local membrane, motion = membrane_at(305), { shift = 500, diffusion = 5, size = 1000 }
        local given =
            ising.nmr(membrane, list.merge(motion, { relaxation = 300, collective_diffusion = 2 }))
        relative(
            ising.nmr(
                membrane,
                list.merge(motion, { relaxation = function(k) return 300 + 2e6 * k * k end })
            ).rate,
            given.rate,
            1e-12
        )
        assert.is_true(given.rate < 0.7 * ising.nmr(membrane, motion).rate)
        fails(
            "diffusion must be positive",
            ising.nmr,
            membrane,
            list.merge(motion, { diffusion = 0 })
        )
        fails("must not be negative", ising.nmr, membrane, list.merge(motion, { relaxation = -1 }))
    end)
end)

describe("the fits of FRET and NMR", function()
    local SET = { "--set", "Tc=24", "--set", "xi0=1.2", "--set", "M=0" }

    -- The command's predictions, with noise, as a table with the column `header`.
    local function measured(arguments, field, header, convert, error)
        local random, rows = ising.random(1), { "T [°C]," .. header .. ",sigma" }
        for i, each in ipairs(support.result(list.join(arguments, SET)).series) do
            local value = convert(each[field])
            rows[i + 1] = ("%g,%.9g,%g"):format(
                each.conditions.T,
                value * (1 + error * random:normal()),
                value * error
            )
        end
        return support.file("readings.csv", table.concat(rows, "\n"))
    end

    local function expect_truth(found)
        for name, value in pairs { Tc = 24, xi0 = 1.2 } do
            within(found.parameters[name].value, value, 3 * found.parameters[name].error, name)
            assert.is_true(found.parameters[name].error < 0.1 * value, name)
        end
    end

    it("find Tc and xi0 from efficiencies", function()
        local probes = {
            "--R0",
            "5",
            "--density",
            "0.003",
            "--donor-partition",
            "4",
            "--acceptor-partition",
            "0.25",
        }
        local path = measured(
            list.join({ "fret", "--T", "25,26,28,32,40,55,70" }, probes),
            "E",
            "E [%]",
            function(E) return 100 * E end,
            0.001
        )
        local found =
            support.result(list.join({ "fit", path, "--fix", "M=0", "--no-corrections" }, probes))
        expect_truth(found)
        assert.equal("inconclusive", found.verdict)
        contains(support.run { "fit", path }.stderr, "--R0")
        contains(support.run { "fit", path, "--R0", "5" }.stderr, "--density")
    end)

    it("find them from line widths or from T2", function()
        local motion = { "--shift", "100", "--diffusion", "5", "--size", "1000" }
        for header, convert in pairs {
            ["linewidth [Hz]"] = function(rate) return (rate + 2) / math.pi end,
            ["T2 [ms]"] = function(rate) return 1000 / (rate + 2) end,
        } do
            local path = measured(
                list.join({ "nmr", "--T", "27,28,30,33,40,60" }, motion),
                "rate",
                header,
                convert,
                0.01
            )
            local found = ising.analyse(
                path,
                { fix = { M = 0 }, shift = 100, diffusion = 5, size = 1000, verdict = false }
            )
            expect_truth(found)
            within(found.parameters.baseline.value, 2, 3 * found.parameters.baseline.error)
        end
    end)

    it("find a viscosity from line widths, under a law", function()
        local motion = { "--shift", "100", "--diffusion", "0.05", "--size", "1000" }
        local law = { "--law", "mode-coupling" }
        local path = measured(
            list.join({ "nmr", "--T", "27,28,30,33,40,60", "--viscosity", "2e-9" }, motion, law),
            "rate",
            "rate [1/s]",
            function(rate) return rate end,
            0.01
        )
        local held = { "--fix", "Tc=24", "--fix", "xi0=1.2", "--fix", "M=0", "--no-corrections" }
        local found = support.result(list.join({ "fit", path }, motion, law, held)).parameters
        within(found.viscosity.value, 2e-9, 3 * found.viscosity.error)
        assert.is_true(found.viscosity.error < 1e-9)
    end)

    it("work against composition too", function()
        local truth = {
            Tc = 297,
            xi0 = 1.2,
            xc = 0.4,
            M_slope = 2,
            t_slope = 0,
            diameter = 0,
            amplitude = 1,
        }
        local series = ising.scan {
            mapping = "composition",
            parameters = truth,
            conditions = { T = { 300, 308, 330 }, x = { 0.25, 0.42, 0.6 } },
        }
        local probes = { R0 = 5, density = 0.003, donor_partition = 4, acceptor_partition = 0.25 }
        local path = support.file("E.csv")
        for _, each in ipairs(series) do
            each.E, each.sigma = ising.fret(each.membrane, probes), 1e-4
        end
        ising.write_table(path, series:columns { "E", "sigma" })
        local found = ising.analyse(
            path,
            list.merge(probes, {
                mapping = "composition",
                verdict = false,
                starts = 4,
                fix = { t_slope = 0, diameter = 0 },
            })
        )
        for _, name in ipairs { "Tc", "xi0", "xc", "M_slope" } do
            relative(found.parameters[name].value, truth[name], 1e-4, name)
        end
    end)

    it("warn where the line is not motionally narrowed", function()
        local _, run = support.result(
            list.join(
                { "nmr", "--T", "24.2", "--shift", "5000", "--diffusion", "1", "--size", "1e4" },
                SET
            )
        )
        contains(run.stderr, "not motionally narrowed")
    end)
end)

describe("a table of readings", function()
    local FRET = { R0 = 5, density = 0.003 }
    local NMR = { shift = 100, diffusion = 5, size = 1000 }

    -- The first curve's reading and error, as they are fitted.
    local function read(text, options)
        local data = ising.parse_table(text, { columns = options.columns })
        local curves = require("isinglass.observables").load(data, options, ising.mapping()).curves
        return curves[1].y[1], curves[1].sigma and curves[1].sigma[1], #curves
    end

    for header, case in pairs {
        ["E (%),E_err"] = { FRET, 0.2, 0.005 },
        ["rate (1/s),sigma [1/ms]"] = { NMR, 20, 500 },
        ["FWHM (kHz),error [Hz]"] = { NMR, 2e4 * math.pi, 0.5 * math.pi },
        ["linewidth_Hz,linewidth_err"] = { NMR, 20 * math.pi, 0.5 * math.pi },
        ["T2 (ms),dT2 (us)"] = { NMR, 50, 0.5e-6 / 0.02 ^ 2 },
    } do
        it("takes the units of " .. header, function()
            local value, error = read(("T [K],%s\n300,20,0.5\n"):format(header), case[1])
            relative(value, case[2], 1e-14)
            relative(error, case[3], 1e-14)
        end)
    end

    it(
        "leaves out an empty reading",
        function()
            assert.same(
                { 0.2, 0.01, 2 },
                { read("T [K],E,sigma\n300,0.2,0.01\n301,,\n302,0.3,0.01\n", FRET) }
            )
        end
    )

    it("takes percentages as a spreadsheet saves them", function()
        local value, error = read("T [K];E;sigma\n300;12,5%;0,5%\n301;13%;1%\n", FRET)
        assert.same({ 0.125, 0.005 }, { value, error })
        fails("'0.13' is no percentage", read, "T [K],E\n300,12%\n301,0.13\n", FRET)
    end)

    it("does not guess what the errors mean", function()
        fails("may be relative or absolute", read, "T [K],E,error [%]\n300,0.2,1\n", FRET)
        fails("as [Hz] or [kHz]", read, "T [K],FWHM [Hz],error [%]\n300,2,1\n", NMR)
        local both = "T [K],rate [1/s],linewidth [Hz],sigma\n300,6,2,1\n"
        fails("--column linewidth=HEADER", read, both, NMR)
        local chosen = list.merge(NMR, { columns = { linewidth = "linewidth" } })
        assert.same({ 2 * math.pi, math.pi, 1 }, { read(both, chosen) })
    end)
end)
