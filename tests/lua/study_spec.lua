-- Studies of many specimens.
local molecules = require "tests.molecules"
local population = require "isinglass.inference.population"
local runtime = require "isinglass.core.runtime"
local studies = require "tests.studies"
local support = require "tests.support"
local within, relative, fails, contains =
    support.within, support.relative, support.fails, support.contains

local GROUPS = { { name = "drug", Tc = 22.7 }, { name = "vehicle", Tc = 24 } }
local DOSES = { { name = "0", Tc = 24 }, { name = "10", Tc = 23 }, { name = "30", Tc = 21 } }
local STEPS = { 0.5, 1.2, 3 }

local function with(base, more)
    local merged = {}
    for _, each in ipairs { base, more or {} } do
        for key, value in pairs(each) do
            merged[key] = value
        end
    end
    return merged
end

-- The analysis, and its warnings as one text.
local function analyse(data, options)
    local warn, warnings = runtime.warn, {}
    runtime.warn = function(text) warnings[#warnings + 1] = text end
    local succeeded, found =
        pcall(ising.analyse, data, with({ specimen = "vesicle", verdict = false }, options))
    runtime.warn = warn
    return succeeded and found or error(found, 0), table.concat(warnings, "\n")
end

local function study(options, change, table_options)
    local random = ising.random(11)
    local vesicles =
        studies.vesicles(random, with({ groups = GROUPS, count = 3, spread = 0.5 }, options))
    local _ = change and change(vesicles)
    return studies.table(random, vesicles, table_options or { steps = STEPS }), vesicles
end

local function agrees(estimate, truth, label)
    assert.is_true(estimate.error < math.huge)
    within(estimate.value, truth, 3.5 * estimate.error, label)
end

local function draws_of(values, error)
    local draws = {}
    for i, value in ipairs(values) do
        draws[i] = { value = value, variance = error ^ 2, gradient = {}, specimen = i }
    end
    return draws
end

describe("a population", function()
    -- Student's (1908) extra hours of sleep. Welch's interval is from SciPy.
    local FIRST = { 0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0 }
    local SECOND = { 1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4 }

    it("gives Welch's interval where the specimens are measured equally well", function()
        local means =
            { population.mean(draws_of(FIRST, 0.1)), population.mean(draws_of(SECOND, 0.3)) }
        local found = population.estimate(population.combine(means, { -1, 1 }), 0)
        within(found.value, 1.58, 1e-9)
        within(found.dof, 17.776, 1e-3)
        within(found.interval_95.low, -0.2054832, 1e-6)
        within(found.interval_95.high, 3.3654832, 1e-6)
    end)

    it("is never surer than its measurements, and weighs a poor one down", function()
        relative(population.mean(draws_of({ 1, 1, 1, 1 }, 0.2)).variance, 0.01, 1e-9)
        local draws = draws_of({ 1.0, 1.1, 0.9, 9 }, 0.1)
        draws[4].variance = 100
        within(population.mean(draws).value, 1, 0.001)
    end)

    it("takes the measurements' own errors out of the spread", function()
        local draws = draws_of({ -1, 0, 1 }, 0.6)
        within(population.spread(draws, population.constant(draws)).value, 0.8, 1e-9)
    end)
end)

describe("a study", function()
    support.with_shared(
        it,
        pending,
        "of twelve vesicles is recovered",
        "data/study-i",
        function(folder)
            local truth = ising.json.decode(support.read(folder .. "/truth.json"))
            local found, run = support.result {
                "fit",
                folder .. "/study.csv",
                "--specimen",
                "vesicle",
                "--group",
                "treatment",
            }
            assert.equal("consistent", found.verdict)
            for label, vesicle in pairs(truth.vesicles) do
                agrees(found.specimens[label].Tc, vesicle.Tc_celsius, label)
            end
            local shift = found.differences[1]
            assert.same({ "control", "ethanol" }, { shift.from, shift.to })
            agrees(shift.Tc, -1.3)
            assert.is_true(shift.Tc.error > 4 * found.specimens.GUV1.Tc.error)
            assert.is_nil(run.stderr:find("warning"))
        end
    )

    it("keeps apart specimens that have the same temperatures and replicates' labels", function()
        local data, vesicles = study({ spread = 1 }, nil, { temperatures = { 25.5, 26.5, 28 } })
        local found, warnings = analyse(data, { group = "treatment", verdict = true })
        assert.equal("", warnings)
        assert.equal(18, #found.curves)
        assert.equal("consistent", found.verdict)
        local sum = 0
        for _, vesicle in ipairs(vesicles) do
            agrees(found.specimens[vesicle.name].Tc, vesicle.Tc, vesicle.name)
            agrees(found.specimens[vesicle.name].amplitude, vesicle.amplitude)
            sum = sum + vesicle.Tc
        end
        within(found.parameters.Tc.value, sum / 6, 0.15)
        assert.same({ "GUV4", "vehicle" }, { found.curves[1].specimen, found.curves[1].group })
        assert.same({ "vehicle", "drug" }, { found.differences[1].from, found.differences[1].to })
        assert.equal("K", found.differences[1].Tc.unit)
        assert.equal("specimen", found:columns()[1].name)
        relative(
            found:predict({ T = 26.5, specimen = "GUV4" }).xi.value,
            found.curves[2].xi.value,
            1e-9
        )
        fails("name one", found.predict, found, { T = 26 })
        contains(tostring(found), "drug − vehicle")
    end)

    it(
        "keeps in a mean the error that all specimens share, and cancels it in a difference",
        function()
            local function same(vesicles)
                for _, vesicle in ipairs(vesicles) do
                    vesicle.noise = 0.1
                end
            end
            local data = study({ spread = 0 }, same, { steps = { 2, 2.01 } })
            local found = analyse(
                data,
                { group = "treatment", prior = { xi0 = { mean = 1.3, sigma = 0.1 } } }
            )
            local own = found.specimens.GUV1.Tc.error
            relative(found.groups.drug.Tc.error, own, 0.2)
            assert.is_true(found.differences[1].Tc.error < own / 10)
        end
    )

    it("pairs the specimens that were seen under both treatments", function()
        local found, warnings = analyse(
            study { count = 4, pairs = 3, wobble = 0.02, spread = 1 },
            { group = "treatment", control = "drug" }
        )
        local shift = found.differences[1]
        assert.same({ "drug", 3, 2 }, { shift.from, shift.pairs, shift.left_out })
        agrees(shift.Tc, 1.3)
        assert.is_true(shift.Tc.error < found.groups.drug.Tc.error / 3)
        within(
            found.specimens.GUV1.groups.vehicle.Tc.value - found.specimens.GUV1.Tc.value,
            1.3,
            0.2
        )
        contains(warnings, "leaves out the others")
    end)

    it("names an outlier, and a specimen with one temperature", function()
        local found, warnings =
            analyse((study({ count = 7, groups = { GROUPS[1] }, spread = 0.2 }, function(vesicles)
                vesicles[2].Tc, vesicles[5].temperatures = 27, { 24 }
            end)))
        assert.same({ "GUV2" }, found.population.outliers)
        contains(warnings, "an outlier: GUV2")
        contains(warnings, "one temperature only for GUV5")
    end)

    it("makes no outliers of a wide group's members", function()
        local data = study({ count = 5, spread = 0.05 }, function(vesicles)
            for i, offset in ipairs { -1, -0.4, 0, 0.3, 2 } do
                vesicles[i].Tc = vesicles[i].Tc + offset
            end
        end)
        assert.same({}, analyse(data, { group = "treatment" }).population.outliers)
    end)

    it("names the specimen that spoils the fit, which can be left out", function()
        local data, vesicles = study({}, function(vesicles)
            vesicles[2].distort = function(G, r) return G * (1 - 0.6 * math.exp(-r / 150)) end
        end)
        local found = analyse(data, { verdict = true })
        assert.same({ "GUV2" }, found.population.misfits)
        assert.equal("inconclusive", found.verdict)
        contains(found.reason, "--exclude GUV2")
        found = analyse(data, { exclude = { "GUV2" } })
        assert.is_nil(found.specimens.GUV2)
        agrees(found.specimens.GUV1.Tc, vesicles[1].Tc)
    end)

    it("lets the user or the mapping say what varies", function()
        local data, vesicles = study({ count = 1 }, function(vesicles) vesicles[1].M = 0.4 end)
        agrees(analyse(data, { vary = { "M" } }).specimens.GUV1.M, 0.4)
        vesicles[1].M, vesicles[1].amplitude = nil, vesicles[2].amplitude
        data = studies.table(ising.random(1), vesicles, { steps = STEPS })
        assert.same({ "Tc" }, analyse(data, { share = { "amplitude" } }).population.varied)
        local mapping = with(dofile "scripts/mappings/default.lua", { vary = { "Tc", "xi0" } })
        assert.same({ "Tc", "xi0" }, analyse(data, { mapping = mapping }).population.varied)
    end)

    it("says what a group of one, or single temperatures, cannot give", function()
        local found, warnings = analyse(
            study { groups = { with(GROUPS[1], { count = 1 }), GROUPS[2] } },
            { group = "treatment" }
        )
        assert.is_false(found.differences[1].Tc.determined)
        assert.is_true(found.groups.vehicle.Tc.determined)
        contains(warnings, "one specimen only in the group drug")
        found, warnings = analyse(study({}, nil, { steps = { 1 } }), { group = "treatment" })
        assert.is_false(found.specimens.GUV1.Tc.determined or found.differences[1].Tc.determined)
        contains(warnings, "one temperature only")
    end)

    it("refuses wrong options and labels", function()
        local data = study { count = 1 }
        fails("did you mean 'vesicle'", analyse, data, { specimen = "vesicel" })
        fails("did you mean 'xi0'", analyse, data, { vary = { "xio" } })
        fails("did you mean 'drug'", analyse, data, { group = "treatment", control = "drugs" })
        fails("did you mean 'GUV1'", analyse, data, { exclude = { "GUV 1" } })
        fails("the same column", analyse, data, { group = "vesicle" })
        fails("--control needs --group", analyse, data, { control = "drug" })
        fails("no parameter is left", analyse, data, { share = { "Tc,amplitude" } })
        fails("--vary needs --specimen", ising.analyse, data, { vary = { "M" } })
        fails("give --specimen vesicle", ising.analyse, data)
        data.vesicle[5] = ""
        fails("row 5, column 'vesicle': the cell is empty", analyse, data)
    end)
end)

describe("a study with doses", function()
    local ADDITIVE = { mapping = "additive", columns = { additive = "treatment" } }

    it("regresses Tc on the dose where each specimen has one", function()
        local data, vesicles = study { groups = DOSES }
        local found = analyse(data, ADDITIVE)
        local doses, mean, squares, products = { 0, 10, 30 }, 40 / 3, 0, 0
        for i, vesicle in ipairs(vesicles) do
            agrees(found.specimens[vesicle.name].Tc, vesicle.Tc)
            local lever = doses[(i + 2) // 3] - mean
            squares, products = squares + lever ^ 2, products + lever * vesicle.Tc
        end
        within(found.parameters.shift.value, products / squares, 0.003)
        relative(
            found.parameters.shift.standard_error,
            found.population.spread.value / math.sqrt(squares),
            0.05
        )
        agrees(found.parameters.Tc, 24)
    end)

    it("fits a law that saturates", function()
        local mapping = dofile "scripts/mappings/additive.lua"
        mapping.parameters.shift, mapping.parameters.half =
            { start = -1 }, { start = 20, log = true }
        function mapping.map(c, p)
            local Tc = p.Tc + p.shift * c.additive / (c.additive + p.half)
            return { t = (c.T - Tc) / c.T, M = p.M, xi0 = p.xi0, amplitude = p.amplitude }
        end
        local groups = { DOSES[1], { name = "5", Tc = 22 }, { name = "45", Tc = 20.4 } }
        local found = analyse(
            study { groups = groups, count = 2, spread = 0.1 },
            with(ADDITIVE, { mapping = mapping })
        )
        agrees(found.parameters.shift, -4)
        agrees(found.parameters.half, 5)
        assert.is_true(found.parameters.half.error < 2)
    end)

    it("follows each specimen through its doses", function()
        local data = study({ groups = DOSES, pairs = 3, wobble = 0 }, function(vesicles)
            for i, vesicle in ipairs(vesicles) do
                vesicle.amplitude = vesicles[(i - 1) % 3 + 1].amplitude
            end
        end)
        local found, warnings = analyse(data, ADDITIVE)
        agrees(found.parameters.shift, -0.1)
        contains(warnings, "--vary shift")
        agrees(analyse(data, with(ADDITIVE, { vary = { "shift" } })).specimens.GUV2.shift, -0.1)
        found = analyse(data, with(ADDITIVE, { group = "treatment" }))
        agrees(found.parameters.shift, -0.1)
        assert.is_true(found.parameters.shift.error < 0.005)
    end)

    it("gives text to a mapping, or says that it wants numbers", function()
        local data = study { count = 1, spread = 0 }
        fails("the condition additive holds text", analyse, data, ADDITIVE)
        local mapping = dofile "scripts/mappings/default.lua"
        mapping.conditions, mapping.parameters.shift, mapping.vary =
            { "T", "treatment" }, { start = 0 }, { "amplitude" }
        function mapping.map(c, p)
            local Tc = p.Tc + (c.treatment == "drug" and p.shift or 0)
            return { t = (c.T - Tc) / c.T, M = p.M, xi0 = p.xi0, amplitude = p.amplitude }
        end
        local found = analyse(data, { mapping = mapping })
        agrees(found.parameters.shift, -1.3)
        assert.equal("drug", found.curves[1].conditions.treatment)
    end)
end)

describe("a study of other observables", function()
    local TRUTH = { a = 297, b = 298.5, c = 296.2 }

    local function each_membrane(steps, values, call)
        for _, label in ipairs { "a", "b", "c" } do
            for _, step in ipairs(steps) do
                local T = TRUTH[label] + step
                call(label, T, ising.mapping():at({ T = T }, with(values, { Tc = TRUTH[label] })))
            end
        end
    end

    local function recovers(found)
        for label, Tc in pairs(TRUTH) do
            agrees(found.specimens[label].Tc, Tc, label)
        end
    end

    it("takes single readings, and a user's own reader", function()
        local rows, random = {}, ising.random(2)
        each_membrane(
            { 0.5, 1, 2, 4 },
            { xi0 = 1.3, M = 0, amplitude = 1 },
            function(label, T, membrane)
                rows[#rows + 1] = {
                    vesicle = label,
                    ["T [K]"] = T,
                    xi = membrane.xi * (1 + 0.02 * random:normal()),
                    sigma = 0.02 * membrane.xi,
                }
            end
        )
        recovers(analyse(rows, { fix = { M = 0 } }))
        local own = {
            fixed = { amplitude = 1, M = 0 },
            predict = function(sample) return { sample.xi } end,
        }
        function own.read(data)
            local curves, xi, sigma = {}, data:numbers("xi"), data:numbers("sigma")
            for i, T in ipairs(data:numbers("T")) do
                curves[i] =
                    { conditions = { T = T }, x = { 1 }, y = { xi[i] }, sigma = { sigma[i] } }
            end
            return { curves = curves }
        end
        local found, warnings = analyse(rows, { observable = own })
        recovers(found)
        assert.equal("", warnings)
    end)

    it(
        "takes images, also once they are measured, and warns of a column that it does not use",
        function()
            local lines = { "file,T [K],vesicle" }
            each_membrane(
                { 0.8, 2.5 },
                { xi0 = 1.2, M = 0, amplitude = 0.1 },
                function(label, T, membrane)
                    local path = support.file("stack.tif")
                    ising.write_image(
                        path,
                        ising.microscope(
                            membrane,
                            { size = 48, frames = 8, field = "gaussian", seed = #lines }
                        )
                    )
                    lines[#lines + 1] = ("%s,%g,%s"):format(path, T, label)
                end
            )
            local path, saved =
                support.file("images.csv", table.concat(lines, "\n")), support.file("measured.csv")
            local options = { blur = 120, exposure = 0, fix = { M = 0, xi0 = 1.2 } }
            local found = analyse(path, with(options, { camera_offset = 100 }))
            recovers(found)
            local measured = support.result {
                "measure",
                path,
                "--camera-offset",
                100,
                "--exposure",
                0,
                "--csv",
                saved,
            }
            options.exposure = nil
            for _, data in ipairs { saved, measured } do
                local again, warnings = analyse(data, options)
                within(again.specimens.b.Tc.value, found.specimens.b.Tc.value, 1e-3)
                assert.is_nil(warnings:find("varies"))
            end
            local _, warnings = analyse(saved, with(options, { specimen = false }))
            contains(
                warnings,
                "the column 'vesicle' varies, but the fit does not use it: --specimen vesicle"
            )
        end
    )

    it("takes localisations", function()
        local rows, random = {}, ising.random(4)
        each_membrane({ 8, 16 }, { xi0 = 1, M = 0, amplitude = 0.5 }, function(label, T, membrane)
            local points =
                molecules.localise(molecules.on(membrane, 128, 0.4, #rows + 1), random, 8, 1.5)
            rows[#rows + 1] = { vesicle = label, ["T [K]"] = T, points = points }
        end)
        -- With nothing shared left to fit, the specimens are as if they were fitted one by one.
        local options =
            { blur = 8, r_max = 160, bin_width = 10, fix = { M = 0, xi0 = 1 }, corrections = false }
        local alone = analyse({ rows[3], rows[4] }, with(options, { specimen = false }))
        local together = analyse(rows, options).specimens.b
        within(together.Tc.value, alone.parameters.Tc.value, 0.01)
        relative(together.chi2, alone.chi2, 1e-4)
    end)
end)

describe("a column that varies", function()
    it("labels replicates if it is called vesicle, unless those share no conditions", function()
        local data = studies.table(
            ising.random(1),
            { { name = "a", group = "", Tc = 24, amplitude = 0.2 } },
            { steps = STEPS }
        )
        data.vesicle, data.replicate, data.treatment = data.replicate, nil, nil
        local found, warnings = analyse(data, { specimen = false })
        assert.same({ 6, "" }, { found.curves[1].replicates, warnings })
        data = studies.table(
            ising.random(1),
            select(2, study { count = 1 }),
            { steps = STEPS, replicates = 1 }
        )
        data.replicate, data.treatment = nil, nil
        contains(
            select(2, analyse(data, { specimen = false, independent_bins = true })),
            "--specimen vesicle"
        )
    end)

    it("gets a warning only if the fit does not use it", function()
        local data = study { count = 1 }
        data["dose [mM]"], data.day, data.treatment = {}, {}, nil
        for row, label in ipairs(data.vesicle) do
            data["dose [mM]"][row], data.day[row] = label == "GUV1" and 0 or 5, "Monday"
        end
        local _, warnings = analyse(data)
        contains(warnings, "'dose [mM]' varies")
        contains(warnings, "--mapping additive --column additive=dose")
        assert.is_nil(warnings:find("day") or warnings:find("'vesicle'"))
    end)
end)
