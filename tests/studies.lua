-- Synthetic studies of many vesicles, with the correlated noise of tests/synthetic.lua.
local synthetic = require "tests.synthetic"

local studies = {}

local STEPS = { 0.4, 0.8, 1.5, 2.6, 4.0 } -- kelvin above Tc

-- `count` vesicles in each group, whose Tc scatter about the group's and whose contrasts differ.
-- With `pairs`, that many are in every group, and their Tc changes by the shift ± `wobble`.
function studies.vesicles(random, options)
    local vesicles = {}
    for g, group in ipairs(options.groups) do
        for i = 1, group.count or options.count do
            local same = g > 1 and i <= (options.pairs or 0) and vesicles[i]
            local draw = options.draw or function() return random:normal() end
            local own = same and same.own + options.wobble * random:normal()
                or (group.spread or options.spread) * draw()
            vesicles[#vesicles + 1] = {
                name = same and same.name or "GUV" .. #vesicles + 1,
                group = group.name,
                own = own,
                Tc = group.Tc + own,
                amplitude = 0.2 * math.exp(0.4 * random:normal()),
            }
        end
    end
    return vesicles
end

-- The columns of a table of replicates. A vesicle may have its own `temperatures`, `noise`, `M`,
-- `xi0`, or `distort` for its values.
function studies.table(random, vesicles, options)
    options = options or {}
    local headers = { "treatment", "vesicle", "T [°C]", "replicate", "r [nm]", "G" }
    local columns, mapping = {}, ising.mapping()
    for _, header in ipairs(headers) do
        columns[header] = {}
    end
    for _, vesicle in ipairs(vesicles) do
        local truth = {
            Tc = vesicle.Tc,
            xi0 = vesicle.xi0 or 1.3,
            M = vesicle.M or options.M or 0.2,
            amplitude = vesicle.amplitude,
        }
        local temperatures = vesicle.temperatures or options.temperatures or {}
        for i, step in ipairs(#temperatures == 0 and (options.steps or STEPS) or {}) do
            temperatures[i] = vesicle.Tc + step + 0.05 * random:normal()
        end
        for _, T in ipairs(temperatures) do
            local membrane = mapping:at({ T = T }, truth, { temperature_unit = "C" })
            for k = 1, options.replicates or 6 do
                local values = synthetic.curve(membrane, random, vesicle.noise or 1)
                for i = 1, #values, 2 do
                    local r = synthetic.DISTANCES[i]
                    local G = vesicle.distort and vesicle.distort(values[i], r) or values[i]
                    for c, cell in ipairs { vesicle.group, vesicle.name, T, k, r, G } do
                        table.insert(columns[headers[c]], cell)
                    end
                end
            end
        end
    end
    return columns
end

return studies
