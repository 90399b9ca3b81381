local list = require "isinglass.base.list"
local support = require "tests.support"
local contains, quote = support.contains, support.quote

local function needing(program)
    return support.shell("command -v " .. program).status == 0 and it
        or function(title) pending(("%s (no %s)"):format(title, program)) end
end
local drawing, browsing = needing "gnuplot", needing "chromium"

local figure = require "isinglass.report.figures.analysis"
local HOSTILE = "<script>document.title='ran'</script>&amp;&#x<img src=x>"
local TRUTH = { Tc = 24, xi0 = 1.2, M = 0, shift = -0.5 }

-- Five specimens at four temperatures. The last two have a dose.
local function study_table()
    local r, columns = { 50, 100, 150, 200, 300, 400 }, { {}, {}, {}, {}, {}, {}, {} }
    for number, specimen in ipairs { "a", "b", HOSTILE, "d", "e" } do
        local dose, truth = number > 3 and 2 or 0, list.merge(TRUTH, { Tc = 24 + 0.05 * number })
        for _, T in ipairs { 25, 26, 27, 29 } do
            local membrane = ising
                .mapping("additive")
                :at({ T = T, additive = dose }, truth, { temperature_unit = "C" })
            local noise = { noise = 0.03, replicates = 8, seed = 100 * number + T }
            for replicate, G in ipairs(ising.noisy_curves(membrane, r, noise)) do
                for j = 1, #r do
                    for k, value in ipairs {
                        specimen,
                        "dose " .. dose,
                        dose,
                        T,
                        replicate,
                        r[j],
                        G[j],
                    } do
                        table.insert(columns[k], value)
                    end
                end
            end
        end
    end
    local names, units =
        { "vesicle", "treatment", "additive", "T", "replicate", "r", "G" }, { T = "°C", r = "nm" }
    local path = support.folder() .. "/it's a study.csv"
    ising.write_table(
        path,
        list.map(
            names,
            function(name, k) return { name = name, unit = units[name], values = columns[k] } end
        )
    )
    return path
end

local PATH = study_table()

describe("the figures of a study", function()
    local found = ising.analyse(
        PATH,
        { mapping = "additive", specimen = "vesicle", group = "treatment", fix = { M = 0 } }
    )
    local function labelled(panel)
        return list.map(panel.series, function(series) return series.label end)
    end

    it("draw the model itself between the data", function()
        local line, curve = figure.panels.fit(found).series[2], found.curves[1]
        assert.is_true(#line.x > 100)
        local exact =
            require("isinglass.report.plot.lines").live(found).fitted[1].sample:G(line.x[7])
        support.relative(line.y[7], exact, 1e-12)
        local stored = require("isinglass.report.plot.lines").through(curve.x, curve.fit)
        support.relative(stored.y[30], line.y[30], 0.01)
    end)

    it(
        "keep a legend for twenty curves",
        function()
            assert.same(
                { "T = 25 °C", "T = 26 °C", "T = 27 °C", "T = 28 °C", "T = 29 °C" },
                labelled(figure.panels.fit(found))
            )
        end
    )

    it("show t where the curves share no Tc", function()
        local panel = figure.panels.plane(found)
        contains(panel.x_label, "reduced")
        assert.equal(found.curves[1].t, panel.series[#panel.series].x[1])
    end)

    it("show Tc by specimen and dose", function()
        assert.same(found.population.specimens, figure.panels.specimens(found).x_names)
        local law = figure.panels.dose(found).series[1]
        support.within(law.y[1], found.parameters.Tc.value, 1e-6)
        support.within(law.y[#law.y] - law.y[1], 2 * found.parameters.shift.value, 1e-6)
    end)

    it("show each rival", function()
        local names = labelled(figure.panels.rivals(found)[1])
        assert.same({ "2D Ising", found.comparison.ornstein_zernike.title }, list.first(names, 2))
    end)
end)

describe("the (T, M) panel", function()
    it("has the measured temperatures, whatever the mapping calls its Tc", function()
        local curves = list.map({ 30, 32 }, function(T)
            local t = (T - 29) / (T + 273.15)
            return { conditions = { T = T }, t = t, R = t, M = 0 }
        end)
        local panel = figure.panels.plane {
            curves = curves,
            parameters = {},
            units = { temperature = "°C" },
        }
        assert.same({ "T [°C]", { 30, 32 } }, { panel.x_label, panel.series[#panel.series].x })
        support.within(panel.series[#panel.series - 1].x[1], 29, 1e-9)
    end)
end)

describe("a figure", function()
    it("puts its legend where no data are", function()
        local page = require("isinglass.report.plot.page").new(1, "png", {})
        local function place(x, y)
            return require("isinglass.report.plot.legend").command(
                { series = { { x = x, y = y } } },
                { "a" },
                page
            )
        end
        contains(place({ 0, 1 }, { 1, 0 }), "top right")
        contains(place({ 0, 1 }, { 0, 1 }), "top left")
        contains(place({ 0, 0, 1, 1 }, { 0, 1, 0, 1 }), "outside")
    end)

    drawing("has the size and font that are asked for", function()
        local path, own = support.file("figure.png"), { x = { 1, 2 }, y = { 1, 2 } }
        ising.plot(own, { file = path, size = "4x3in" })
        assert.same({ 1200, 900 }, list.first({ (">I4I4"):unpack(support.read(path), 17) }, 2))
        ising.plot(own, { file = path .. ".svg", font = "Times New Roman,9" })
        contains(support.read(path .. ".svg"), 'font-family="Times New Roman"')
    end)

    it("refuses bad options before the run", function()
        for options, message in pairs {
            ["--plot - --panels fit,xii"] = "did you mean 'xi'",
            ["--plot - --plot-size 85x60"] = "as in 85x60mm",
            ["--plot - --plot-font 'a`b,8'"] = "as in Arial,8",
            ["--panels fit"] = "need --plot",
            ["--report data.csv"] = "ends in .html",
        } do
            local run = support.shell(("%s fit absent.csv %s"):format(support.program, options))
            assert.equal(2, run.status)
            contains(run.stderr, message)
        end
    end)
end)

describe("a report", function()
    local path = support.file("report.html")
    local run = support.shell(support.command {
        "fit",
        PATH,
        "--specimen",
        "vesicle",
        "--group",
        "treatment",
        "--fix",
        "M=0",
        "--no-corrections",
        "--report",
        path,
    })
    local page, found = support.read(path), ising.json.decode(run.stdout)
    local text = require("isinglass.report.html.markup").text

    it("says what was done and found", function()
        contains(page, text(found.result.reason))
        for _, warning in ipairs(found.provenance.warnings) do
            contains(page, text(warning))
        end
        contains(page, found.provenance.inputs[1].sha256)
        for _, part in ipairs {
            "120 points in 20 curves",
            "with M = 0 held",
            "No corrections to scaling",
            "5 specimens",
            "without pairing",
            "Feldman",
        } do
            contains(page, part)
        end
        assert.is_nil(page:find("objective"))
    end)

    it("gives a command that repeats it", function()
        local command = page:match("<pre>isinglass (.-)</pre>"):gsub("&#39;", "'")
        assert.equal(run.stdout, support.shell(support.program .. " " .. command).stdout)
    end)

    it("keeps text as text, and needs no other file", function()
        contains(page, "&lt;script&gt;")
        assert.is_nil(page:find("<script"))
        for source in page:gmatch('src="(.....)') do
            assert.equal("data:", source)
        end
        assert.equal("a\u{FFFD}b\u{FFFD}", text("a\255b\0"))
    end)

    browsing("shows every figure in a browser", function()
        local probe = "<script>onload = () => document.body.append('broken: ' + "
            .. "[...document.images].filter(image => !image.naturalWidth).length)</script>"
        local flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
            .. "--disable-background-networking --disable-component-update --dump-dom"
        local shown = support.shell(
            ('chromium %s $([ "$(id -u)" = 0 ] && echo --no-sandbox) --user-data-dir=%s %s'):format(
                flags,
                quote(support.folder()),
                quote("file://" .. support.file("probed.html", page .. probe))
            )
        ).stdout
        contains(shown, "broken: 0")
        contains(shown, "<title>Fit of a membrane</title>")
    end)

    drawing("draws each stack's region and what was removed, with the rates", function()
        local folder = support.folder()
        support.result {
            "microscope",
            folder,
            "--T",
            "25,26,28",
            "--set",
            "Tc=24",
            "--set",
            "xi0=1.5",
            "--set",
            "M=0",
            "--set",
            "amplitude=0.2",
            "--size",
            64,
            "--frames",
            60,
            "--frame-interval",
            0.3,
            "--exposure",
            0.02,
            "--specks",
            1,
        }
        local movie = ising.analyse(folder .. "/images.csv", {
            camera_offset = 100,
            blur = 120,
            circle = { 32, 32, 30 },
            fix = { M = 0 },
            verdict = false,
        })
        local frame = require("isinglass.report.plot.frames").panel(movie.data.stacks[1])
        local region = frame.series[#frame.series]
        support.within(select(2, list.range(region.x)), 62.5, 1e-6)
        contains(figure.panels.removed(movie)[1].title, "Removed from synthetic-0")
        local moving = list.find(movie.curves, function(curve) return curve.dynamics end)
        assert.same(moving.dynamics.rate, figure.panels.rates(movie).series[2].y)
        contains(require("isinglass.report.html.methods").paragraph(movie, {}), "a known Gaussian")
    end)
end)

describe("at a terminal", function()
    needing "script"("a command shows its summary, and a script its JSON", function()
        local function shown(call)
            return support.shell(
                ("script -qec %s /dev/null </dev/null"):format(quote(support.program .. call))
            ).stdout
        end
        local summary = shown " schofield --T 3 --h 0"
        contains(summary, "-o FILE")
        assert.is_nil(summary:find("provenance"))
        contains(shown " schofield --T 3 --h 0 | cat", "provenance")
        contains(shown " -e 1+1", "provenance")
    end)
end)
