local support = require "tests.support"
local contains = support.contains

local has_gnuplot = support.shell("command -v gnuplot").status == 0
local drawing = has_gnuplot and it or function(title) pending(title .. " (no gnuplot)") end

describe("ising.plot", function()
    drawing("writes PNG, SVG, PDF and text", function()
        local figure = {
            x = { 1, 2, 3 },
            y = { 1, 0 / 0, 9 },
            error = { 1, 1, 1 },
            y_log = true,
            x_label = "r [µm]",
        }
        for ending, start in pairs { png = "^\x89PNG", svg = "<svg", pdf = "^%%PDF" } do
            local path = support.file("plot." .. ending)
            ising.plot(figure, path)
            assert(support.read(path):find(start), ending)
        end
        contains(ising.plot(figure), "r [µm]")
    end)

    drawing("keeps titles and file names as text", function()
        local folder = support.folder()
        local title = ("`touch %s/ran` $HOME @x \"a\" 'b' 1.5_c^d \\n; 100%%"):format(folder)
        local path = folder .. '/it\'s `true` "$x".svg'
        ising.plot { x = { 1 }, y = { 2 }, title = title .. "\nquit", label = title, file = path }
        contains(support.read(path), title .. " quit")
        assert.is_nil(io.open(folder .. "/ran"))
    end)

    drawing("draws the library's results", function()
        local fit = ising.fit {
            model = function(x, p) return p.a * x end,
            x = { 1, 2, 3 },
            y = { 1, 2, 3.2 },
            sigma = 0.1,
            parameters = { a = 0 },
        }
        contains(ising.plot(fit), "Sloppy spectrum")
        contains(ising.plot(fit:profile("a", { points = 10 })), "Profile likelihood")
        contains(ising.plot(ising.spins { L = 8, T = 3 }), "T = 3")
        contains(ising.plot(ising.model():at { T = 2.3, h = 1e-4 }), "The (T, h) plane")
    end)

    drawing("draws predictions that were read back, in their own units", function()
        local function plot(call)
            local path = support.file("result.json")
            local membrane = " --set Tc=24 --set xi0=1 --set M=0 --temperature-unit C -o "
            assert.equal(
                0,
                support.shell(support.program .. " " .. call .. membrane .. path).status
            )
            return ising.plot((ising.read_result(path)))
        end
        contains(plot "predict --T 25", "r [nm]")
        contains(plot "nmr --T 30,40 --shift 100 --diffusion 5 --size 1000", "rate [1/s]")
    end)

    it("draws repeated readings against temperature", function()
        local function curve(T)
            return { conditions = { T = T }, x = { 1, 1 }, y = { 3, 4 }, fit = { 3, 3 } }
        end
        local panel = require("isinglass.report.figures.analysis").panels.fit {
            curves = { curve(25), curve(30) },
            data = { kind = "nmr" },
            axes = { x = "reading", y = "rate" },
            units = { temperature = "°C" },
        }
        assert.same({ "T [°C]", { 25, 25, 30, 30 } }, { panel.x_label, panel.series[2].x })
    end)

    it("draws the magnetization of a grid as one series for each field", function()
        local function run(T, h) return { T = T, h = h, M = { value = h, error = 1 } } end
        local runs = { run(2, 0), run(2, 0.5), run(3, 0), run(3, 0.5) }
        local series =
            require("isinglass.report.figures.simulation").panels.M({ runs = runs }).series
        assert.same(
            { x = { 2, 3 }, y = { 0.5, 0.5 }, error = { 1, 1 }, label = "h = 0.5" },
            series[2]
        )
    end)

    it("still writes the numbers without gnuplot, and says what to install", function()
        local run = support.shell("PATH=/nowhere " .. support.command {
            "schofield",
            "--T",
            3,
            "--h",
            0,
            "--plot",
            support.file("state.png"),
        })
        assert.equal(0, run.status)
        contains(run.stdout, '"theta"')
        contains(run.stderr, "install gnuplot-nox")
    end)

    it("names what is wrong", function()
        support.fails("did you mean 'title'", ising.plot, { x = { 1 }, y = { 1 }, titel = "" })
        support.fails("y has 1 values, but its x has 2", ising.plot, { x = { 1, 2 }, y = { 1 } })
        support.fails("no figure for this model", ising.plot, ising.model())
        support.fails("unknown ending 'jpg'", ising.plot, { x = { 1 }, y = { 1 } }, "a.jpg")
    end)
end)
