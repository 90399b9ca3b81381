-- The square lattice itself: T in units of J, r in lattice spacings, and h = 0 unless given.
return {
    conditions = { "T", "h" },
    defaults = { h = 0 },
    lattice_units = true,
    parameters = {},
    map = function(c) return { T = c.T, h = c.h, spacing = 1 } end,
}
