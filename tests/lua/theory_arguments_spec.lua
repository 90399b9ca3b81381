local support = require "tests.support"
local core = require "isinglass.core.theory"
local within, relative, fails = support.within, support.relative, support.fails

describe("the inverse of the scaling fields", function()
    it("gives the lattice whose corrected state has those fields", function()
        local plain = ising.model("universal", { quiet = true })
        local corrected = ising.model("universal", { corrections = true, quiet = true })
        local random = ising.random(1)
        for _ = 1, 50 do
            local wanted =
                plain:at { R = 0.4 * random:uniform(), theta = 2.1 * random:uniform() - 1.05 }
            local T, h, amplitude = core.lattice_with_fields(wanted.t, wanted.h)
            local found = corrected:at { T = T, h = h }
            relative(found.R_effective, wanted.R, 1e-10)
            within(found.theta_effective, wanted.theta, 1e-10)
            relative(found.M, amplitude * wanted.M, 1e-10)
        end
        fails("too far from the critical point", core.lattice_with_fields, 5, 0.1)
    end)
end)

describe("an extra argument", function()
    it("is an error in the methods of models and points", function()
        local model = ising.model()
        local point = model:at { T = 2.3, h = 0 }
        fails("point:S(k)", point.S, point, 0.1, 0.2)
        fails("point:G(x, y)", point.G, point, 1, 2, 3)
        fails("point:C(x, y)", point.C, point, 1, nil, 3)
        fails("model:phase_boundary{...}", model.phase_boundary, model, { T = 2 }, 0.5)
        fails("model:at{...}", model.at, model, { T = 2.3, h = 0 }, { T = 2.4, h = 0 })
        assert.equal(point:S(0.1), point:S(0.1, nil))
    end)

    it("is an error in the functions of theory", function()
        for _, name in ipairs {
            "F_plus",
            "F_minus",
            "F_minus_connected",
            "F_plus_simple",
            "F_minus_simple",
            "eta",
        } do
            fails(name, ising[name], 1, 2)
        end
        fails("schofield", ising.schofield, { T = 2.3 }, { h = 0 })
        fails("model", ising.model, "lattice", {}, {})
        fails("amplitude_ratios", ising.amplitude_ratios, "lattice")
        for name, each in pairs(ising.paper) do
            fails(name .. "(theta)", each, 0.1, 0.2)
        end
    end)
end)
