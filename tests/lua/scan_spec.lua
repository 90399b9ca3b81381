-- Mappings and terms, run forward.
local list = require "isinglass.base.list"
local support = require "tests.support"
local fails = support.fails

local TRUTH = { Tc = 297, xi0 = 1.2, M = 0 }

describe("ising.scan", function()
    it("keeps each value in its row where others are missing", function()
        local series = ising.scan { conditions = { T = { 300, 301 } }, parameters = TRUTH }
        series[2].E = 0.5
        assert.same({ ising.json.null, 0.5 }, series:columns({ "E" })[2].values)
        fails("no entry of the scan has a field 'e'", series.columns, series, { "e" })
    end)

    it("plots against composition where T is constant", function()
        local panel = ising
            .scan({
                mapping = "additive",
                conditions = { T = 300, additive = { 0, 1 } },
                parameters = list.merge(TRUTH, { shift = -1 }),
            })
            :panel("xi [nm]")
        assert.same(
            { "additive", 1, { 0, 1 } },
            { panel.x_label, #panel.series, panel.series[1].x }
        )
    end)

    it("leaves the lattice's own temperatures as they are", function()
        local options = { mapping = "lattice", conditions = { T = 2.3 }, temperature_unit = "C" }
        local xi = ising.model():at({ T = 2.3, h = 0 }).xi
        assert.equal(xi, ising.scan(options)[1].membrane.xi)
        assert.equal(xi, support.result({ "predict", "--mapping", "lattice", "--T", 2.3 }).xi)
        local twice = { "predict", "--mapping", "default", "--mapping", "lattice", "--T", 2.3 }
        assert.equal(xi, support.result(twice).xi)
    end)

    it("names a condition that is missing or unknown", function()
        local function scan(given) ising.scan { conditions = given, parameters = TRUTH } end
        fails("needs a value for the condition T", scan, {})
        fails("the mapping default: unknown condition 'x'", scan, { T = 300, x = 1 })
    end)
end)

describe("isinglass predict", function()
    it("takes a fit that had no temperatures", function()
        local mapping = support.file(
            "fixed.lua",
            [[return { conditions = {}, parameters = { xi0 = 2 },
            map = function(_, p) return { t = 0.01, M = 0, xi0 = p.xi0 } end }]]
        )
        local fit =
            { mapping = mapping, parameters = {}, units = { length = "nm", temperature = "" } }
        local path = support.file("fit.json", ising.json.encode { format = 1, result = fit })
        support.relative(support.result({ "predict", "--from", path }).xi, 200, 1e-6)
    end)
end)

describe("a term", function()
    it("must have functions", function()
        local load = require("isinglass.membrane.terms").load
        fails("factor must be a function", load, { { add = math.abs, factor = 3 } })
        fails("needs one of the functions", load, { { parameters = {} } })
    end)
end)
