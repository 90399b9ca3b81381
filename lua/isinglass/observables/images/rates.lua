-- The rates that movies show, as data for a law of dynamics.
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local dynamics = require "isinglass.membrane.dynamics"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local rates = {}

---@class isinglass.MovieRates
---@field law isinglass.Law
---@field curves table<integer, {x: number[], y: number[], sigma: number[], slope?: number[]}> k and
---ln rate

---@param parser isinglass.Parser
function rates.add_flag(parser)
    local description = "Movies and NMR: the law for the rates, as a file or one of %s."
    parser:text("--law", description:format(definition.bundled("law")), "NAME|FILE.lua")
end

---@param measurements isinglass.ImageMeasurement[]
---@param options table
---@return isinglass.MovieRates?
function rates.of(measurements, options)
    local law, curves, untimed = dynamics.load(options.law), {}, false
    for i, each in ipairs(measurements) do
        local found = each.dynamics
        if found and #found.k > 0 and found.time_unit == "s" and each.pixel_size then
            curves[i] = {
                x = found.k,
                y = list.map(found.rate, function(rate) return math.log(rate) end),
                sigma = list.map(
                    found.rate_error,
                    function(error, j) return error / found.rate[j] end
                ),
                slope = found.exposure_slope,
            }
        end
        untimed = untimed or found ~= nil and #found.k > 0 and not curves[i]
    end
    if untimed then
        runtime.warn(
            "the frames are a movie: with --frame-interval and the pixels' size, they would give \z
            a viscosity"
        )
    elseif options.law and not next(curves) then
        check.fail("--law needs movies whose frames are close enough to show the membrane's rates")
    end
    return next(curves) and { law = law, curves = curves } or nil
end

return rates
