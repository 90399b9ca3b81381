-- Small domains of one size with soft edges, which give a Gaussian G(r). A rival gives a shape
-- only: the fit finds each curve's own xi and height.
local function each(values, form)
    local results = {}
    for i, value in ipairs(values) do
        results[i] = form(value)
    end
    return results
end

return {
    title = "a field of small domains",
    G = function(r, xi)
        return each(r, function(x) return math.exp(-(x / xi) ^ 2) end)
    end,
    S = function(k, xi) -- the 2D Fourier transform of that G
        return each(k, function(q) return math.pi * xi ^ 2 * math.exp(-(q * xi) ^ 2 / 4) end)
    end,
}
