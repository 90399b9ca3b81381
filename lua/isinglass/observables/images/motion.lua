-- What the membrane's own motion does to a stack: an exposure blurs it, and slow modes make the
-- frames alike. Both follow from the measured rates, so that no law of dynamics enters the statics.
local dynamics = require "isinglass.membrane.dynamics"
local forms = require "isinglass.core.forms"
local instrument = require "isinglass.observables.measurement.instrument"
local list = require "isinglass.base.list"
local rivals = require "isinglass.membrane.rivals"
local statistics = require "isinglass.core.statistics"
local vectors = require "isinglass.core.vectors"

local motion = {}

local kept = forms.kept

-- ln rate is a parabola in ln k. Its slope lies between 2, for diffusion, and 15/4.
local SLOPE, PRIOR_WIDTHS = 2.5, { 100, 1, 0.3 }
local FEWEST_RATES, LEAST_BLURRING = 3, 0.5 -- the second is the last rate times the exposure
local USUAL_EXPOSURE, ROOM_TEMPERATURE = 0.1, 298

---@class isinglass.Motion
---@field kind "measured"|"measured, but for the exposure"|"assumed"|"none"
---@field parameters table<string, isinglass.ParameterOptions> which all stacks share
---@field kept fun(p: table): isinglass.Vector? the share of each node's power that a frame keeps
---@field errors? fun(k: number[], p: table): number[][] independent errors of ln kept
---@field memory? fun(k: number, p: table): number, number the correlation of successive frames, and
---its decay

---Fits the parabola by least squares.
---@param rates isinglass.Relaxation
---@param values number[] at its wavenumbers
---@param slope number the prior's mean
---@return fun(k: number): number curve
---@return fun(k: number): number[] errors independent ones, of the curve
local function smooth(rates, values, slope)
    local middle = math.sqrt(rates.k[1] * rates.k[#rates.k])
    local function powers(k) return { 1, math.log(k / middle), math.log(k / middle) ^ 2 } end
    local rows = list.map(rates.k, function(k, i)
        local weight = rates.rate[i] / rates.rate_error[i]
        return list.map(
            list.join(powers(k), { values[i] }),
            function(value) return weight * value end
        )
    end)
    for j, width in ipairs(PRIOR_WIDTHS) do
        rows[#rows + 1] = { 0, 0, 0, j == 2 and slope / width or 0 }
        rows[#rows][j] = 1 / width
    end
    local normal = statistics.product(rows, rows)
    local right = table.remove(normal)
    local lower = statistics.cholesky(list.map(normal, function(row) return list.first(row, 3) end))
    local white = statistics.whiten(lower, list.first(right, 3))
    local scale = math.sqrt(math.max((right[4] - list.dot(white, white)) / #rates.k, 1))
    return function(k) return list.dot(statistics.whiten(lower, powers(k)), white) end, function(k)
        return list.map(
            statistics.whiten(lower, powers(k)),
            function(value) return scale * value end
        )
    end
end

---@param rates isinglass.Relaxation
---@param nodes number[]
---@return isinglass.Motion
local function measured(rates, nodes)
    local log_rate, errors =
        smooth(rates, list.map(rates.rate, function(rate) return math.log(rate) end), SLOPE)
    local shift = rates.exposure_slope and smooth(rates, rates.exposure_slope, 0)
    local interval, last = rates.frame_interval or 1, rates.k[#rates.k]
    local known_share = rates.exposure and rates.exposure / interval
    -- Past the last measured ring, the rate goes on as a power, whose exponent all stacks correct
    -- alike.
    local slope = math.min(math.max(log_rate(last * 1.01) - log_rate(last), 0.02), 0.0375)
        / math.log(1.01)
    local function terms(k)
        local inside, beyond =
            math.min(math.max(k, rates.k[1]), last), math.log(math.max(k / last, 1))
        local plain = log_rate(inside) + slope * beyond + 2 * math.log(math.min(k / inside, 1))
        return { plain + math.log(interval), beyond, shift and shift(inside) or 0 }
    end
    local function log_decay(at, steeper, share)
        return at[1] + steeper * at[2] + 2 * (share - 0.5) * at[3]
    end
    local function share_of(p) return known_share or p.exposure_share end
    local by_node = list.map(nodes, terms)
    local function column(j)
        return vectors.of(list.map(by_node, function(at) return at[j] end))
    end
    local at_nodes = { column(1), column(2), column(3) }
    local factors = instrument.remembering(function(steeper, share)
        local decays = vectors.exp(log_decay(at_nodes, steeper, share))
        return kept(share * decays)
    end)
    local function decay(k, p)
        local at = terms(k)
        return math.exp(log_decay(at, p.rate_steepening, share_of(p)))
    end
    return {
        kind = known_share and "measured" or "measured, but for the exposure",
        parameters = {
            rate_steepening = {
                start = 0,
                min = -2,
                max = 2,
                scale = 0.5,
                prior = { mean = 0, sigma = 0.5 },
            },
            -- The mean and deviation of a share that may be anything.
            exposure_share = not known_share
                    and { start = 0.5, min = 0, max = 1, prior = { mean = 0.5, sigma = 12 ^ -0.5 } }
                or nil,
        },
        kept = function(p) return factors(p.rate_steepening, share_of(p)) end,
        errors = function(k, p)
            local rows = { {}, {}, {} }
            for i, each in ipairs(k) do
                local x = share_of(p) * decay(each, p)
                local sensitivity = math.log(kept(1.01 * x) / kept(x)) / math.log(1.01)
                for j, error in ipairs(errors(math.min(each, 2 * last))) do
                    rows[j][i] = sensitivity * error
                end
            end
            return rows
        end,
        memory = function(k, p)
            local whole = decay(k, p)
            local x = share_of(p) * whole
            local spread = x > 1e-6 and (1 - math.exp(-x)) / x or 1
            return math.exp(x - whole) * spread ^ 2 / kept(x), math.exp(-whole)
        end,
    }
end

---Where the frames show no rates, those of a usual membrane stand in, times a factor `smear` that
---may well be 0 or 2. An unknown exposure is taken to be short, but may be 0.15 s.
---@param exposure? number
---@param length number a rough correlation length, in nm
---@param nodes number[]
---@return isinglass.Motion
local function assumed(exposure, length, nodes)
    local law, sample = dynamics.load(), rivals.sample(rivals.SHAPES[1], length, 1, {})
    local rates = vectors.of(law.rate(sample, nodes, law:complete(), { T = ROOM_TEMPERATURE }))
    local factors = instrument.remembering(
        function(smear) return kept(smear * (exposure or USUAL_EXPOSURE) * rates) end
    )
    local prior = exposure and { mean = 1, sigma = 1 } or { mean = 0, sigma = 1.5 }
    return {
        kind = "assumed",
        parameters = { smear = { start = prior.mean, min = 0, scale = 1, prior = prior } },
        kept = function(p) return factors(p.smear) end,
    }
end

---@param stack isinglass.ImageMeasurement
---@param length number a rough correlation length
---@param nodes number[] the wavenumbers at which the spectrum is needed
---@return isinglass.Motion
function motion.of(stack, length, nodes)
    local rates, exposure = stack.dynamics, (stack.timing or {}).exposure
    if rates and #rates.k >= FEWEST_RATES then
        local own = measured(rates, nodes)
        local blurring = rates.exposure and rates.exposure * rates.rate[#rates.k]
        if not (blurring and blurring > 0 and blurring < LEAST_BLURRING and stack.pixel_size) then
            return own
        end
        -- The exposure blurs only waves far shorter than those whose rates are seen. Each stack's
        -- own extrapolation would scatter, where the true rates hardly depend on the temperature.
        return list.merge(assumed(exposure, length, nodes), {
            memory = function(k) return own.memory(k, { rate_steepening = 0 }) end,
        })
    elseif exposure ~= 0 and stack.pixel_size then
        return assumed(exposure, length, nodes)
    end
    return { kind = "none", parameters = {}, kept = function() end }
end

return motion
