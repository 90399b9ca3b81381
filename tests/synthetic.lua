-- Synthetic correlation tables with the noise of real ones.
--
-- A correlation function measured in a window is the transform of a periodogram, whose shells
-- fluctuate by the root of their number of modes. That gives skewed noise, shared between bins
-- over a few correlation lengths. Each bin also has noise of its own, and away from M = 0 the
-- window's own composition moves the whole curve.
local synthetic = {}

synthetic.DISTANCES = {
    80,
    100,
    120,
    140,
    160,
    200,
    240,
    280,
    320,
    380,
    440,
    520,
    600,
    700,
    800,
    920,
    1060,
    1200,
    1400,
    1600,
}
synthetic.STEPS = { 0.3, 0.6, 1.0, 1.6, 2.6, 4.0 } -- kelvin above Tc
local WINDOW, SHELLS = 40000, 40 -- nm

local function bessel_j0(x)
    local sum, count = 0, 24 + math.floor(x)
    for i = 1, count do
        sum = sum + math.cos(x * math.sin(math.pi * (i - 0.5) / count))
    end
    return sum / count
end

local shells = {}
for n = 1, SHELLS do
    local inner, outer =
        2 * math.pi / WINDOW * 0.8 * 1.16 ^ (n - 1), 2 * math.pi / WINDOW * 0.8 * 1.16 ^ n
    local k, area = (inner + outer) / 2, (outer ^ 2 - inner ^ 2) / (4 * math.pi)
    shells[n] = { k = k, area = area, modes = area * WINDOW ^ 2 / 2 }
    for i, r in ipairs(synthetic.DISTANCES) do
        shells[n][i] = bessel_j0(k * r)
    end
end

-- One measured curve of a sample that has G and S.
function synthetic.curve(sample, random, noise)
    local values = sample:G(synthetic.DISTANCES)
    local common = noise * 0.1 * sample.M * sample.xi / 800 * random:normal()
    for i, value in ipairs(values) do
        values[i] = value * (1 + common) + noise * 3e-4 * random:normal()
    end
    for _, shell in ipairs(shells) do
        -- Wilson and Hilferty's cube, for a chi-squared variable; then centred.
        local v = 1 / (9 * math.max(shell.modes, 1))
        local excess = (1 - v + math.sqrt(v) * random:normal()) ^ 3 - (1 - v) ^ 3 - 3 * v * (1 - v)
        local weight = noise * excess * shell.area * sample:S(shell.k)
        for i = 1, #values do
            values[i] = values[i] + weight * shell[i]
        end
    end
    return values
end

-- With `random`, the membrane has corrections to scaling of their natural size.
function synthetic.ising(truth, random)
    local mapping, values = ising.mapping(), require("isinglass.base.list").merge(truth)
    for _, name in ipairs(random and { "amplitude", "t", "h", "r" } or {}) do
        values["leading_" .. name] = 0.5 * random:normal()
    end
    local options = { temperature_unit = "C", terms = random and { "leading" } }
    return function(T) return mapping:at({ T = T }, values, options) end
end

function synthetic.mean_field(Tc)
    local rivals = require "isinglass.membrane.rivals"
    return function(T)
        return rivals.sample(rivals.SHAPES[1], 25 * math.sqrt((T + 273.15) / (T - Tc)), 0.015, {})
    end
end

-- The text of a table of replicates, or with `means` of their means and standard errors.
function synthetic.table(options)
    local random, count = ising.random(options.seed), options.replicates or 24
    local lines = { options.means and "T [°C],r [nm],G,sigma" or "T [°C],replicate,r [nm],G" }
    for _, step in ipairs(synthetic.STEPS) do
        local T, curves = options.Tc + step, {}
        for k = 1, count do
            curves[k] = synthetic.curve(options.sample(T, k), random, options.noise or 1)
        end
        for i, r in ipairs(synthetic.DISTANCES) do
            local sum, squares = 0, 0
            for k, curve in ipairs(curves) do
                sum, squares = sum + curve[i], squares + curve[i] ^ 2
                lines[#lines + 1] = not options.means
                        and ("%.2f,%d,%d,%.8g"):format(T, k, r, curve[i])
                    or nil
            end
            lines[#lines + 1] = options.means
                    and ("%.2f,%d,%.8g,%.8g"):format(
                        T,
                        r,
                        sum / count,
                        math.sqrt((squares - sum ^ 2 / count) / (count - 1) / count)
                    )
                or nil
        end
    end
    return table.concat(lines, "\n")
end

return synthetic
