-- A vesicle under the virtual microscope: a Gaussian field or domains, on a sphere that wanders
-- and turns.
local check = require "isinglass.base.check"
local core = require "isinglass.core.sphere"
local dynamics = require "isinglass.membrane.dynamics"
local forms = require "isinglass.core.forms"
local laws = require "isinglass.observables.domains.laws"
local list = require "isinglass.base.list"
local random = require "isinglass.core.random"

local vesicle = {}

local WANDER_STREAM = -106
local DOMAINS_IN_RADIUS, MOST_ROUGHNESS = 6, 0.25 -- the second is k_B T/λ over a domain's radius
local ROOM_TEMPERATURE = 298

---The side that the periodic specimen needs, in pixels: the haze that wraps around must be faint.
---@param chosen table
---@return number
function vesicle.side(chosen)
    local depth = chosen.wavelength * (chosen.immersion_index or 1.333) / chosen.na ^ 2
    local radius = chosen.vesicle_radius / chosen.pixel_size
    return math.max(
        chosen.size / 2 + 1.6 * radius,
        2 * radius + 5 * depth / chosen.pixel_size,
        chosen.size
    )
end

---@param sample isinglass.Sample
---@param chosen table
---@param reach number the greatest k that matters
---@return table
local function new_field(sample, chosen, reach)
    local radius, interval, k = chosen.vesicle_radius, chosen.frame_interval, {}
    if reach * radius > core.MOST_DEGREES then
        check.fail(
            "a vesicle_radius of %g nm is past the limit for this objective, %.0f nm",
            radius,
            core.MOST_DEGREES / reach
        )
    end
    for degree = 1, math.ceil(reach * radius) do
        k[degree] = math.sqrt(degree * (degree + 1)) / radius
    end
    return core.field(
        chosen.seed,
        forms.scale(sample:S(k), radius ^ -2),
        interval and forms.scale(dynamics.chosen(chosen)(sample, k), interval),
        (chosen.exposure or 0) / (interval or 1)
    )
end

---Domains of the smaller phase, as many as the lever rule asks for.
---@param membrane isinglass.Membrane
---@param chosen table
---@return table
local function new_domains(membrane, chosen)
    local log_length, order = laws.of(membrane)
    local radius, length, M = chosen.vesicle_radius, math.exp(log_length), membrane.M
    local rim = math.min(chosen.domain_radius or radius / DOMAINS_IN_RADIUS, radius)
    local share, interval = math.max(1 - math.abs(M) / order, 0) / 2, chosen.frame_interval
    local count = math.max(2 * share / (1 - math.sqrt(1 - (rim / radius) ^ 2)) + 0.5, 1) // 1
    if length > MOST_ROUGHNESS * rim or count > core.MOST_DOMAINS then
        local text = "domains of radius %.3g nm are too small, for k_B T/λ = %.3g nm and this "
            .. "vesicle: raise `domain_radius`, or go further below Tc"
        check.fail(text, rim, length)
    elseif chosen.field ~= "gaussian" or chosen.law then
        check.fail("a vesicle's domains have capillary waves: leave out `field` and `law`")
    end
    local tension, rates = laws.tension(length, membrane.conditions.T or ROOM_TEMPERATURE), {}
    for n = 2, core.RIM_MODES do
        rates[n - 1] = (interval or 0) * laws.rate(n / rim, tension, chosen.viscosity)
    end
    local larger, dye = M < 0 and -order or order, math.sqrt(membrane.amplitude)
    return core.domains(chosen.seed, {
        count = count,
        share = share,
        length = length / radius,
        inside = dye * (-larger - M),
        outside = dye * (larger - M),
        exposure = (chosen.exposure or 0) / (interval or 1),
    }, interval and rates)
end

---@param self isinglass.VirtualSpecimen is completed
---@param sample isinglass.Sample
---@param chosen table
---@param lens isinglass.VirtualLens
---@param two_phases? boolean
---@return isinglass.VirtualSpecimen
function vesicle.put_in(self, sample, chosen, lens, two_phases)
    local field = two_phases and new_domains(sample, chosen)
        or new_field(sample, chosen, lens.reach)
    local views = {}
    local stream, pixel = random.new(chosen.seed, WANDER_STREAM), chosen.pixel_size
    local interval, sharp = chosen.frame_interval or 0, list.map(self.k, function() return 1 end)
    local x, y = table.unpack(chosen.vesicle_at)
    self.path = { x = {}, y = {} }
    function self.image(frame, defocus, spare)
        views[defocus] = views[defocus]
            or core.view(self.scope, lens:objective_at(defocus), chosen.vesicle_radius, pixel)
        if frame > 1 then
            x = x + (interval * chosen.drift[1] + chosen.wander * stream:normal()) / pixel
            y = y + (interval * chosen.drift[2] + chosen.wander * stream:normal()) / pixel
        end
        self.path.x[frame], self.path.y[frame] = x, y
        local turn = forms.scale(chosen.turn, (frame - 1) * interval)
        views[defocus]:add_field(self.scope, field, x, y, table.unpack(turn))
        local plane = self.scope:image(sharp, spare)
        views[defocus]:add_glow(plane, x, y)
        return plane
    end
    return self
end

return vesicle
