-- Synthetic replicates of a membrane's G(r).
local Membrane = require "isinglass.membrane"
local check = require "isinglass.base.check"
local field_noise = require "isinglass.observables.field_noise"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local random = require "isinglass.core.random"
local statistics = require "isinglass.core.statistics"

local noisy = {}

local OWN_SHARE = 0.1 -- of the variance, which no other bin shares
local MOST_DISTANCES, MOST_VALUES = 1000, 1000000

---@param membrane isinglass.Membrane
---@param r number[]
---@param options {noise: number, replicates?: integer, seed?: integer|string}
---@return number[][]
function noisy.replicates(membrane, r, options)
    if getmetatable(membrane) ~= Membrane then
        check.fail("noisy curves need a membrane, as from ising.mapping():at")
    end
    check.options(options, "ising.noisy_curves", { "noise", "replicates", "seed" })
    check.integer(#check.numbers(r, "r"), "the number of distances", 1, MOST_DISTANCES)
    for i, each in ipairs(r) do
        if each <= (r[i - 1] or 0) then
            check.fail(
                "with noise, the distances must be positive and ascend, and %g does not",
                each
            )
        end
    end
    local count = check.integer(options.replicates or 20, "replicates", 1, MOST_VALUES // #r)
    local G, correlation = membrane:G(r), field_noise.of_distances(membrane, r)
    local size = check.positive(options.noise, "noise") * math.abs(G[1])
    for i, row in ipairs(correlation) do
        for j, value in ipairs(row) do
            row[j] = i == j and 1 or (1 - OWN_SHARE) * value
        end
    end
    local lower, stream =
        statistics.cholesky(correlation), random.new(provenance.seed(options.seed or 1), 0)
    local curves = {}
    for replicate = 1, count do
        local draws = list.map(r, function() return stream:normal() end)
        curves[replicate] = list.map(
            G,
            function(value, i) return value + size * list.dot(list.first(draws, i), lower[i]) end
        )
    end
    return curves
end

return noisy
