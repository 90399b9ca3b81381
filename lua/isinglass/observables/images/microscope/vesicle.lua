-- A vesicle under the virtual microscope: a Gaussian field on a sphere that wanders and turns.
local check = require "isinglass.base.check"
local core = require "isinglass.core.sphere"
local dynamics = require "isinglass.membrane.dynamics"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local random = require "isinglass.core.random"

local vesicle = {}

local WANDER_STREAM = -106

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

---@param self isinglass.VirtualSpecimen is completed
---@param sample isinglass.Sample
---@param chosen table
---@param lens isinglass.VirtualLens
---@return isinglass.VirtualSpecimen
function vesicle.put_in(self, sample, chosen, lens)
    local field, views = new_field(sample, chosen, lens.reach), {}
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
