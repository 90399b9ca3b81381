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
        support.fails("unknown ending 'jpg'", ising.plot, { x = { 1 }, y = { 1 } }, "a.jpg")
    end)
end)
