-- Snapshots of any lattice model, for `fit --spins`: T in its own unit, lengths in its spacings.
-- M is the snapshots' own mean spin, which stands in for the field. `ordered` is 1 where they have
-- one although there is no field.
local SPONTANEOUS = 1.2224 -- M over |t|^(1/8), in the scaling limit

---Tc may lie among the temperatures, as well as below them.
local function temperatures(data)
    local starts = {}
    for i = 1, 7 do
        starts[i] = data.T.min + (i - 0.55) / 7 * (data.T.max - data.T.min)
    end
    return starts
end

return {
    conditions = { "T", "M" },
    defaults = { M = 0 },
    lattice_units = true,
    parameters = {
        Tc = { unit = "temperature", start = temperatures },
        xi0 = { unit = "length", log = true },
        amplitude = { start = 1, log = true },
        centre = { fixed = 0, scale = 1 }, -- the critical mean spin, if up and down are not alike
    },
    map = function(c, p)
        local t, M = (c.T - p.Tc) / c.T, math.abs(c.M - p.centre) / math.sqrt(p.amplitude)
        local no_field = rawget(c, "ordered") == 1 or t < 0 and M < SPONTANEOUS * (-t) ^ (1 / 8)
        return {
            t = t,
            M = not no_field and M or nil,
            h = no_field and 0 or nil,
            xi0 = p.xi0,
            amplitude = p.amplitude,
        }
    end,
}
