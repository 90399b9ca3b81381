-- The virtual microscope's optics: an objective, a Gaussian blur, or both.
local list = require "isinglass.base.list"
local optics = require "isinglass.core.optics"

---@class isinglass.VirtualLens
---@field reach number the greatest k that matters, in rad/nm
---@field width number how far a point's image extends, in nm
---@field defocus number of this stack, in nm
---@field package blur number
---@field package objective? table
local Lens = {}
Lens.__index = Lens

local GAUSSIAN_REACH = 4.2 -- at this k σ, a wave keeps 2e-8 of its power
local FOLDS = 8 -- waves of 8 times the pixels' highest k fold back under 0.1% of the power

---@param chosen table
---@param random isinglass.Random
---@return isinglass.VirtualLens
function Lens.new(chosen, random)
    local self = {
        blur = chosen.blur,
        defocus = chosen.defocus + chosen.defocus_spread * random:normal(),
        reach = chosen.blur > 0 and GAUSSIAN_REACH / chosen.blur or math.huge,
        width = 9 * chosen.blur,
    }
    if chosen.na then
        self.objective = {
            na = chosen.na,
            wavelength = chosen.wavelength,
            index = chosen.immersion_index,
            aberration = chosen.aberration,
            confocal = chosen.confocal,
            pinhole = chosen.pinhole == 0 and 1e-6 or chosen.pinhole, -- some light must pass
            excitation = chosen.excitation,
        }
        self.reach = math.min(self.reach, optics.cutoff(self.objective))
        self.width = self.width + 2 * (chosen.wavelength / chosen.na + math.abs(self.defocus))
    end
    if chosen.field ~= "ising" then
        self.reach = math.min(self.reach, FOLDS * math.pi / chosen.pixel_size)
    end
    return setmetatable(self, Lens)
end

---@param defocus number in nm
---@return table as core.optics takes it
function Lens:objective_at(defocus) return list.merge(self.objective, { defocus = defocus }) end

---@param k number[] in rad/nm
---@param defocus number in nm
---@return number[] transfer
---@return number light in proportion to what reaches the camera
function Lens:transfer(k, defocus)
    local values, light = nil, 1
    if self.objective then
        values, light = optics.transfer(k, self:objective_at(defocus))
    end
    local transfer = {}
    for i = 1, #k do
        transfer[i] = (values and values[i] or 1) * math.exp(-(k[i] * self.blur) ^ 2 / 2)
    end
    return transfer, light
end

return Lens
