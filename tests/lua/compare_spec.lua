local support = require "tests.support"

describe("isinglass compare", function()
    it("measures the scaling forms against the lattice", function()
        local result, run = support.result {
            "compare",
            "--T",
            "2.262967",
            "--h",
            "8.662751e-05",
            "--corrections",
            "--r",
            "8,32,64",
            "--tolerance",
            "1e-6",
        }
        assert.equal("lattice", result.reference)
        assert.is_nil(result.unavailable)
        local models = result.models
        support.within(models.lattice.point.M, 0.616269590, 1e-6)
        for i = 1, 3 do
            support.within(models.universal.G_deviation[i], 0, 2e-3)
            support.within(
                models.paper.G[i] / models.lattice.G[i] - 1,
                models.paper.G_deviation[i],
                1e-12
            )
        end
        assert.is_true(math.abs(models.paper.G_deviation[2]) > 0.1)
        support.contains(run.stderr, "G(32)")
    end)

    it(
        "chooses distances up to five correlation lengths",
        function()
            assert.same(
                { 1, 2, 4, 8, 16, 32 },
                support.result { "compare", "--T", "2.4", "--M", "0" }.r
            )
        end
    )

    it("leaves out the lattice at the critical point, and says why", function()
        local result, run = support.result { "compare", "--t", "0", "--h", "0" }
        assert.equal("universal", result.reference)
        assert.is_nil(result.models.lattice)
        support.contains(result.unavailable.lattice, "critical point")
        support.contains(run.stderr, "critical point")
        support.within(result.models.paper.G_deviation[3], 0, 1e-14)
    end)

    it("refuses a wrong call", function()
        local run = support.run { "compare", "--T", "2.4", "--h", "0", "--r", "1.5" }
        assert.equal(2, run.status)
        support.contains(run.stderr, "whole numbers")
        run = support.run { "compare", "--T", "-1", "--h", "0" }
        assert.not_equal(0, run.status)
        support.contains(run.stderr, "must be positive")
    end)
end)
