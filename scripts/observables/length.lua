-- Tables of the correlation length against temperature: T, xi and its error.
return {
    y = { "xi", "ξ", "Ξ", "correlation length" },
    y_kind = "length",
    relative = true,
    fixed = { amplitude = 1, leading_amplitude = 0, leading_r = 0 }, -- these leave xi as it is
    predict = function(sample) return { sample.xi } end,
}
