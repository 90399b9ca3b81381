local support = require "tests.support"

local function correlation(...) return support.result { "correlation", ... } end

describe("isinglass correlation", function()
    it("gives one entry for each pair of T and h", function()
        local result =
            correlation("--T", "c,2.3:2.32:0.02", "--h", "-1e-3,1e-4", "--r", "2,5", "--k", "0.1")
        assert.equal(6, #result.states)
        assert.same({ { 2, 5 }, { 0.1 } }, { result.r, result.k })
        for i, found in ipairs(result.states) do
            local T, h = ({ ising.Tc, 2.3, 2.32 })[(i + 1) // 2], i % 2 == 1 and -1e-3 or 1e-4
            local point = ising.model():at { T = T, h = h }
            assert.same({ T, h }, { found.point.T, found.point.h })
            assert.same({ point:G { 2, 5 }, point:S { 0.1 } }, { found.G, found.S })
        end
    end)

    it("keeps a single state's fields at the top", function()
        local result = correlation("--T", "2.3", "--h", "1e-4", "--k", "0.1")
        local keys = require("isinglass.base.check").sorted_keys(result)
        assert.same({ "C", "G", "S", "k", "model", "point", "r" }, keys)
    end)

    it("puts S(k) in the summary and the CSV", function()
        local path = support.file("one.csv")
        local result, run =
            correlation("--T", "2.3", "--h", "0", "--r", "3", "--k", "0.1,0.2", "--csv", path)
        support.contains(run.stderr, ("%14.8g"):format(result.S[2]))
        local lines = support.lines(support.read(path))
        assert.same(
            { "r,C,G,k,S", ",,,0.2," .. ising.json.encode(result.S[2]) },
            { lines[1], lines[3] }
        )

        result = correlation(
            "--T",
            "2.3,2.4",
            "--M",
            "0.2",
            "--r",
            "3,4",
            "--k",
            "0.1,0.2",
            "--csv",
            path
        )
        local last, found = support.rows(path)[4], result.states[2]
        assert.same(
            {
                T = 2.4,
                h = found.point.h,
                M = 0.2,
                r = 4,
                C = found.C[2],
                G = found.G[2],
                k = 0.2,
                S = found.S[2],
            },
            last
        )
    end)

    it("adds thermodynamics and masses on request", function()
        local result, run = correlation("--T", "c", "--h", "1e-3", "--thermodynamics", "--masses")
        local point = ising.model():at { T = ising.Tc, h = 1e-3 }
        assert.same(point.masses, result.particles.masses)
        assert.equal(point.specific_heat, result.thermodynamics.specific_heat.value)
        support.contains(run.stderr, "singular part")
        run = support.run { "correlation", "--T=3", "--h=0", "--masses", "--model=paper" }
        assert.equal(2, run.status)
    end)

    it("draws every state", function()
        local _, run = correlation("--T", "2.3,2.4", "--h", "0", "--k", "0.1,1", "--plot", "-")
        support.contains(run.stderr, "Structure factor")
    end)
end)
