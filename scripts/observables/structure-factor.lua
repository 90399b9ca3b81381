-- Tables of S(k), as from scattering or from your own Fourier transforms: T, k, S and its error.
return {
    x = { "k", "q", "wavenumber" },
    x_kind = "wavenumber",
    y = { "S", "S(k)", "S(q)", "I", "I(q)", "intensity" },
    relative = true, -- without errors, each value is taken to be as good, in percent
    parameters = {
        background = { start = 0, usual = { 0 } }, -- white noise, fitted if the data show any
        blur = { fixed = 0, min = 0, squared = true, unit = "length" },
    },
    predict = function(sample, k, p)
        local S = sample:S(k)
        for i = 1, #S do
            S[i] = S[i] * math.exp(-(k[i] * p.blur) ^ 2) + p.background
        end
        return S
    end,
}
