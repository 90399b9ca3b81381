local runtime = require "isinglass.core.runtime"
local support = require "tests.support"

describe("a suggestion", function()
    local known = { "--R0", "--T", "--model", "--camera-offset", "--pixel-size", "--temperature" }

    it("is near the mistake, or is not made", function()
        for typed, expected in pairs {
            ["--na"] = false,
            ["--x"] = false,
            ["--wavelength"] = false,
            ["--frames"] = false,
            ["--r0"] = "--R0",
            ["--t"] = "--T",
            ["--modle"] = "--model",
            ["-model"] = "--model",
            ["--offset"] = "--camera-offset",
            ["--pixelsize"] = "--pixel-size",
            ["--temp"] = "--temperature",
            ["--model-name"] = "--model",
        } do
            local message = runtime.unknown_name("option", typed, known)
            assert.equal(expected, message:match("did you mean '(.-)'") or false, message)
        end
    end)

    it("follows a missing name of the library, which stays nil", function()
        local function complaint(code) return support.run({ "-e", code }).stderr end
        support.contains(complaint("ising.analyze('a')"), "did you mean 'ising.analyse'?")
        support.contains(complaint("simulate{}"), "did you mean 'ising.simulate'?")
        support.contains(complaint("ising.quux()"), "ising has no 'quux'")
        assert.is_nil(complaint("local own = {} own.analyze()"):find("did you mean"))
        assert.equal(1, (support.result { "-e", "if not ising.foo then return 1 end" }))
    end)
end)
