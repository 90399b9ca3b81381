-- The optics of a flat membrane, carried over to a vesicle's cap (engine/measure/cap_optics.h).
local core = require "isinglass.core.vesicle"
local geometry = require "isinglass.observables.images.vesicle.geometry"
local flat_optics = require "isinglass.observables.images.optics"
local instrument = require "isinglass.observables.measurement.instrument"
local list = require "isinglass.base.list"
local vectors = require "isinglass.core.vectors"

local optics = {}

-- With no objective given, the ring shows the aperture. The wavelength may then be anything from
-- 450 to 700 nm, in water or in oil, and the depth of focus errs as much as a radius would.
local UNKNOWN_LENS = 0.2

---@param lens table a focus table
---@param cap isinglass.MeasuredCap
---@param k number[] in the image
---@return number[] on the sphere
local function on_sphere(lens, cap, k)
    local shrink = lens:transfer(k, cap.distances, cap.weights, cap.radius, 0, 0, 1, true)
    return list.map(k, function(each, i) return each * shrink[i] end)
end

---The cap's own depth breaks the symmetry between the two sides of the focus, so the focus and the
---aberration have signs.
---@param flat table<string, isinglass.ParameterOptions>
---@param objective table
---@param radius_error number
---@return table<string, isinglass.ParameterOptions>
local function parameters_of(flat, objective, radius_error)
    local depth, worst = objective.wavelength / objective.na ^ 2, flat.aberration.max
    local parameters = list.merge(flat, {
        focus = {
            start = 0,
            min = -3 * depth,
            max = 3 * depth,
            scale = depth / 4,
            prior = { mean = 0, sigma = depth / 2 },
            unit = "length",
            each = true,
        },
        aberration = {
            start = 0,
            min = -worst,
            max = worst,
            scale = worst / 10,
            prior = { mean = 0, sigma = worst / 3 },
            unit = "waves",
        },
        radius_factor = {
            start = 1,
            min = 0.4,
            max = 3,
            prior = { mean = 1, sigma = radius_error },
        },
    })
    parameters.focus_side = nil
    return parameters
end

---Moves each curve's nodes and rates to the sphere, and gives the optics that go with them.
---@param given? table the objective
---@param measurements isinglass.ImageMeasurement[]
---@param curves isinglass.ImageCurve[]
---@return isinglass.Optics
function optics.of_caps(given, measurements, curves)
    local objective = given or geometry.usual_lens(measurements[1].cap.sine)
    local flat = flat_optics.objective(objective, not given and UNKNOWN_LENS or nil)
    local seen_at, radius_error = {}, given and 0 or UNKNOWN_LENS
    local lens = core.focus_table(objective)
    for i, curve in ipairs(curves) do
        local cap, k, rates = measurements[i].cap, curve.nodes, measurements[i].dynamics
        curve.nodes = on_sphere(lens, cap, k)
        seen_at[curve.nodes] = { k = k, cap = cap }
        radius_error = math.max(radius_error, cap.radius_error)
        measurements[i].dynamics = rates
            and list.merge(rates, { k = on_sphere(lens, cap, rates.k) })
    end
    local function known(nodes)
        local k, cap = vectors.of(seen_at[nodes].k), seen_at[nodes].cap
        local power = instrument.remembering(
            function(focus, aberration, stretch, factor)
                return lens:transfer(
                    k,
                    cap.distances,
                    cap.weights,
                    factor * cap.radius,
                    focus,
                    aberration,
                    stretch
                )
            end
        )
        return function(p)
            local stretch = p.wavelength_factor
            return power(p.focus, p.aberration, stretch, p.radius_factor)
        end
    end
    return list.merge(flat, {
        parameters = parameters_of(flat.parameters, objective, radius_error),
        known = known,
        details = given and flat.details or { kind = "ring", na = objective.na },
    })
end

return optics
