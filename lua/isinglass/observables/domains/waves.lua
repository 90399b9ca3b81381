-- From the waves on domains' boundaries to k_B T/λ, which is called the length. All is in pixels.
local forms = require "isinglass.core.forms"
local laws = require "isinglass.observables.domains.laws"
local list = require "isinglass.base.list"
local series = require "isinglass.observables.images.series"

local waves = {}

local kept = forms.kept

local MOST_MODES, ALWAYS = 12, 3
-- A higher mode counts while k stays under these, times the edge's width and times the length.
local MOST_BLUR, MOST_ROUGHNESS = 0.6, 1.2
local MOST_NOISE, LEAST_KEPT = 0.5, 0.7 -- shares of a mode's power
-- Mode n has 1 + (SLOPE n - OFFSET) length/radius times the power of first-order theory.
-- tests/validate/validate_capillary_waves.lua measures both on the lattice.
waves.SLOPE, waves.OFFSET = 0.24, 1.4
local EVIDENCE, STEEPENING = 3, 1.5 -- in errors; and the power of n by which unseen rates rise
local USUAL_EXPOSURE, ROOM_TEMPERATURE = 0.1, 298

---@class isinglass.Domain
---@field bright boolean
---@field pixels integer
---@field radius? number only if it is clear of the edge, as for the rest
---@field x number
---@field y number
---@field slope number
---@field re number[] the boundary's displacement in each mode
---@field im number[]
---@field merging? boolean

---@class isinglass.Sharpness
---@field edge number the σ of the Gaussian blur that would make the boundaries as soft
---@field noise number the power of the noise on a boundary's position, for a unit of its length
---@field length number a rough one

---The length that one mode shows. To first order, <|h|²> = radius length / (2π (n² - 1)).
---@param domain isinglass.Domain
---@param n integer
---@param sharp isinglass.Sharpness
---@return number length
---@return number noise that was taken from it
function waves.length_of(domain, n, sharp)
    local radius = domain.radius
    local factor = (n * n - 1) / radius * math.exp((n * sharp.edge / radius) ^ 2)
    local noise = factor * sharp.noise / radius
    return factor * 2 * math.pi * (domain.re[n] ^ 2 + domain.im[n] ^ 2) - noise, noise
end

---@param a isinglass.Domain
---@param b isinglass.Domain
---@param n integer
---@return number
function waves.overlap(a, b, n) return a.re[n] * b.re[n] + a.im[n] * b.im[n] end

---@return table sums over domains, for each mode from 2 on
function waves.new() return { modes = {}, domains = 0, terms = 0, scatter = 0 } end

---@param sums table
---@param domain isinglass.Domain
---@param before? isinglass.Domain the same in the last frame
---@param sharp isinglass.Sharpness
function waves.add(sums, domain, before, sharp)
    local total, count = 0, 0
    for n = 2, MOST_MODES do
        local k, length, noise = n / domain.radius, waves.length_of(domain, n, sharp)
        local clear = k * sharp.edge < MOST_BLUR and noise < MOST_NOISE * sharp.length
        if n > ALWAYS and not (clear and k * sharp.length < MOST_ROUGHNESS) then
            break
        end
        local mode = sums.modes[n - 1]
            or { n = n, count = 0, length = 0, noise = 0, k = 0, pairs = 0, lagged = 0, power = 0 }
        sums.modes[n - 1], total, count = mode, total + length, count + 1
        mode.count, mode.length = mode.count + 1, mode.length + length
        mode.noise, mode.k = mode.noise + noise, mode.k + k
        if before then
            local power = (waves.overlap(domain, domain, n) + waves.overlap(before, before, n)) / 2
            mode.pairs, mode.power = mode.pairs + 1, mode.power + power
            mode.lagged = mode.lagged + waves.overlap(domain, before, n)
        end
    end
    sums.domains, sums.terms = sums.domains + 1, sums.terms + count
    sums.scatter = sums.scatter + total * total / count
end

---The rate, in frames, at which successive frames have this correlation.
---@param correlation number
---@param share number of the interval that is exposed
---@return number
local function rate_from(correlation, share)
    local slow, fast = 1e-4, 100
    for _ = 1, 30 do
        local rate = math.sqrt(slow * fast)
        local x = share * rate
        if math.exp(x - rate) * ((1 - math.exp(-x)) / x) ^ 2 / kept(x) > correlation then
            slow = rate
        else
            fast = rate
        end
    end
    return slow
end

---Gives each mode its `correlation` between frames, the share `kept` of its power, and the `doubt`
---of ln of that. Where a movie shows no rates, those of a line in a usual membrane stand in.
---@param modes table[]
---@param times isinglass.Timing
---@param length number
---@param pixel? number in nm
local function allow_for_motion(modes, times, length, pixel)
    local interval, exposure, rate = times.frame_interval, times.exposure, nil
    local share = interval and exposure ~= 0 and (exposure and exposure / interval or 0.5)
    for _, mode in ipairs(modes) do
        local signal = math.max(mode.length / (mode.length + mode.noise), 1 - MOST_NOISE)
        mode.correlation = math.min(math.max(mode.lagged / (mode.power + 1e-300) / signal, 0), 1)
        local seen = share and mode.correlation * math.sqrt(2 * mode.pairs) > EVIDENCE
        rate = seen and rate_from(mode.correlation, share)
            or rate and rate * (mode.n / (mode.n - 1)) ^ STEEPENING
        if rate then
            mode.kept = kept(share * rate)
            mode.doubt = -math.log(mode.kept) * (seen and exposure and 0.25 or 0.6)
        else
            local k = pixel and mode.k / mode.count / pixel or 0
            local usual = laws.rate(k, laws.tension(length * (pixel or 1), ROOM_TEMPERATURE))
            local left = kept(usual * (exposure or USUAL_EXPOSURE))
            mode.kept, mode.doubt = exposure and left or 1, -math.log(left)
        end
    end
end

---@class isinglass.Waves
---@field length number
---@field variance number of its logarithm, from the number of independent waves
---@field motion number the error of that logarithm from the exposure
---@field modes integer the highest that counts

---@param sums table
---@param frames integer
---@param times isinglass.Timing
---@param sharp isinglass.Sharpness
---@param pixel? number in nm
---@return isinglass.Waves? waves nil if they are lost in the noise
function waves.finish(sums, frames, times, sharp, pixel)
    allow_for_motion(sums.modes, times, sharp.length, pixel)
    local weight, first_order, bend, motion, noise, plain, highest = 0, 0, 0, 0, 0, 0, 0
    for _, mode in ipairs(sums.modes) do
        plain = plain + mode.length
        if mode.n <= ALWAYS or mode.kept > LEAST_KEPT and highest == mode.n - 1 then
            local memory = mode.correlation ^ 2
            local worth = 1 / series.redundancy(frames, memory, memory)
            weight, highest = weight + worth * mode.count, mode.n
            first_order = first_order + worth * mode.length / mode.kept
            bend = bend + worth * mode.k * (waves.SLOPE - waves.OFFSET / mode.n)
            motion, noise = motion + worth * mode.count * mode.doubt, noise + worth * mode.noise
        end
    end
    if first_order <= noise then
        return nil
    end
    local length = first_order / weight
    for _ = 1, 5 do
        length = first_order / weight / math.max(1 + length * bend / weight, 0.5)
    end
    -- A Gaussian wave's power scatters by its mean. Overhangs make modes vary together.
    local mean = plain / sums.terms
    local excess = (sums.scatter - plain * mean) / math.max(sums.domains - 1, 1) / mean ^ 2
    local variance = math.max(excess, (1 + noise / first_order) ^ 2) / weight
    return { length = length, variance = variance, motion = motion / weight, modes = highest }
end

---The length that the median of the lowest modes shows, which a few odd domains do not move.
---@param domains isinglass.Domain[]
---@param sharp isinglass.Sharpness
---@return number
function waves.rough_length(domains, sharp)
    local lengths = {}
    for _, domain in ipairs(domains) do
        for n = 2, math.min(math.max(MOST_BLUR * domain.radius / sharp.edge, ALWAYS), 6) do
            lengths[#lengths + 1] = waves.length_of(domain, n, sharp)
        end
    end
    return math.max(list.median(lengths) / math.log(2), 1e-6)
end

return waves
