-- What instruments share in the inner loop of a fit.
local instrument = {}

---S at a list of wavenumbers, which callers must not change. Most parameters of a fit leave the
---sample as it was, so it keeps the answer.
---@param sample isinglass.Sample
---@param k number[]
---@return number[]
function instrument.spectrum(sample, k)
    local S = rawget(sample, k) or sample:S(k)
    rawset(sample, k, S)
    return S
end

---A function of some numbers that is run again only when they change.
---@generic T
---@param compute fun(a: any, b: any, c: any, d: any): T
---@return fun(a: any, b: any, c: any, d: any): T
function instrument.remembering(compute)
    local known, last_a, last_b, last_c, last_d
    return function(a, b, c, d)
        if not known or a ~= last_a or b ~= last_b or c ~= last_c or d ~= last_d then
            known, last_a, last_b, last_c, last_d = compute(a, b, c, d), a, b, c, d
        end
        return known
    end
end

return instrument
