-- Two phases under the virtual microscope: one domain in a periodic lattice that fills the frame.
local check = require "isinglass.base.check"
local core = require "isinglass.core.microscope"
local droplet = require "isinglass.core.droplet"
local forms = require "isinglass.core.forms"
local laws = require "isinglass.observables.domains.laws"
local random = require "isinglass.core.random"
local runs = require "isinglass.simulation.runs"
local theory = require "isinglass.core.theory"

local specimen = {}

local USUAL_SITES, FEWEST_SITES = 2, 1.2 -- in k_B T/λ
local LARGEST_SIDE, SMALLEST_RADIUS = 2048, 3 -- the second is in k_B T/λ
local MOST_UPDATES = 3e8 -- between frames, unless `sweeps` asks for more
local FEEDBACK = 0.2 -- the stiffness of the field that holds M, times the susceptibility
local CHI_BELOW = 0.02553697
local SHAPE_STREAM, SHAPE_MODES = -106, 12

---Onsager's 1/length = 2/T + ln tanh(1/T), solved for T, and Yang's M there.
---@param length number k_B T/λ, in sites
---@return number T
---@return number M
local function lattice_with(length)
    local w = math.exp(1 / length)
    local z = (1 + w + math.sqrt((1 + w) ^ 2 + 4 * w)) / 2
    return 2 / math.log(z), (1 - (2 / (z - 1 / z)) ^ 4) ^ (1 / 8)
end

---A disc with capillary waves, so that a domain too large to settle starts near equilibrium.
---@param side integer
---@param radius number
---@param length number
---@param inside integer its spin
---@param stream isinglass.Random
---@return integer[][]
local function first_rows(side, radius, length, inside, stream)
    local rims, rows = {}, {}
    for n = 2, SHAPE_MODES do
        local size = math.sqrt(radius * length / (math.pi * (n * n - 1)))
        local a, b = size * stream:normal(), size * stream:normal()
        for degree = -180, 180 do
            local angle = n * math.rad(degree)
            rims[degree] = (rims[degree] or radius) + a * math.cos(angle) + b * math.sin(angle)
        end
    end
    for y = 1, side do
        rows[y] = {}
        for x = 1, side do
            local u, v = x - (side + 1) / 2, y - (side + 1) / 2
            local rim = rims[math.floor(math.deg(math.atan(v, u)) + 0.5)]
            rows[y][x] = math.sqrt(u * u + v * v) < rim and inside or -inside
        end
    end
    return rows
end

---@param length number k_B T/λ, in pixels
---@param radius number in pixels
---@param chosen table
---@return integer sites on a pixel's side
local function choose_sites(length, radius, chosen)
    local sites = chosen.sites or math.ceil(math.min(USUAL_SITES / length, LARGEST_SIDE))
    local nm = length * chosen.pixel_size
    if chosen.field ~= "ising" then
        check.fail("two phases need a lattice: leave out `field`, and give a movie `local_sweeps`")
    elseif length * sites < FEWEST_SITES or sites * chosen.size > LARGEST_SIDE then
        check.fail(
            "k_B T/λ = %.3g nm needs %.0f `sites` to a pixel, and the side is at most %d sites",
            nm,
            math.ceil(FEWEST_SITES / length),
            LARGEST_SIDE
        )
    elseif radius < SMALLEST_RADIUS * length then
        check.fail(
            "the two phases' domain would be too small to last beside k_B T/λ = %.3g nm: raise "
                .. "`size`, or go further below Tc",
            nm
        )
    end
    return sites
end

---The lattice has the membrane's line tension in nm, and is scaled to its contrast and lever rule.
---Stills are centred on the domain. A movie moves by Kawasaki's exchanges.
---@param membrane isinglass.Membrane
---@param chosen table
---@param lens isinglass.VirtualLens
---@return isinglass.VirtualSpecimen
function specimen.new(membrane, chosen, lens)
    local pixel, period = chosen.pixel_size, chosen.size + chosen.size % 2
    local log_length, order = laws.of(membrane)
    local length, balance = math.exp(log_length) / pixel, membrane.M / order
    local radius = period * math.sqrt(math.max(1 - math.abs(balance), 0) / (2 * math.pi))
    local sites = choose_sites(length, radius, chosen)
    length, radius = length * sites, radius * sites
    local side, inside, T, M = period * sites, balance < 0 and 1 or -1, lattice_with(length)
    local spins = runs.spins { L = side, T = T, seed = chosen.seed, threads = 1 }
    spins:set_rows(first_rows(side, radius, length, inside, random.new(chosen.seed, SHAPE_STREAM)))
    local scope, nodes = core.new {
        size = chosen.size,
        period = period,
        reach = lens.reach * pixel,
        sites = sites,
        summed = lens.width == 0,
    }
    local stiffness = FEEDBACK / (CHI_BELOW * (4 * length / theory.Tc) ^ 1.75)
    local usual = math.ceil(math.min(radius ^ 2, MOST_UPDATES / side ^ 2))
    local between, interval = chosen.local_sweeps, chosen.frame_interval or 0
    local sweeps = chosen.sweeps_given and chosen.sweeps or between > 0 and 0 or usual
    local views = math.max(math.floor(between * (chosen.exposure or 0) / (interval + 1e-300)), 1)
    local weight, x, y = math.sqrt(membrane.amplitude) * order / M / views, 0, 0
    local function advance(frame)
        droplet.relax(spins, balance * M, stiffness, frame == 1 and 2 * usual or sweeps)
        if frame == 1 or between == 0 then
            x, y = droplet.centre(spins)
        end
        -- The up spins' centre is half a period from that of a domain of down spins.
        local corner = inside > 0 and period / 2 or 0
        local travel = (frame - 1) * interval / pixel
        for view = 1, views do
            spins:kawasaki(view > 1 and 1 or frame > 1 and math.max(between - views + 1, 0) or 0)
            local dx, dy = travel * chosen.drift[1], travel * chosen.drift[2]
            scope:add_spins(
                spins,
                weight,
                balance * M,
                corner - x / sites + dx,
                corner - y / sites + dy
            )
        end
    end
    return {
        scope = scope,
        k = forms.scale(nodes, 1 / pixel),
        period = period,
        xi = membrane.xi,
        advance = advance,
    }
end

return specimen
