-- The efficiency of Förster transfer between dilute probes in a membrane.
local check = require "isinglass.base.check"
local core = require "isinglass.core.fret"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"

local fret = {}

fret.OPTIONS = { "R0", "density", "closest", "donor_partition", "acceptor_partition" }

---@param parser isinglass.Parser
function fret.add_flags(parser)
    parser:number("--R0", "FRET: the Förster radius, in nm.")
    parser:number("--density", "FRET: acceptors in each nm².")
    parser:number("--closest", "FRET: the distance of closest approach, in nm (default: 0).")
    parser:number(
        "--donor-partition",
        "FRET: the donor's density where the spin is up, over that where it is down."
    )
    parser:number("--acceptor-partition", "FRET: the same for the acceptor.")
end

---@param partition any
---@param name string
---@return number c in density ∝ 1 + c σ
local function preference(partition, name)
    if check.number(partition, name) < 0 then
        check.fail("%s must not be negative", name)
    end
    return (partition - 1) / (partition + 1)
end

---Prepares the integrals for one pair of probes.
---@param options isinglass.FretOptions
---@return fun(sample: isinglass.Sample?, densities: number[]): number[]
function fret.predictor(options)
    local radius = check.positive(options.R0, "R0")
    local closest = check.number(options.closest or 0, "closest")
    if closest < 0 or closest > 100 * radius then
        check.fail("closest must be from 0 to 100 R0, not %g nm", closest)
    elseif (options.donor_partition == nil) ~= (options.acceptor_partition == nil) then
        check.fail("give both donor_partition and acceptor_partition, or neither")
    end
    local donor = options.donor_partition and preference(options.donor_partition, "donor_partition")
    local acceptor = donor and preference(options.acceptor_partition, "acceptor_partition")
    provenance.method("fret")
    local kernel = core.response(closest / radius)
    local r = list.map(kernel.nodes, function(node) return node * radius end)
    return function(sample, densities)
        local g = sample and sample:G(r) or list.map(r, function() return 0 end)
        local M, bound = sample and sample.M or 0, sample and math.abs(sample.amplitude) or 0
        local coupling = donor and donor * acceptor / ((1 + donor * M) * (1 + acceptor * M)) or 1
        -- The scaling form diverges at r = 0, where G is the variance of one spin.
        bound = bound * math.max(1 - M * M, 0)
        for i = 1, #g do
            local G = g[i] > bound and bound or g[i] < -bound and -bound or g[i]
            g[i] = coupling * G > -1 and 1 + coupling * G or 0
        end
        local areas = kernel:apply(g)
        return list.map(
            densities,
            function(density) return core.efficiency(areas, density * radius * radius) end
        )
    end
end

return fret
