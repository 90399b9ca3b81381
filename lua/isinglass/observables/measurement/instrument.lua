-- What an instrument makes of a sample's S(k), in the inner loop of a fit.
local instrument = {}

---Most parameters of a fit belong to other curves, and leave this one's sample as it was. Three
---values of S(k) show that, and the last answer is then given again: callers must not change it.
---@param kernel table from S at its nodes to the bins
---@param length number the kernel's unit of length, in nm
---@return fun(sample: isinglass.Sample, blur: number): number[]
function instrument.new(kernel, length)
    local k = {}
    for i, node in ipairs(kernel.nodes) do
        k[i] = node / length
    end
    local probes, seen, seen_blur, bins = { k[1], k[#k // 3], k[2 * #k // 3] }, {}, nil, nil
    return function(sample, blur)
        local S = sample:S(probes)
        if blur ~= seen_blur or S[1] ~= seen[1] or S[2] ~= seen[2] or S[3] ~= seen[3] then
            bins, seen, seen_blur = kernel:apply(sample:S(k), blur / length), S, blur
        end
        return bins
    end
end

return instrument
