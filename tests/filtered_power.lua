-- The mean square of an image's Laplacians, measured and predicted. Each step of the Laplacian
-- picks a band of the spectrum, and needs no window.
local optics = require "isinglass.core.optics"

local power = {}

-- Over the square of the mean level, without shot noise. With a lag, of two frames that far apart.
function power.measured(image, photons, steps, lag)
    local sums, size, filtered = {}, image.width, {}
    for frame = 1, image.frames do
        local rows = image:frame(frame):rows()
        filtered[frame], filtered[frame - (lag or 0) - 1] = {}, nil
        for i, d in ipairs(steps) do
            local values, n, sum = {}, 0, 0
            filtered[frame][i] = values
            local before = filtered[frame - (lag or 0)] and filtered[frame - (lag or 0)][i]
            for y = 1 + d, size - d do
                local above, row, below = rows[y - d], rows[y], rows[y + d]
                for x = 1 + d, size - d do
                    n = n + 1
                    values[n] = above[x] + below[x] + row[x - d] + row[x + d] - 4 * row[x]
                    sum = before and sum + values[n] * before[n]
                end
            end
            sums[i] = sums[i] or {}
            sums[i][#sums[i] + 1] = sum and sum / n / photons ^ 2 - (lag and 0 or 20 / photons)
                or nil
        end
    end
    return sums
end

-- `factor(k)` is the share of a wave's power that the time's passing leaves.
function power.predicted(sample, lens, pixel, d, factor)
    local sum, nodes, angles, cutoff = 0, 300, 24, optics.cutoff(lens)
    for i = 0.5, nodes do
        local k, ring = cutoff * i / nodes, 0
        for j = 0.5, angles do
            local u = k * pixel * math.cos(j * math.pi / (2 * angles))
            local v = k * pixel * math.sin(j * math.pi / (2 * angles))
            local window = 4 * math.sin(u / 2) * math.sin(v / 2) / (u * v)
            ring = ring + (window * (4 - 2 * math.cos(u * d) - 2 * math.cos(v * d))) ^ 2 / angles
        end
        sum = sum
            + k
                * ring
                * sample:S(k)
                * optics.transfer(k, lens) ^ 2
                * (factor and factor(k) or 1)
    end
    return sum * cutoff / nodes / (2 * math.pi)
end

return power
