-- Tables of the susceptibility, or of S(0), against temperature: T, chi and its error. Its unit
-- is the user's, so the amplitude takes the place of the length scale.
return {
    y = { "chi", "χ", "Χ", "susceptibility", "S0", "S(0)", "I(0)" },
    relative = true,
    fixed = { xi0 = 1, leading_r = 0 },
    predict = function(sample) return { sample.chi } end,
}
