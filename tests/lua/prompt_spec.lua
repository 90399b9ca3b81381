local support = require "tests.support"
local contains = support.contains

local function piped(text, arguments)
    return support.shell(support.command(arguments or {}) .. " <" .. support.file("input", text))
end

describe("the prompt, with piped input,", function()
    it("shows results, with no prompts", function()
        local run = piped "1 + 1\nx = 5\nx, 'a'\n_ * 2\nnil\n"
        assert.same({ 0, "2\n5\na\n10\nnil\n", "" }, { run.status, run.stdout, run.stderr })
    end)

    it(
        "keeps locals, shared with the functions that use them",
        function()
            assert.equal(
                "2\n12\n7\n9\nnil\n",
                piped([[
local count, unused = 0
local function bump()
    local inner = 1
    count = count + inner
end
bump() bump()
count
count = count + 9; bump()
count
local fixed <const> = 7
fixed
local count = 8 return count + 1
inner
]]).stdout
            )
        end
    )

    it("goes on after an error, and ends with a failing status", function()
        local run = piped "ising.F_plus(-1)\n3\nif true then\n"
        assert.same({ 1, "3\n" }, { run.status, run.stdout })
        contains(run.stderr, "s = -1 is out of range")
        contains(run.stderr, "'end' expected")
    end)

    it("goes on from a script, with its locals and its result", function()
        local script = support.file(
            "start.lua",
            "local a = 2\nlocal function f() return a end\nreturn {b = 3}"
        )
        assert.equal("8\n", piped("a = 5\nf() + _.b\n", { "-i", script }).stdout)
    end)
end)

describe("ising.show", function()
    it("rounds a value by its error", function()
        assert.equal(
            "{Tc = 31.73 ± 0.05 °C}",
            ising.show { Tc = { value = 31.7312, error = 0.052, unit = "°C" } }
        )
        assert.equal("(1.235 ± 0.012)e-9", ising.show { value = 1.23456e-9, error = 1.2e-11 })
        assert.equal("2", ising.show { value = 2, error = -1 })
    end)

    it("shortens long lists, and survives cycles", function()
        local long = {}
        for i = 1, 1000 do
            long[i] = i
        end
        assert.equal("{1, 2, 3, 4, 5, 6, ... 992 more ..., 999, 1000}", ising.show(long))
        local cycle = {}
        cycle.self = cycle
        assert.equal("{self = {self}}", ising.show(cycle))
        contains(ising.show(ising.model():at { T = 2.3, h = 0 }), "xi = 42.3")
    end)
end)

describe("help", function()
    it("gives every public name a description and an example", function()
        for name in pairs(ising) do
            contains(ising.help(name), "ising." .. name)
            contains(ising.help(name), "Example:")
        end
    end)

    it("takes functions, objects, methods and loose words", function()
        local point = ising.model():at { T = 2.3, h = 0 }
        local fit = ising.fit {
            model = function(_, p) return p.a end,
            x = { 1, 2 },
            y = { 1, 2 },
            parameters = { a = 0 },
        }
        contains(ising.help(ising.fit), "covariance_samples")
        contains(ising.help(point), ":S(k)")
        contains(ising.help(point.G), "the connected part")
        contains(ising.help(fit.profile), ":profile(name, options?)")
        contains(ising.help "bootstrap", "mentioned under")
        contains(ising.help "simulte", "did you mean 'simulate'")
    end)

    it(
        "has a reference page that is up to date (make docs)",
        function()
            assert(
                support.read("docs/reference.md")
                    == require("isinglass.shell.help.reference").markdown()
            )
        end
    )
end)

describe("ising.cite", function()
    it("lists the papers of the methods that ran, and no others", function()
        local cited = ising.json.encode(support.result {
            "-e",
            "ising.simulate{L = 4, T = 3, algorithm = 'wolff'} return ising.cite()",
        })
        contains(cited, "U. Wolff")
        assert.is_nil(cited:find("Swendsen") or cited:find("Nishino"))
    end)
end)
