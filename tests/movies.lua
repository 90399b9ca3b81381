-- Synthetic movies whose rates are known, for the tests and the validation of `dynamics`.
local movies = {}

-- Spots that diffuse freely, so that the rate is D k^2 whatever their shape. They are no Gaussian
-- field, and the exposure is a sum of snapshots. Lengths are in pixels, and times in frames.
-- `stage` gives the sample's place at a time. `stuck` spots move only with it; `dust` never does.
function movies.particles(given)
    local side, D, exposure = given.side or 64, given.D, given.exposure or 0
    local random, period = ising.random(given.seed or 1), side + 16
    local times = given.times or {}
    for i = 1, given.times and 0 or given.frames do
        times[i] = i - 1
    end
    local spots = {}
    for _, kind in ipairs { "count", "stuck", "dust" } do
        for _ = 1, given[kind] or 0 do
            local place = random:uniform(2)
            spots[#spots + 1] = { x = period * place[1], y = period * place[2], kind = kind }
        end
    end
    local function draw(rows, x, y, height)
        x, y = x % period - 8, y % period - 8
        for row = math.max(1, math.floor(y) - 5), math.min(side, math.floor(y) + 6) do
            local line, down = rows[row], height * math.exp(-(row - y) ^ 2 / 4.5)
            for column = math.max(1, math.floor(x) - 5), math.min(side, math.floor(x) + 6) do
                line[column] = line[column] + down * math.exp(-(column - x) ^ 2 / 4.5)
            end
        end
    end
    local frames, now, snapshots = {}, times[1], exposure > 0 and 6 or 1
    for i, start in ipairs(times) do
        local rows = {}
        for y = 1, side do
            rows[y] = random:normal(side)
            for x = 1, side do
                rows[y][x] = 1000 + 5 * rows[y][x]
            end
        end
        for n = 1, snapshots do
            local time = start + exposure * (n - 0.5) / snapshots
            local steps, size = random:normal(2 * #spots), math.sqrt(2 * D * (time - now))
            local stage = given.stage and given.stage(time) or { 0, 0 }
            for j, spot in ipairs(spots) do
                if spot.kind == "count" then
                    spot.x, spot.y = spot.x + size * steps[2 * j - 1], spot.y + size * steps[2 * j]
                end
                local moved = spot.kind == "dust" and { 0, 0 } or stage
                draw(rows, spot.x + moved[1], spot.y + moved[2], 100 / snapshots)
            end
            now = time
        end
        frames[i] = ising.open_image(rows):frame()
    end
    return frames
end

-- The virtual microscope's Gaussian field, with a rate that is no power of k.
function movies.membrane(given)
    local options = {
        size = 128,
        frames = 80,
        pixel_size = 100,
        na = 1,
        wavelength = 600,
        frame_interval = 0.2,
        exposure = 0.15,
        drift = { 120, -90 },
    }
    for key, value in pairs(given) do
        options[key] = value
    end
    local speed = options.speed or 1
    local function rate(k) return speed * 1.2e5 * k ^ 2 * (1 + (800 * k) ^ 2) ^ 0.2 end
    options.speed, options.law =
        nil, {
            parameters = {},
            rate = function(_, k)
                local rates = {}
                for i = 1, #k do
                    rates[i] = rate(k[i])
                end
                return rates
            end,
        }
    local membrane = ising
        .mapping()
        :at({ T = 303 }, { Tc = 302.4, xi0 = 1.1, M = 0, amplitude = 0.15 })
    return ising.microscope(membrane, options), rate
end

-- The weighted mean of ln(rate/truth) with its error, and the rms pull, over several movies.
function movies.score(measurements, truth)
    local sum, weights, squares, count = 0, 0, 0, 0
    for _, found in ipairs(measurements) do
        for i, k in ipairs(found.k) do
            local off, error =
                math.log(found.rate[i] / truth(k)), found.rate_error[i] / found.rate[i]
            sum, weights = sum + off / error ^ 2, weights + 1 / error ^ 2
            squares, count = squares + (off / error) ^ 2, count + 1
        end
    end
    return {
        bias = sum / weights,
        error = weights ^ -0.5,
        pull = math.sqrt(squares / count),
        rates = count,
    }
end

return movies
