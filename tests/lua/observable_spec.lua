-- Users' own observables and rivals, the bundled scripts, and how the public pieces fit together.
local list = require "isinglass.base.list"
local support = require "tests.support"

local TRUTH = { Tc = 24, xi0 = 1.2, M = 0.3, amplitude = 0.3 }
local FIVE, TEN = { 24.5, 25, 26, 28, 32 }, { 24.3, 24.6, 25, 25.5, 26, 27, 28, 30, 32, 36 }
local K = list.geometric(1e-3, 0.1, 14)
local QUICK = { verdict = false, corrections = false }

local function membrane_at(T)
    return ising.mapping():at({ T = T }, TRUTH, { temperature_unit = "C" })
end

local function times(values, factor)
    return list.map(values, function(value) return value * factor end)
end

-- A synthetic table, as rows. `value(membrane, x, curve)` is the truth, and `noise(y)` its sigma.
local function experiment(plan)
    local random, rows = ising.random(plan.seed or 1), {}
    for i, T in ipairs(plan.T or plan.x and FIVE or TEN) do
        local membrane = membrane_at(T)
        for replicate = 1, plan.replicates or 1 do
            local gain = 1 + (plan.gain or 0) * random:normal()
            for _, x in ipairs(plan.x and (plan.at or K) or { 1 }) do
                local y = plan.value(membrane, x, i)
                local sigma = plan.noise and plan.noise(y) or 0.02 * math.abs(y)
                local row = { ["T [°C]"] = T, [plan.y] = gain * y + sigma * random:normal() }
                row.replicate = plan.replicates and "v" .. replicate
                row.sigma = not (plan.replicates or plan.no_errors) and sigma or nil
                rows[#rows + 1] = list.merge(row, plan.x and { [plan.x] = x })
            end
        end
    end
    return rows
end

local function counts(changes)
    local plan = { x = "q [1/nm]", y = "counts", value = function(m, q) return m:S(q) + 20 end }
    return experiment(list.merge(plan, changes))
end

local function with_background(sample, q, p)
    return list.map(sample:S(q), function(S) return S + p.background end)
end

local COUNTS = {
    x = "q",
    y = "counts",
    parameters = { background = { start = 1 } },
    predict = with_background,
}

local function fit(data, changes, options)
    return ising.analyse(
        data,
        list.merge(QUICK, { observable = list.merge(COUNTS, changes) }, options)
    )
end

local function holds(found, truths)
    for name, truth in pairs(truths) do
        local own = found.parameters[name]
        assert(own.determined, name)
        support.within(own.value, truth, 3.5 * own.error, name)
    end
end

local function mean_field_xi(membrane) return 15 / math.sqrt(membrane.t) end

local function ornstein_zernike(membrane, q)
    local xi = mean_field_xi(membrane)
    return xi ^ 2 / (1 + (q * xi) ^ 2) + 20
end

local function csv_of(rows)
    local columns, path = {}, support.file("data.csv")
    for header in pairs(rows[1]) do
        columns[#columns + 1] =
            { name = header, values = list.map(rows, function(row) return row[header] end) }
    end
    ising.write_table(path, columns)
    return path
end

describe("a user's observable", function()
    local plain
    setup(function() plain = fit(counts()) end)

    local function same_as_plain(found, factors)
        for _, name in ipairs { "Tc", "xi0", "M", "amplitude", "background" } do
            local own, factor = plain.parameters[name], factors and factors[name] or 1
            support.within(found.parameters[name].value / factor, own.value, 0.02 * own.error, name)
            support.relative(found.parameters[name].error / factor, own.error, 0.05, name)
        end
    end

    it("finds the membrane, and excludes the rivals", function()
        local found = ising.analyse(counts(), { observable = COUNTS })
        holds(found, list.merge(TRUTH, { background = 20 }))
        assert.is_true(found.parameters.Tc.error < 0.05)
        assert.equal("consistent", found.verdict)
    end)

    it("rejects mean-field data", function()
        local found = ising.analyse(counts { value = ornstein_zernike }, { observable = COUNTS })
        assert.equal("rejected", found.verdict)
        assert.is_false(found.comparison.ornstein_zernike.excluded)
    end)

    it("gives one answer at any scale of the signal", function()
        for _, scale in ipairs { 1e-6, 1e9 } do
            local found = fit(counts { value = function(m, q) return scale * (m:S(q) + 20) end })
            same_as_plain(found, { amplitude = scale, background = scale })
        end
    end)

    it("gives one answer in any unit of q", function()
        local function in_unit(header, per_nm, options)
            local function value(m, q) return m:S(q / per_nm) + 20 end
            return fit(counts { x = header, at = times(K, per_nm), value = value }, nil, options)
        end
        same_as_plain(in_unit("q [1/µm]", 1e3))
        same_as_plain(in_unit("q (Å^-1)", 0.1))
        same_as_plain(in_unit("q", 1e3, { length_unit = "um" }))
        local bare = in_unit("q", 1e3)
        same_as_plain(bare, { xi0 = 1e-3, amplitude = 1e6 })
        assert.same({ "nm", "" }, { plain.parameters.xi0.unit, bare.parameters.xi0.unit })
    end)

    it("may change the list that it gets", function()
        local function predict(sample, q, p)
            for i = 1, #q do
                q[i] = sample:S(q[i]) + p.background
            end
            return q
        end
        same_as_plain(fit(counts(), { predict = predict }))
    end)

    it("may be loaded, changed and passed back", function()
        local observable = ising.observable("structure-factor")
        observable.y, observable.predict = "counts", with_background
        observable.parameters = COUNTS.parameters
        same_as_plain(ising.analyse(counts(), list.merge(QUICK, { observable = observable })))
    end)

    it("may have a parameter for each curve", function()
        local found = fit(
            counts { value = function(m, q, i) return m:S(q) + 30 * i end },
            { parameters = { background = { start = 1, each = true } } }
        )
        holds(found, { Tc = 24, background_1 = 30, background_5 = 150 })
    end)

    it("may use further columns, and a time t beside T", function()
        local rows = {}
        for _, dose in ipairs { 1, 5 } do
            local function value(m, t) return dose * m:S(t / 10) end
            local plan = { x = "t", at = times(K, 10), value = value, seed = dose }
            for _, row in ipairs(counts(plan)) do
                rows[#rows + 1] = list.merge(row, { dose = dose })
            end
        end
        local function predict(sample, t, _, curve)
            return times(sample:S(times(t, 0.1)), curve.conditions.dose)
        end
        local found =
            fit(rows, { x = "t", conditions = { "dose" }, parameters = {}, predict = predict })
        assert.equal(10, #found.curves)
        holds(found, TRUTH)
    end)

    it("keeps to a range of q", function()
        local rows = counts()
        rows[#rows + 1] = list.merge(rows[1], { ["q [1/nm]"] = 0, counts = 0 })
        same_as_plain(fit(rows, nil, { k_min = 1e-4 }))
        support.fails("no q lies between", fit, rows, nil, { k_min = 1 })
    end)

    it("takes noise that a whole curve shares from the replicates", function()
        local steady = fit(counts { replicates = 8 })
        local flickering = fit(counts { replicates = 8, gain = 0.1 })
        holds(flickering, TRUTH)
        assert.equal("scatter", fit(counts { replicates = 1 }).data.noise)
        assert.is_true(
            flickering.parameters.amplitude.error > 2 * steady.parameters.amplitude.error
        )
    end)

    it("finds errors like the true ones where the table has none", function()
        for _, noise in ipairs {
            function(y) return 0.02 * y end,
            function(y) return 0.3 * math.sqrt(y) end,
            function() return 5 end,
        } do
            local known = fit(counts { noise = noise })
            local found = fit(counts { noise = noise, no_errors = true })
            holds(found, TRUTH)
            support.relative(found.parameters.Tc.error, known.parameters.Tc.error, 0.35)
        end
        assert.equal(
            "inconclusive",
            fit(counts { no_errors = true }, nil, { verdict = true }).verdict
        )
    end)

    it("gives xi, but no Tc, at one temperature", function()
        local found = fit(counts { T = { 26 } }, nil, { verdict = true })
        support.within(found.curves[1].xi.value, membrane_at(26).xi, 3 * found.curves[1].xi.error)
        assert.is_true(found.curves[1].xi.error < 0.1 * membrane_at(26).xi)
        assert.same({ math.huge, "inconclusive" }, { found.parameters.Tc.error, found.verdict })
    end)

    it("may give its own noise and warnings", function()
        local source = [[return {x = "q", y = "counts", parameters = {background = 1},
            predict = function(s, q, p)
                for i = 1, #q do q[i] = s:S(q[i]) + p.background end
                return q
            end,
            trouble = function(s) return s.xi > 300 and "the beam is too narrow" or nil end,
            noise = function(_, fitted)
                for i, each in ipairs(fitted) do
                    fitted[i] = {sigma = {}}
                    for j, y in ipairs(each.y) do fitted[i].sigma[j] = 0.04 * y end
                end
                return fitted
            end}]]
        local result, run = support.result {
            "fit",
            csv_of(counts()),
            "--observable",
            support.file("own.lua", source),
            "--no-corrections",
        }
        support.contains(run.stderr, "at T = 24.5 °C, the beam is too narrow")
        support.relative(result.parameters.Tc.error, 2 * plain.parameters.Tc.error, 0.15)
    end)

    it("has its mistakes named", function()
        for part, changes in pairs {
            ["did you mean 'parameters'"] = { paramters = {} },
            ["did you mean 'amplitude'"] = { fixed = { amplitud = 1 } },
            ["did you mean 'background'"] = { predict = function(_, _, p) return p.backgrund end },
            ["predict must be a function"] = { predict = 1 },
            ["a list of 14 numbers"] = { predict = function(sample) return sample.xi end },
            ["called with a colon"] = { predict = function(sample, q) return sample.S(q) end },
            ["no column for count "] = { y = "count" },
            ["each parameter needs a name"] = { parameters = { "background" } },
            ["two parameters are called M"] = { parameters = { M = 1 } },
            ["noise must give a list of 5"] = { noise = function() end },
            ["no known unit of a length"] = { x_kind = "length" },
            ["2 values of x, but 1 of y"] = {
                read = function()
                    return { curves = { { conditions = { T = 300 }, x = { 1, 2 }, y = { 1 } } } }
                end,
            },
        } do
            support.fails(part, fit, counts(), changes)
        end
        support.fails("give --observable", ising.analyse, counts())
        support.fails("did you mean 'structure-factor'", ising.observable, "structure_factor")
        support.fails("must return a table", ising.observable, support.file("none.lua", "x = 1"))
        support.fails("broken.lua:2:", ising.observable, support.file("broken.lua", "return {\n="))
        support.fails(
            "x_kind",
            fit,
            counts { x = "angle" },
            { x = "angle" },
            { length_unit = "um" }
        )
    end)
end)

describe("a user's rival", function()
    it("is excluded, or else holds back the verdict", function()
        local like_ising = {
            name = "like_ising",
            S = function(k, xi)
                return list.map(k, function(q) return (1 + (q * xi) ^ 2) ^ -0.875 end)
            end,
        }
        local weak = counts { noise = function(y) return 0.1 * y end }
        local found = fit(weak, { rivals = { "domains" } }, { verdict = true })
        assert.same({ true, "consistent" }, { found.comparison.domains.excluded, found.verdict })
        found = fit(weak, { rivals = { "domains" } }, { verdict = true, rivals = { like_ising } })
        assert.is_false(found.comparison.like_ising.excluded)
        assert.equal("inconclusive", found.verdict)
    end)

    it("may be a usual one by name, and has its mistakes named", function()
        local function uses_t(sample, q, p) return sample.t and with_background(sample, q, p) end
        local function judge(changes) return fit(counts(), changes, { verdict = true }) end
        assert.is_true(
            judge({ predict = uses_t, rivals = { "mean_field" } }).comparison.mean_field.excluded
        )
        support.fails("only a shape", judge, { predict = uses_t })
        support.fails(
            "must give a list of",
            judge,
            { rivals = { { S = function() return 1 end } } }
        )
        support.fails(
            "needs a function S",
            judge,
            { rivals = { { G = function(r) return r end } } }
        )
    end)

    it("that is bundled has an S that is the transform of its G", function()
        local domains = dofile("scripts/rivals/domains.lua")
        local sum = 0
        for x = -8, 8, 0.25 do
            for y = -8, 8, 0.25 do
                sum = sum + domains.G({ math.sqrt(x * x + y * y) }, 2)[1] * math.cos(0.7 * x) / 16
            end
        end
        support.relative(domains.S({ 0.7 }, 2)[1], sum, 1e-6)
    end)
end)

describe("the bundled observables", function()
    for _, case in ipairs {
        {
            kind = "structure-factor",
            plan = { x = "k [1/nm]", y = "S(k)", value = function(m, k) return m:S(k) + 50 end },
            truths = list.merge(TRUTH, { background = 50 }),
            mean_field = ornstein_zernike,
            header = "T [°C],k [1/nm],S,",
        },
        {
            kind = "length",
            plan = { y = "ξ [µm]", value = function(m) return m.xi / 1e3 end },
            truths = { Tc = 24, xi0 = 1.2, M = 0.3 },
            mean_field = mean_field_xi,
            header = "xi [nm],",
        },
        {
            kind = "susceptibility",
            plan = { y = "chi", value = function(m) return 1e-9 * m.chi end },
            truths = { Tc = 24, M = 0.3 },
            mean_field = function(m) return 1 / m.t end,
            header = "chi,",
        },
    } do
        it("find the membrane, with a plot and a table: " .. case.kind, function()
            local plot, csv = support.file("fit.svg"), support.file("fit.csv")
            local rows = experiment(case.plan)
            local result, run = support.result { "fit", csv_of(rows), "--plot", plot, "--csv", csv }
            assert.is_nil(run.stderr:find("does not use"))
            assert.same({ case.kind, "consistent" }, { result.data.kind, result.verdict })
            holds(result, case.truths)
            support.contains(support.read(csv), case.header)
            assert.equal(#rows, ising.read_table(csv).rows)
            if support.shell("command -v gnuplot").status == 0 then
                support.contains(support.read(plot), "</svg>")
            end
        end)

        it("reject mean-field data: " .. case.kind, function()
            local function noise(y) return 0.005 * y end
            local plan = list.merge(case.plan, { value = case.mean_field, noise = noise })
            assert.equal("rejected", ising.analyse(experiment(plan)).verdict)
        end)
    end

    it("do not take mean-field lengths for those of an Ising membrane with a large M", function()
        for seed = 1, 4 do
            local function noise(y) return 0.03 * y end
            local plan = { y = "xi [nm]", value = mean_field_xi, noise = noise, seed = seed }
            assert.is_false(ising.analyse(experiment(plan)).comparison.mean_field.excluded)
        end
    end)

    it("give each specimen its own Tc", function()
        local rows = {}
        for i = 1, 3 do
            for _, row in
                ipairs(experiment { y = "xi [nm]", value = function(m) return m.xi end, seed = i })
            do
                rows[#rows + 1] =
                    list.merge(row, { vesicle = "v" .. i, ["T [°C]"] = row["T [°C]"] + i })
            end
        end
        local found = ising.analyse(rows, list.merge(QUICK, { specimen = "vesicle" }))
        for i = 1, 3 do
            local Tc = found.specimens["v" .. i].Tc
            support.within(Tc.value, 24 + i, math.min(3.5 * Tc.error, 0.2))
        end
    end)

    it("find the scale of q in 1/m that has no unit, and no length in chi", function()
        local function value(m, q) return m:S(q / 1e9) + 20 end
        holds(fit(counts { x = "q", at = times(K, 1e9), value = value }), { Tc = 24, xi0 = 1.2e-9 })
        local found =
            ising.analyse(experiment { y = "chi", value = function(m) return m.chi end }, QUICK)
        assert.same(
            { math.huge, math.huge },
            { found.parameters.xi0.error, found.curves[1].xi.error }
        )
    end)

    it("read S(k) from a table that also lists xi", function()
        local rows = experiment { x = "k", y = "S", value = function(m, k) return m:S(k) end }
        rows = list.map(rows, function(row) return list.merge(row, { xi = 100 }) end)
        assert.equal("structure-factor", ising.analyse(rows, QUICK).data.kind)
    end)

    it("are copied out with the rivals and the laws", function()
        local folder = support.folder()
        ising.copy_examples(folder)
        for _, name in ipairs { "observables/length", "rivals/domains", "dynamics/diffusion" } do
            local file = name .. ".lua"
            assert.equal(support.read("scripts/" .. file), support.read(folder .. "/" .. file))
        end
    end)
end)

describe("the public pieces", function()
    it("take columns, rows, a table and a file alike", function()
        local rows = experiment { y = "xi [nm]", value = function(m) return m.xi end }
        local columns, path = {}, csv_of(rows)
        for header in pairs(rows[1]) do
            columns[header] = list.map(rows, function(row) return row[header] end)
        end
        local expected = ising.analyse(path, QUICK).parameters
        for _, data in ipairs { rows, columns, ising.read_table(path) } do
            assert.same(expected, ising.analyse(data, QUICK).parameters)
        end
    end)

    it("take images in memory, and what ising.measure gives", function()
        local folder, rows, listed = support.folder(), {}, "file,T [°C]\n"
        for i, T in ipairs { 25, 26, 28 } do
            local image = ising.microscope(membrane_at(T), { size = 32, frames = 6, seed = i })
            ising.write_image(("%s/%d.tif"):format(folder, i), image)
            rows[i] = { ["T [°C]"] = T, image = ising.open_image(("%s/%d.tif"):format(folder, i)) }
            listed = listed .. ("%d.tif,%g\n"):format(i, T)
        end
        local path = support.write(folder .. "/images.csv", listed)
        local options = list.merge(QUICK, { fix = { M = 0.3 }, blur = 120 })
        local measuring = { camera_offset = 100 }
        local expected = ising.analyse(path, list.merge(options, measuring)).parameters.Tc
        for _, found in ipairs {
            ising.analyse(rows, list.merge(options, measuring)),
            ising.analyse(ising.measure(path, measuring), options),
        } do
            support.within(found.parameters.Tc.value, expected.value, 0.01 * expected.error)
        end
    end)

    it("let ising.fit take a mapping's parameters, beside its own", function()
        local mapping, rows = ising.mapping(), counts { at = list.geometric(1e-3, 0.1, 5) }
        local found = ising.fit {
            data = list.map(FIVE, function(T, i)
                local function column(header)
                    return list.map(
                        rows,
                        function(row, j) return (j + 4) // 5 == i and row[header] or nil end
                    )
                end
                local function curve(q, p)
                    return with_background(mapping:at({ T = T + 273.15 }, p), q, p)
                end
                return {
                    x = column "q [1/nm]",
                    y = column "counts",
                    sigma = column "sigma",
                    curve = curve,
                }
            end),
            parameters = list.merge(mapping.parameters, COUNTS.parameters),
        }
        local expected = fit(rows).parameters
        support.within(found.parameters.Tc.value - 273.15, expected.Tc.value, 1e-4)
        support.relative(found.parameters.xi0.value, expected.xi0.value, 1e-4)
        support.fails(
            "out of range",
            mapping.at,
            mapping,
            { T = 300 },
            { Tc = 297, xi0 = 1, M = 2 }
        )
    end)

    it("let mapping:at take terms", function()
        local double = { parameters = { c = 0 }, factor = function(_, p) return 1 + p.c end }
        local values = { Tc = 297, xi0 = 1, M = 0 }
        local plain = ising.mapping():at({ T = 300 }, values)
        local doubled = ising
            .mapping()
            :at({ T = 300 }, list.merge(values, { c = 1 }), { terms = { double } })
        support.relative(doubled:G(10), 2 * plain:G(10), 1e-14)
    end)

    it("keep a difference of temperatures as one", function()
        local mapping = {
            conditions = { "T", "drug" },
            parameters = {
                Tc = { unit = "temperature" },
                xi0 = { unit = "length", log = true },
                shift = { unit = "temperature difference" },
            },
            map = function(c, p)
                return { t = 1 - (p.Tc + p.shift * c.drug) / c.T, M = 0, xi0 = p.xi0 }
            end,
        }
        for header, degree in pairs { ["T [°C]"] = 1, ["T [°F]"] = 1.8 } do
            local rows = {}
            for i, T in ipairs(TEN) do
                local xi = 1.2 * (T + 273.15) / (T - 24 + 2 * (i % 2))
                rows[i] = { drug = i % 2, ["xi [nm]"] = xi, sigma = 0.01 * xi }
                rows[i][header] = degree == 1 and T or 32 + degree * T
            end
            local shift =
                ising.analyse(rows, list.merge(QUICK, { mapping = mapping })).parameters.shift
            support.relative(shift.value, -2 * degree, 1e-4)
            assert.equal(degree == 1 and "K" or "°F", shift.unit)
        end
    end)

    it("refuse an extra argument", function()
        local membrane, mapping = membrane_at(26), ising.mapping()
        support.fails("takes one argument", membrane.S, membrane, 0.1, 0.2)
        support.fails("takes one argument", membrane.G, membrane, 1, 2)
        support.fails("too many arguments", membrane.point.S, membrane.point, 0.1, 0.2)
        support.fails("at most three", mapping.at, mapping, {}, {}, {}, 1)
        support.fails("at most 2 arguments", ising.analyse, {}, {}, 1)
        support.fails("takes one argument", ising.observable, "length", 1)
    end)
end)
