local support = require "tests.support"
local toeplitz = require "tests.toeplitz"
local within, relative, fails = support.within, support.relative, support.fails

local lattice = ising.model("lattice")

describe("G(x, y)", function()
    it("matches the diagonal Toeplitz determinants on the lattice", function()
        for _, T in ipairs { 1.5, 2.2, 2.45, 4 } do
            local point, C = lattice:at { T = T, h = 0 }, toeplitz.diagonal(T, 10)
            for n = 0, T == 4 and 10 or 8 do
                within(point:C(n, n), C[n], point.error)
                within(point:G(n, -n), C[n] - point.M ^ 2, point.error)
            end
        end
    end)

    it("sums to S(k) in a field", function()
        for _, state in ipairs { { T = 2.6, h = 0.3 }, { T = 1.7, h = -0.1 } } do
            local point = lattice:at(state)
            for _, k in ipairs { 0, 1, 3 } do
                local sum = 0
                for x = -16, 16 do
                    for y = -10, 10 do
                        sum = sum + point:G(x, y) * math.cos(k * x)
                    end
                end
                relative(sum, point:S(k), 1e-6)
            end
        end
    end)

    it("has the lattice's symmetries, whatever was asked before", function()
        local state = { T = 2.4, h = 0.01 }
        local point, other = lattice:at(state), lattice:at(state)
        local G = point:G(3, 4)
        assert.is_true(other:G(40, 3) > 0)
        assert.same({ G, G, G }, other:G({ 4, -3, -4 }, { 3, 4, -3 }))
        assert.same(point:G { 0, 5, 1e6 }, point:G(0, { 0, -5, 1e6 }))
        within(point:G(1000, 1), 0, 1e-30)
    end)

    it("has the plateau of two phases", function()
        local mixed, pure = lattice:at { T = 2, M = 0.2 }, lattice:at { T = 2, h = 0 }
        within(mixed:G(2, 3), pure:C(2, 3) - 0.04, 1e-8)
    end)

    it("depends on the distance alone in the other models", function()
        for _, name in ipairs { "universal", "paper" } do
            local point = ising.model(name):at { T = 2.3, h = 1e-4 }
            assert.equal(point:G(5), point:G(3, 4))
            assert.same(point:C { 2.5, 2 }, point:C({ -1.5, 0 }, 2))
            assert.same({}, point:G(1, {}))
            fails("diverges at r = 0", point.G, point, 0, 0)
        end
    end)

    it("refuses what it cannot give", function()
        local point = lattice:at { T = 3, h = 0.1 }
        fails("beyond the lattice model's exact range", point.G, point, 11, -11)
        fails("beyond the lattice model's exact range", point.C, point, 1, math.huge)
        fails("whole numbers", point.G, point, 1, 2.5)
        fails("y (value 2) must be a number", point.G, point, 1, { 1, 0 / 0 })
        fails("must pair up", point.G, point, { 1, 2 }, { 1, 2, 3 })
        fails("y must be a number or a list", point.G, point, 1, "2")
    end)
end)

describe("G along a row", function()
    it("has a relative error of 1e-6 down to a thousandth of G(1)", function()
        local finest = ising.model("lattice", { tolerance = 1e-10 })
        for _, state in ipairs {
            { T = 2, h = 0.01 },
            { T = 2.1, h = 1e-3 },
            { T = 2.22, h = 1e-4 },
            { T = 2.1, M = 0.9 },
        } do
            local point, best, r = lattice:at(state), finest:at(state), 1
            while best:G(r) >= best:G(1) / 1000 do
                relative(point:G(r), best:G(r), 1e-6)
                r = r + 1
            end
        end
    end)

    it("does not depend on what was asked before", function()
        local first, second = lattice:at { T = 2, h = 0.01 }, lattice:at { T = 2, h = 0.01 }
        local near, far = first:G(1), first:G(9)
        assert.same({ far, near }, second:G { 9, 1 })
    end)

    it("warns when the bond dimension is too small for that", function()
        local code = "return ising.model('lattice', {max_bond_dimension = 8}):at{T = 2.05, h = 0}"
        assert.equal("", select(2, support.result { "-e", code .. ".M" }).stderr)
        support.contains(
            select(2, support.result { "-e", code .. ":G(12)" }).stderr,
            "too small to hold the tail"
        )
    end)
end)
