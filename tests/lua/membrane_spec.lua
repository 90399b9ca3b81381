local support = require "tests.support"
local synthetic = require "tests.synthetic"
local toeplitz = require "tests.toeplitz"
local within, relative, contains = support.within, support.relative, support.contains

local EXAMPLE = "scripts/data/synthetic-membrane/replicates.csv"
local SUMMARY = "tests/reference/synthetic-b-summary.csv"
local TRUTH = { a = { Tc = 23.4, xi0 = 1.13459, M = 0 }, b = { Tc = 31.7, xi0 = 1.41824, M = 0.3 } }

-- Without the verdict and the bootstrap, which take most of the time.
local function quick(text, options)
    options = options or {}
    options.verdict, options.resamples = false, 0
    return ising.analyse(ising.parse_table(text, { columns = options.columns }), options)
end

local function recovers(found, truth, errors)
    for name, value in pairs(truth) do
        within(found.parameters[name].value, value, errors * found.parameters[name].error, name)
    end
end

describe("isinglass fit", function()
    for name, path in pairs { a = "tests/reference/synthetic-a-replicates.csv", b = EXAMPLE } do
        it("finds the critical point of synthetic membrane " .. name, function()
            local found, run = support.result { "fit", path }
            local parameters, truth = found.parameters, TRUTH[name]
            assert.same(
                { "consistent", "°C", "nm" },
                { found.verdict, parameters.Tc.unit, parameters.xi0.unit }
            )
            within(parameters.Tc.value, truth.Tc, 0.1)
            relative(parameters.xi0.value, truth.xi0, 0.06)
            within(parameters.M.value, truth.M, 0.05)
            recovers(found, truth, 2)
            assert.equal(name == "a", parameters.M.interval.one_sided)
            contains(run.stderr, "Verdict: consistent.")
        end)

        it("comes close with the paper's form, for membrane " .. name, function()
            for _, table_path in ipairs {
                path,
                ("tests/reference/synthetic-%s-summary.csv"):format(name),
            } do
                within(
                    quick(support.read(table_path), { model = "paper" }).parameters.Tc.value,
                    TRUTH[name].Tc,
                    0.3
                )
            end
        end)
    end

    it("rejects a mean-field membrane", function()
        local found =
            support.result { "fit", "tests/reference/synthetic-c-replicates.csv", "--resamples", 0 }
        assert.same(
            { "rejected", false },
            { found.verdict, found.comparison.ornstein_zernike.excluded }
        )
        within(found.comparison.free_exponents.nu.value, 0.5, 0.1)
    end)

    it("does not take the plateau of two phases for an offset", function()
        local truth = { Tc = 36, xi0 = 2, M = 0.1, amplitude = 0.2 }
        local text =
            synthetic.table { seed = 5, Tc = 30, sample = synthetic.ising(truth), replicates = 12 }
        local found = quick(text)
        assert.same({ true, true }, { found.parameters.offset.fixed, found.curves[1].coexistence })
        recovers(found, truth, 3)
    end)

    it("finds weak data inconclusive", function()
        local sample = synthetic.ising { Tc = 30, xi0 = 1.3, M = 0.2, amplitude = 0.002 }
        local text = synthetic.table { seed = 3, Tc = 30, sample = sample, replicates = 8 }
        local found = ising.analyse(ising.parse_table(text), { resamples = 0 })
        assert.equal("inconclusive", found.verdict)
    end)

    it("warns of correlated bins when it has means alone, and repeats byte for byte", function()
        local first, second = support.run { "fit", SUMMARY }, support.run { "fit", SUMMARY }
        contains(first.stderr, "bins of a correlation function are correlated")
        assert.equal(first.stdout, second.stdout)
        recovers(first.result, TRUTH.b, 2)
    end)
end)

describe("a table of correlations", function()
    local rows = support.rows(SUMMARY)
    local function rewritten(header, write)
        local lines = { header }
        for i = #rows, 1, -1 do
            local row = rows[i]
            lines[#lines + 1] = write(row["T [°C]"], row["r [nm]"], row.G, row.sigma, i)
        end
        return table.concat(lines, "\n")
    end
    local function plain(T, r, G, sigma) return ("%g,%g,%g,%g"):format(T, r, G, sigma) end
    local expected = quick(support.read(SUMMARY)).parameters
    local function agrees(found, Tc_shift)
        within(found.parameters.Tc.value - (Tc_shift or 0), expected.Tc.value, 1e-5)
        relative(found.parameters.xi0.value, expected.xi0.value, 1e-5)
        relative(found.parameters.xi0.error, expected.xi0.error, 1e-2)
    end

    it("may be in kelvin and micrometres, in any order", function()
        local found = quick(
            rewritten(
                "SEM,Correlation,Distance (um),temperature_K",
                function(T, r, G, sigma)
                    return ("%g,%g,%g,%.2f"):format(sigma, G, r / 1000, T + 273.15)
                end
            )
        )
        agrees(found, 273.15)
        assert.equal("K", found.parameters.Tc.unit)
    end)

    it("may be wide", function()
        local lines = { "r [nm]" }
        for i, row in ipairs(rows) do
            local at = (i - 1) % 20 + 2
            lines[1] = at == 2 and ("%s;G %g °C;error"):format(lines[1], row["T [°C]"])
                or lines[1]
            lines[at] = ("%s;%g;%g"):format(lines[at] or row["r [nm]"], row.G, row.sigma)
        end
        agrees(quick((table.concat(lines, "\n"):gsub("%.", ","))))
    end)

    it("may give each temperature its own distances, and spell it 32p3C", function()
        local lines = { "" }
        for i, row in ipairs(rows) do
            local block, T = (i - 1) // 20, ("%.1f"):format(row["T [°C]"]):gsub("%.", "p")
            local at = (block % 2 == 0 and (i - 1) % 20 or 19 - (i - 1) % 20) + 2
            lines[1] = i % 20 == 1 and ("%sr [nm],G_%sC,error,"):format(lines[1], T) or lines[1]
            lines[at] = ("%s%g,%g,%g,"):format(lines[at] or "", row["r [nm]"], row.G, row.sigma)
        end
        agrees(quick(table.concat(lines, "\n")))
        support.fails(
            "may be a decimal mark",
            quick,
            (table.concat(lines, "\n"):gsub("(%d)p", "%1_"))
        )
    end)

    it("may have errors in percent, or beside another quantity's", function()
        agrees(
            quick(
                rewritten(
                    "T [°C],r [nm],G,error [%]",
                    function(T, r, G, sigma)
                        return ("%g,%g,%.12g,%.12g"):format(T, r, 1 + G, 100 * sigma / (1 + G))
                    end
                )
            )
        )
        local function both(T, r, G, sigma) return plain(T, r, G, sigma) .. ",1,1" end
        local chosen = { G = "C" }
        agrees(quick(rewritten("T [°C],r [nm],C,C_error,G,G_error", both), { columns = chosen }))
        support.fails(
            "the errors of 'G', not of 'C'",
            quick,
            rewritten("T [°C],r [nm],C,x,G,G_error", both),
            { columns = chosen }
        )
    end)

    it("may tend to 1, or to an offset", function()
        local function shifted(by)
            return quick(
                rewritten(
                    "T [°C],r [nm],g(r),sigma",
                    function(T, r, G, se) return ("%g,%g,%.6f,%g"):format(T, r, G + by, se) end
                )
            )
        end
        agrees(shifted(1))
        recovers(shifted(0.003), { Tc = 31.7, offset = 0.003 }, 2)
    end)

    it(
        "may name its columns and units by options",
        function()
            agrees(quick(rewritten("a,b,c,d", plain), {
                temperature_unit = "C",
                length_unit = "nm",
                columns = { T = "a", r = "b", G = 3, sigma = "d" },
            }))
        end
    )

    it("takes fixed values and a range in the data's units", function()
        local found = support.result {
            "fit",
            SUMMARY,
            "--fix",
            "Tc=31.7",
            "--fix",
            "M=0.3",
            "--start",
            "xi0=2",
            "--r-min",
            100,
            "--r-max",
            800,
        }
        assert.same(
            { 31.7, true, 84 },
            { found.parameters.Tc.value, found.parameters.Tc.fixed, found.points }
        )
        relative(found.parameters.xi0.value, TRUTH.b.xi0, 0.02)
    end)

    it("widens the errors when each replicate is one specimen throughout", function()
        local own, sizes = {}, { 0.8, 1.2 }
        local text = synthetic.table {
            seed = 4,
            Tc = 30,
            replicates = 12,
            sample = function(T, k)
                own[k] = own[k]
                    or synthetic.ising {
                        Tc = 30,
                        xi0 = 1.3,
                        M = 0.3,
                        amplitude = 0.22 * sizes[1 + k % 2],
                    }
                return own[k](T)
            end,
        }
        local found = quick(text, { fix = { Tc = 30, M = 0.3 } })
        assert.equal("paired replicates", found.data.noise)
        relative(found.parameters.amplitude.error, 0.22 * 0.2 / math.sqrt(11), 0.15)
    end)

    for cause, change in pairs {
        ["no column for r"] = { "r %[nm%]", "x" },
        ["line 3, column 'G': 'abc' is not"] = { "0.033292", "abc" },
        ["line 3, column 'G': 'NaN' is not"] = { "0.033292", "NaN" },
        ["line 3, column 'sigma': the error must be positive"] = { "0.000523", "0" },
        ["line 2, column 'T [°C]': -300 °C is not above absolute zero"] = {
            "\n32.0,80",
            "\n-300,80",
        },
        ["--temperature-unit"] = { " %[°C%]", "" },
        ["G may be any of the columns 'G', 'C'"] = { "sigma", "C" },
        ["the scatter of replicates or the error of their mean"] = { "sigma", "SD" },
        ["line 3 repeats the distance"] = { "32.0,100", "32.0,80" },
        ["too few points"] = { "\n32.0,100.*\n35.7,1400", "\n35.7,1400" },
    } do
        it("is refused for: " .. cause, function()
            local text = support.read(SUMMARY):gsub(change[1], change[2])
            local run = support.run { "fit", support.file("bad.csv", text) }
            assert.same({ 1, "" }, { run.status, run.stdout })
            contains(run.stderr, cause)
            assert.is_nil(run.stderr:find("traceback"))
        end)
    end

    it("is refused past 3000 correlated bins in a curve", function()
        local lines = { "T [K],r [nm],G,sigma" }
        for i = 1, 3001 do
            lines[i + 1] = ("300,%d,0.1,0.01"):format(i)
        end
        support.fails("3000", ising.analyse, ising.parse_table(table.concat(lines, "\n")))
    end)

    it("gives xi but no Tc from one temperature", function()
        local text = support.read(SUMMARY):gsub("\n32.3,80.*", "")
        local found, run = support.result { "fit", support.file("one.csv", text) }
        contains(run.stderr, "one temperature only")
        assert.same({ "inconclusive", false }, { found.verdict, found.parameters.Tc.determined })
        local xi = ising.mapping():at({ T = 32 }, TRUTH.b, { temperature_unit = "C" }).xi
        within(found.curves[1].xi.value, xi, 2 * found.curves[1].xi.error)
        assert.is_true(found.curves[1].xi.error < 0.3 * xi)
    end)

    it("gets a suggestion for a misspelt option or parameter", function()
        local run = support.run { "fit", SUMMARY, "--modle", "paper" }
        assert.equal(2, run.status)
        contains(run.stderr, "did you mean '--model'")
        contains(support.run { "fit", SUMMARY, "--fix", "tc=3" }.stderr, "did you mean 'Tc'")
    end)
end)

describe("a mapping", function()
    it("runs forward, with xi = xi0/t at M = 0", function()
        local membrane = ising
            .mapping()
            :at({ T = 303 }, { Tc = 300, xi0 = 1.2, M = 0, amplitude = 2 })
        relative(membrane.xi, 1.2 * 101, 1e-5)
        relative(
            membrane:G(200),
            2 * (200 / (1.2 * 4 / ising.Tc)) ^ -0.25 * ising.F_plus(200 / 121.2),
            1e-5
        )
        local predicted = support.result {
            "predict",
            "--T",
            29.85,
            "--set",
            "Tc=26.85",
            "--set",
            "xi0=1.2",
            "--set",
            "M=0",
            "--set",
            "amplitude=2",
            "--temperature-unit",
            "C",
            "--r",
            200,
        }
        relative(predicted.G[1], membrane:G(200), 1e-9)
    end)

    local function grid(first, second)
        local points = {}
        for _, a in ipairs(first) do
            for _, b in ipairs(second or { 0 }) do
                points[#points + 1] = { a, second and b }
            end
        end
        return points
    end

    for name, case in pairs {
        composition = {
            {
                Tc = 25,
                xi0 = 1.1,
                amplitude = 0.3,
                xc = 0.42,
                M_slope = 3,
                t_slope = 0.005,
                diameter = 1,
            },
            grid { 0.3, 0.38, 0.45, 0.5 },
        },
        additive = {
            { Tc = 25, xi0 = 1.1, amplitude = 0.3, M = 0.25, shift = -0.02 },
            grid { 0, 30, 90 },
        },
        ternary = {
            {
                Tc = 25,
                xi0 = 1.1,
                amplitude = 0.3,
                x1c = 0.36,
                x2c = 0.3,
                angle = 30,
                M_slope = 4,
                Tc_slope = -6,
                skew = 0.2,
            },
            grid({ 0.3, 0.35, 0.4 }, { 0.26, 0.3, 0.34 }),
        },
    } do
        it("recovers the parameters of the " .. name .. " mapping with no start values", function()
            local mapping, random = ising.mapping(name), ising.random(6)
            local lines =
                { "T [°C]," .. table.concat(mapping.conditions, ",", 2) .. ",r [nm],G,sigma" }
            for _, T in ipairs { 26, 27, 29 } do
                for _, point in ipairs(case[2]) do
                    local conditions = { T = T, [mapping.conditions[2]] = point[1] }
                    conditions[mapping.conditions[3] or "T"] = point[2] or T
                    for _, r in ipairs { 40, 80, 160, 320, 640 } do
                        local G = mapping:at(conditions, case[1], { temperature_unit = "C" }):G(r)
                        lines[#lines + 1] = ("%g,%s,%g,%.9g,1e-4"):format(
                            T,
                            table.concat(point, ","),
                            r,
                            G + 1e-4 * random:normal()
                        )
                    end
                end
            end
            local found = quick(
                table.concat(lines, "\n"),
                { mapping = name, independent_bins = true, offset = 0 }
            )
            within(found.parameters.x2c and found.parameters.x2c.value or 0.3, 0.3, 1e-12)
            case[1].x2c = nil
            recovers(found, case[1], 3.5)
            assert.is_true(found.parameters.Tc.error < 0.1)
        end)
    end

    it("may be a user's file, whose faults are placed", function()
        local text = support.read("scripts/mappings/default.lua")
        local own = support.file("own.lua", (text:gsub("amplitude = p.amplitude", "%0 / 2")))
        local found = support.result { "fit", SUMMARY, "--mapping", own }
        relative(
            found.parameters.amplitude.value,
            2 * quick(support.read(SUMMARY)).parameters.amplitude.value,
            1e-5
        )
        local run = support.run {
            "fit",
            SUMMARY,
            "--mapping",
            support.file("typo.lua", (text:gsub("p.xi0", "p.xi"))),
        }
        contains(run.stderr, "typo.lua:11: unknown parameter 'xi': did you mean 'xi0'")
    end)
end)

describe("the corrections fit", function()
    local exact = {}
    for _, T in ipairs { 2.24, 2.26, 2.28, 2.3, 2.33 } do
        exact[#exact + 1] = { T = T, C = toeplitz.correlations(T, 24) }
    end
    local function lattice_table(header, write)
        local lines = { header }
        for _, curve in ipairs(exact) do
            for r, C in ipairs(curve.C) do
                lines[#lines + 1] = ("%g,%d,%s"):format(curve.T, r, write(r, C))
            end
        end
        return table.concat(lines, "\n")
    end

    it("finds 2^(-3/2) and no singular term in the exact lattice", function()
        local found = support.result {
            "corrections",
            support.file("exact.csv", lattice_table("T,r,C", function(_, C) return C end)),
        }
        relative(found.parameters.a1.value, 2 ^ -1.5, 0.01)
        within(found.parameters.c_u3.value, 0, 0.002)
        recovers(found, { a1 = 2 ^ -1.5, c_u3 = 0, c_t = 1 / (math.sqrt(2) * ising.Tc) }, 3)
        assert.same({ "c_h" }, found.sloppiness.degenerate)
    end)

    it("covers a singular term that was added, and pins a stiff combination", function()
        local random = ising.random(7)
        local text = lattice_table(
            "T,r,C,sigma",
            function(r, C)
                return ("%.10g,1e-5"):format(C * (1 + 0.08 * r ^ -1.35) + 1e-5 * random:normal())
            end
        )
        local found = ising.corrections(
            ising.parse_table(text),
            { free = { "Delta" }, independent_bins = true, r_min = 8 }
        )
        recovers(found, { c_u3 = 0.08, Delta = 1.35, a1 = 2 ^ -1.5 }, 3)
        local stiffest = found.sloppiness.directions[1]
        assert.is_true(
            stiffest.kind == "stiff" and stiffest.error < found.parameters.c_u3.error / 30
        )
    end)

    it("works in a field, with a user's own term", function()
        local model, lines = ising.model("universal"), { "T,h,r,G" }
        for _, state in ipairs { { 2.25, 1e-4 }, { 2.27, 2e-4 }, { 2.31, 5e-4 } } do
            local t = 1 - ising.Tc / state[1]
            local point = model:at { t = t * (1 + 0.3 * t), h = state[2] * (1 + 0.5 * t) }
            for r = 4, 40, 4 do
                lines[#lines + 1] = ("%g,%g,%d,%.15g"):format(
                    state[1],
                    state[2],
                    r,
                    point:G(r) * (math.exp(-0.2 / r) + 0.1 / math.sqrt(r))
                )
            end
        end
        local own = {
            parameters = { c = 0 },
            add = function(at, p) return p.c * at.F / math.sqrt(at.r) end,
        }
        local found = ising.corrections(
            ising.parse_table(table.concat(lines, "\n")),
            { terms = { "fields", "short-distance", own }, fix = { c_tt = 0 } }
        ).parameters
        for name, value in pairs { c_t = 0.3, c_h = 0.5, A = 0.2, c = 0.1 } do
            relative(found[name].value, value, 1e-5, name)
        end
    end)
end)
