-- What instruments share in the inner loop of a fit.
local vectors = require "isinglass.core.vectors"

local instrument = {}

---A packed list of numbers, which takes + - * / with another or with a number.
---@alias isinglass.Vector userdata

local REMEMBERED = 6 -- the place of a fit, and a step from it along each argument

---Most parameters of a fit leave the sample as it was, so it keeps the answer.
---@param sample isinglass.Sample
---@param k isinglass.Vector
---@return isinglass.Vector S
function instrument.spectrum(sample, k)
    local S = rawget(sample, k) or vectors.of(sample:S(k))
    rawset(sample, k, S)
    return S
end

---A function of some values that is not run again for those of its last few calls.
---@generic T
---@param compute fun(a: any, b: any, c: any, d: any): T
---@return fun(a: any, b: any, c: any, d: any): T
function instrument.remembering(compute)
    local recent = {}
    return function(a, b, c, d)
        for i = 1, #recent do
            local call = recent[i]
            if a == call[1] and b == call[2] and c == call[3] and d == call[4] then
                if i > 1 then
                    table.insert(recent, 1, table.remove(recent, i))
                end
                return call.answer
            end
        end
        local call = { a, b, c, d, answer = compute(a, b, c, d) }
        recent[REMEMBERED] = nil
        table.insert(recent, 1, call)
        return call.answer
    end
end

return instrument
