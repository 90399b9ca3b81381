-- Follows domains from frame to frame, and marks those that are merging.
local waves = require "isinglass.observables.domains.waves"

local tracking = {}

-- In units of a mode's mean power, which chance exceeds m times with the probability exp(-m).
local MISSHAPEN, SETTLED = 12, 2
local SAME_AREA = 0.15

---The domains whose centres are within two of a domain's radii.
---@param domains isinglass.Domain[]
---@param reach number the greatest that will be asked for
---@return fun(domain: isinglass.Domain): isinglass.Domain[]
local function finder(domains, reach)
    local cells = {}
    local function key(x, y) return math.floor(x / reach) * 65536 + math.floor(y / reach) end
    for _, each in ipairs(domains) do
        cells[key(each.x, each.y)] = cells[key(each.x, each.y)] or {}
        table.insert(cells[key(each.x, each.y)], each)
    end
    return function(domain)
        local found = {}
        for j = 0, 8 do
            local x, y = domain.x + (j % 3 - 1) * reach, domain.y + (j // 3 - 1) * reach
            for _, each in ipairs(cells[key(x, y)] or {}) do
                local distance = math.sqrt((each.x - domain.x) ^ 2 + (each.y - domain.y) ^ 2)
                local near = each.bright == domain.bright and distance < domain.radius + each.radius
                found[#found + 1] = near and each or nil
            end
        end
        return found
    end
end

---A domain is merging from when it takes the place of several, or is too misshapen for chance,
---until it is round again.
---@param domains isinglass.Domain[] get `merging`
---@param before isinglass.Domain[] those of the last frame
---@param sharp isinglass.Sharpness
---@return table<isinglass.Domain, isinglass.Domain> what each was in the last frame
function tracking.follow(domains, before, sharp)
    local largest, was = 1, {}
    for _, each in ipairs(domains) do
        largest = math.max(largest, each.radius)
    end
    local overlapping = finder(before, 2 * largest)
    for _, domain in ipairs(domains) do
        local parents, area = overlapping(domain), 0
        for _, parent in ipairs(parents) do
            area = area + parent.pixels / domain.pixels
            was[domain] = math.abs(parent.pixels / domain.pixels - 1) < SAME_AREA and parent
                or was[domain]
        end
        local joined = #parents > 1 and not was[domain] and math.abs(area - 1) < SAME_AREA
        local second, noise = waves.length_of(domain, 2, sharp)
        local power = math.max(second, (waves.length_of(domain, 3, sharp))) / (sharp.length + noise)
        local unsettled = joined or was[domain] and was[domain].merging
        domain.merging = power > (unsettled and SETTLED or MISSHAPEN)
    end
    return was
end

return tracking
