-- Bare diffusion, with no flow: the rate is mobility k² S(k0)/S(k). At k0 = 1/nm, S does not feel
-- the critical point, so it only takes out the signal's amplitude.
local K0, NM2_IN_UM2 = 1, 1e6

return {
    parameters = { mobility = { start = 1000, log = true, unit = "µm²/s" } },
    rate = function(sample, k, p)
        local scale, rates = NM2_IN_UM2 * p.mobility * sample:S({ K0 })[1], {}
        for i, S in ipairs(sample:S(k)) do
            rates[i] = scale * k[i] ^ 2 / S
        end
        return rates
    end,
}
