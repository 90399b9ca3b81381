-- The membrane under the virtual microscope: an Ising lattice, or a Gaussian field.
local check = require "isinglass.base.check"
local core = require "isinglass.core.microscope"
local dynamics = require "isinglass.membrane.dynamics"
local forms = require "isinglass.core.forms"
local list = require "isinglass.base.list"
local runs = require "isinglass.simulation.runs"
local runtime = require "isinglass.core.runtime"
local theory = require "isinglass.core.theory"
local vesicle = require "isinglass.observables.images.microscope.vesicle"

local specimen = {}

---@class isinglass.VirtualSpecimen
---@field scope table what is in view
---@field k number[] the scope's nodes, in rad/nm
---@field period integer in pixels
---@field xi number in nm
---@field advance? fun(frame: integer) puts that frame's exposure in view, if it is flat
---@field image? fun(frame: integer, defocus: number, spare: any): isinglass.Frame or else takes it
---@field path? {x: number[], y: number[]} of a vesicle's centre, in pixels

local USUAL_SIDE, LARGEST_SIDE = 8192, 12288
local SWEEPS_TO_SETTLE, SITES_IN_XI = 60, 6
-- A lattice has 1 + this times k² of the scaling form's power, for k in radians a site, as
-- validate_microscope.lua measures. The membrane's own sites are far too small to show that.
specimen.LATTICE_EXCESS = 0.04

---The least even number from `least` on whose transform is quick.
---@param least number
---@return integer
local function quick_size(least)
    for size = 2 * math.ceil(least / 2), math.huge, 2 do
        local rest = size
        for _, prime in ipairs { 2, 3, 5, 7 } do
            while rest % prime == 0 do
                rest = rest // prime
            end
        end
        if rest == 1 then
            return size
        end
    end
end

---How far the membrane drifts from one frame to the next, in pixels.
---@param chosen table
---@return number x
---@return number y
function specimen.drift(chosen)
    local scale = (chosen.frame_interval or 0) / chosen.pixel_size
    return scale * chosen.drift[1], scale * chosen.drift[2]
end

---The frame is a part of a periodic specimen, which is wide enough that the frame's opposite edges
---are unrelated, and that what drifts out does not come back.
---@param xi number in nm
---@param chosen table
---@param lens isinglass.VirtualLens
---@param sites? integer
---@return isinglass.VirtualSpecimen partial
local function new_view(xi, chosen, lens, sites)
    local size, pixel, dx, dy = chosen.size, chosen.pixel_size, specimen.drift(chosen)
    local travel = math.max(math.abs(dx), math.abs(dy)) * chosen.frames
    local wanted = math.max(size + math.max(3 * xi, lens.width) / pixel + travel, 8 * xi / pixel)
    wanted = math.min(wanted, 3 * size + math.min(lens.width / pixel, 3 * size))
    wanted = chosen.vesicle_radius and vesicle.side(chosen) or wanted
    if wanted * (sites or 1) > LARGEST_SIDE then
        check.fail(
            "the lattice would have a side of %.0f, past the limit of %d: lower `size` or `sites`",
            wanted * (sites or 1),
            LARGEST_SIDE
        )
    end
    local period = quick_size(wanted)
    if period * pixel < 6 * xi then
        local text = "xi = %.3g nm is not small beside the simulated %.3g nm, whose finite size "
            .. "shows in the longest waves"
        runtime.warn(text:format(xi, period * pixel))
    end
    local scope, nodes = core.new {
        size = size,
        period = period,
        reach = lens.reach * pixel,
        sites = sites,
        summed = sites ~= nil and lens.width == 0,
    }
    return { scope = scope, k = forms.scale(nodes, 1 / pixel), period = period, xi = xi }
end

---@param xi number
---@param chosen table
---@return integer sites on a pixel's side
local function choose_sites(xi, chosen)
    local enough = math.ceil(math.min(SITES_IN_XI * chosen.pixel_size / xi, 64))
    local sites = chosen.sites or math.max(4, math.min(enough, USUAL_SIDE // (2 * chosen.size)))
    if xi * sites < 1.5 * chosen.pixel_size then
        check.fail(
            "xi = %.3g nm is too short for a lattice of %.3g nm: raise `sites`, or lower "
                .. "the pixel size",
            xi,
            chosen.pixel_size / sites
        )
    end
    return sites
end

---A micrometre of membrane has too many lipids to simulate, so scaling moves it to a coarser
---lattice with the same correlations in nm.
---@param membrane isinglass.Membrane
---@param chosen table
---@param lens isinglass.VirtualLens
---@return isinglass.VirtualSpecimen
local function lattice(membrane, chosen, lens)
    local sites, point = choose_sites(membrane.xi, chosen), membrane.point
    local self = new_view(membrane.xi, chosen, lens, sites)
    if lens.width > 0 then
        lens.blur =
            math.sqrt(lens.blur ^ 2 + specimen.LATTICE_EXCESS * (chosen.pixel_size / sites) ^ 2)
    end
    local coarsening = chosen.pixel_size / sites / membrane.spacing
    local T, h, scale =
        theory.lattice_with_fields(point.t * coarsening, point.h * coarsening ^ (15 / 8))
    scale = scale * coarsening ^ (1 / 8)
    local contrast, mean = math.sqrt(membrane.amplitude) / scale, membrane.M * scale
    local spins =
        runs.spins { L = self.period * sites, T = T, h = h, seed = chosen.seed, threads = 1 }
    local between = chosen.local_sweeps
    local exposed =
        math.floor(between * (chosen.exposure or 0) / (chosen.frame_interval or 1) + 0.5)
    local views, dx, dy = math.max(exposed, 1), specimen.drift(chosen)
    function self.advance(frame)
        spins:sweep(frame == 1 and SWEEPS_TO_SETTLE or chosen.sweeps)
        for view = 1, views do
            local sweeps = view > 1 and 1 or frame > 1 and between - views + 1 or 0
            if sweeps > 0 then
                spins:heat_bath(sweeps)
            end
            local time = frame - 1 + (view - (views + 1) / 2) / math.max(between, 1)
            self.scope:add_spins(spins, contrast / views, mean, time * dx, time * dy)
        end
    end
    return self
end

---Landau's theory: G = amplitude K0(r/xi), with xi = xi0/sqrt(t).
---@param membrane isinglass.Membrane
---@return isinglass.Sample
local function mean_field(membrane)
    if membrane.t <= 0 then
        check.fail("the mean-field membrane must be above Tc")
    end
    local xi = membrane.spacing * theory.Tc / 4 / math.sqrt(membrane.t)
    return {
        xi = xi,
        M = 0,
        conditions = membrane.conditions,
        G = function(_, r) return forms.scale(forms.rival(r, false, xi), membrane.amplitude) end,
        S = function(_, k) return forms.scale(forms.rival(k, true, xi), membrane.amplitude) end,
    }
end

---@param sample isinglass.Sample
---@param chosen table
---@param lens isinglass.VirtualLens
---@return isinglass.VirtualSpecimen
local function gaussian(sample, chosen, lens)
    local self, interval = new_view(sample.xi, chosen, lens), chosen.frame_interval
    if chosen.vesicle_radius then
        return vesicle.put_in(self, sample, chosen, lens)
    end
    local S, rates = forms.scale(sample:S(self.k), chosen.pixel_size ^ -2), nil
    if interval then
        -- The composition is conserved, so the wave with k = 0 stands still.
        local moving = table.move(self.k, 2, #self.k, 1, {})
        rates = list.join({ 0 }, forms.scale(dynamics.chosen(chosen)(sample, moving), interval))
    end
    local exposure = (chosen.exposure or 0) / (interval or 1)
    local field = self.scope:field(chosen.seed, S, rates, exposure, specimen.drift(chosen))
    function self.advance() self.scope:add_field(field) end
    return self
end

---@param membrane isinglass.Membrane
---@param chosen table
---@param lens isinglass.VirtualLens
---@return isinglass.VirtualSpecimen
function specimen.new(membrane, chosen, lens)
    local point = membrane.point
    check.positive(membrane.amplitude, "the amplitude")
    local two_phases = point.coexistence or point.t < 0 and point.h == 0
    if two_phases and chosen.vesicle_radius then
        return vesicle.put_in(new_view(membrane.xi, chosen, lens), membrane, chosen, lens, true)
    elseif two_phases then
        return require("isinglass.observables.domains.specimen").new(membrane, chosen, lens)
    elseif chosen.field == "ising" then
        return lattice(membrane, chosen, lens)
    end
    return gaussian(chosen.field == "gaussian" and membrane or mean_field(membrane), chosen, lens)
end

return specimen
