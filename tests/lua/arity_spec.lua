-- An extra argument to a public function is an error.
local support = require "tests.support"

describe("an extra argument", function()
    it("is refused by every public function", function()
        local tried = 0
        for name, member in pairs(ising) do
            if type(member) == "function" then
                support.fails(("ising.%s takes "):format(name), member, 1, 2, 3, 4, 5, 6, 7, 8)
                tried = tried + 1
            end
        end
        assert.is_true(tried > 30)
    end)

    it("is counted in the message", function()
        support.fails("ising.F_plus takes one argument, but got 2", ising.F_plus, 0.1, 0.2)
        support.fails("takes at most 2 arguments, but got 3", ising.model, "paper", nil, {})
    end)

    it("may be nil", function() assert.equal(ising.F_plus(1), ising.F_plus(1, nil)) end)

    it(
        "may be the second result of another public function",
        function() support.contains(ising.show(ising.distribute({ 4 }, math.sqrt)), "2") end
    )

    it(
        "leaves help its topic",
        function() support.contains(ising.help(ising.fit), "Fits a model") end
    )
end)
