-- What `measure` would find in a stack, on average: the data from which an experiment is planned.
local core = require "isinglass.core.imaging"
local curve = require "isinglass.observables.images.curve"
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"
local window = require "isinglass.observables.images.window"

local expected = {}

local FLATTEN = 4
-- A ring shows its rate if it outlasts a frame, relaxes within the movie, and is above the noise.
local FASTEST, FEWEST_DECAYS, LEAST_SHARE = 2.5, 3, 0.3

---@class isinglass.Camera
---@field size integer
---@field frames integer
---@field pixel_size number
---@field photons number
---@field read_noise number in photons
---@field blur number a rough one
---@field exposure number
---@field frame_interval? number
---@field rates? isinglass.Rates

---@param camera isinglass.Camera
---@return {k: number[], window: string, response: isinglass.Response}
function expected.rings(camera)
    local shape = { width = camera.size, height = camera.size, flatten = FLATTEN }
    local region <close> = window.region(shape)
    local tool <close> = core.spectrum(region, FLATTEN)
    return {
        k = list.map(tool.k, function(k) return k / camera.pixel_size end),
        window = window.describe(shape),
        response = curve.response(region, FLATTEN),
    }
end

---The level of the shot and read noise, in a spectrum of relative brightness.
---@param camera isinglass.Camera
---@return number
function expected.floor(camera)
    return camera.pixel_size ^ 2 * (camera.photons + camera.read_noise ^ 2) / camera.photons ^ 2
end

---A rate's relative variance is 2 over the decays that its independent modes go through. Noise
---raises it, and so do frames that are far apart.
---@param camera isinglass.Camera
---@param k number[]
---@param rates number[]
---@param shares number[] of the signal in each ring's power
---@return isinglass.Relaxation
local function relaxation(camera, k, rates, shares)
    local found = {
        k = {},
        rate = {},
        rate_error = {},
        time_unit = "s",
        exposure = camera.exposure,
        frame_interval = camera.frame_interval,
    }
    for i = 2, #k do
        local step = rates[i] * camera.frame_interval
        if step < FASTEST and step * camera.frames > FEWEST_DECAYS and shares[i] > LEAST_SHARE then
            local modes = (camera.size * camera.pixel_size) ^ 2
                * k[i]
                * (k[i] - k[i - 1])
                / (2 * math.pi)
            local variance = (math.exp(2 * step) - 1)
                / (step ^ 2 * camera.frames * modes * shares[i] ^ 2)
            table.insert(found.k, k[i])
            table.insert(found.rate, rates[i])
            table.insert(found.rate_error, rates[i] * math.sqrt(variance))
        end
    end
    return found
end

---Its spectrum is rough, and serves only to set up the fit's own model of the stack.
---@param membrane isinglass.Membrane
---@param camera isinglass.Camera
---@param rings {k: number[], window: string, response: isinglass.Response}
---@return isinglass.ImageMeasurement
function expected.measurement(membrane, camera, rings)
    local k, floor = rings.k, expected.floor(camera)
    local S = list.map(
        membrane:S(k),
        function(value, i) return value * math.exp(-(k[i] * camera.blur) ^ 2) + floor end
    )
    local shares = list.map(S, function(value) return 1 - floor / value end)
    local rates = camera.frame_interval and camera.rates(membrane, k)
    local redundancy = list.map(k, function(_, i)
        local decay = rates and math.exp(-2 * rates[i] * camera.frame_interval) or 0
        return series.redundancy(camera.frames, decay * shares[i] ^ 2, decay)
    end)
    return {
        kind = "image",
        frames = camera.frames,
        pixel_size = camera.pixel_size,
        length_unit = "nm",
        relative = true,
        window = rings.window,
        response = rings.response,
        timing = { exposure = camera.exposure, frame_interval = camera.frame_interval },
        dynamics = rates and relaxation(camera, k, rates, shares),
        spectrum = { k = k, S = S, S_auto = S, redundancy = redundancy, replicates = {} },
    }
end

return expected
