-- Synthetic frames of many domains, drawn from first-order capillary theory with no lattice.
local images = {}

local BLUR = { [0] = 0.3328, 0.2352, 0.0830, 0.0146 } -- a Gaussian of σ = 1.2

local function blurred(values, size, step)
    local result = {}
    for i = size + 1, size * (size + 1) do
        local sum = BLUR[0] * (values[i] or 0)
        for d = 1, #BLUR do
            sum = sum + BLUR[d] * ((values[i - d * step] or 0) + (values[i + d * step] or 0))
        end
        result[i] = sum
    end
    return result
end

-- Each domain is {x, y, radius}; lengths are in pixels. `length` is k_B T/λ. A mode keeps
-- exp(-rate n / 2) of its amplitude from frame to frame, and a frame is the mean of its `views`.
function images.draw(scene)
    local random = ising.random(scene.seed or 1)
    local size, views = scene.size or 96, scene.views or 1
    local amplitudes, frames = {}, {}
    local function rim(d, radius)
        local own, radii = amplitudes[d] or {}, {}
        amplitudes[d] = own
        for step = -60, 60 do
            radii[step] = radius
        end
        for n = 2, 9 do
            local memory = own[n] and scene.rate and math.exp(-scene.rate * n / 2 / views) or 0
            local spread =
                math.sqrt(radius * scene.length / (math.pi * (n * n - 1)) * (1 - memory ^ 2))
            local a, b = table.unpack(own[n] or { 0, 0 })
            a, b = memory * a + spread * random:normal(), memory * b + spread * random:normal()
            own[n] = { a, b }
            for step = -60, 60 do
                local angle = n * step * math.pi / 60
                radii[step] = radii[step] + a * math.cos(angle) + b * math.sin(angle)
            end
        end
        return radii
    end
    for frame = 1, scene.frames do
        local cover, rows = {}, {}
        for _ = 1, views do
            local own = {}
            for d, domain in ipairs(scene.domains(frame)) do
                local cx, cy, radius = table.unpack(domain)
                local radii, reach = rim(d, radius), math.ceil(1.3 * radius + 1)
                for y = math.max(cy - reach, 1), math.min(cy + reach, size) do
                    for x = math.max(cx - reach, 1), math.min(cx + reach, size) do
                        local place = math.atan(y - cy, x - cx) * 60 / math.pi
                        local step = math.min(math.floor(place), 59)
                        local r = radii[step] + (place - step) * (radii[step + 1] - radii[step])
                        local depth = r - math.sqrt((x - cx) ^ 2 + (y - cy) ^ 2)
                        local i = y * size + x
                        own[i] = math.max(own[i] or 0, math.min(0.5 + depth, 1))
                    end
                end
            end
            for i, value in pairs(own) do
                cover[i] = (cover[i] or 0) + value / views
            end
        end
        cover = blurred(blurred(cover, size, 1), size, size)
        for y = 1, size do
            rows[y] = {}
            for x = 1, size do
                local light = (scene.photons or 1000) * (1 + 0.3 * (x / size - 0.5))
                local mean = light * (1 + (scene.step or -0.5) * cover[y * size + x])
                rows[y][x] = 100 + mean + math.sqrt(mean) * random:normal()
            end
        end
        frames[frame] = rows
    end
    return frames
end

-- A square array of equal domains.
function images.array(count, pitch, radius)
    local domains = {}
    for i = 0, count * count - 1 do
        domains[i + 1] =
            { pitch // 2 + pitch * (i % count), pitch // 2 + pitch * (i // count), radius }
    end
    return function() return domains end
end

return images
