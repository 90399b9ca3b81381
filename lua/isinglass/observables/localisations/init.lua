-- Tables of localisation files, and tables of their g(r) from `isinglass measure`.
local batch = require "isinglass.observables.measurement.batch"
local measure = require "isinglass.observables.localisations.measure"
local replicates = require "isinglass.observables.replicates"
local check = require "isinglass.base.check"
local core = require "isinglass.core.points"
local flags = require "isinglass.observables.measurement.flags"
local instrument = require "isinglass.observables.measurement.instrument"
local list = require "isinglass.base.list"
local record = require "isinglass.observables.measurement.record"
local vectors = require "isinglass.core.vectors"

local localisations = {
    roles = batch.ROLES,
    one_phase = true,
    options = list.join(flags.POINTS, { "blur", "r_min", "offset" }),
}

local MEASURING = {
    "channel",
    "cross_channel",
    "pixel_size",
    "circle",
    "rectangle",
    "polygon",
    "periodic",
    "bin_width",
    "time_lags",
    "frame_lags",
    "flatten",
}
local FEWEST_TILES, FEWEST_BINS, FEWEST_PAIRS = 4, 5, 10

---@param data isinglass.Table
---@return boolean
function localisations.recognises(data) return record.subject(data) == "localisations" end

---The mean over a ring of the density of the distance between two sightings of one molecule.
---@param inner isinglass.Vector
---@param outer isinglass.Vector
---@param blur number
---@return isinglass.Vector
local function repeat_density(inner, outer, blur)
    local scale = -1 / (4 * blur * blur + 1e-300)
    return (vectors.exp(inner * inner * scale) - vectors.exp(outer * outer * scale))
        / (math.pi * (outer * outer - inner * inner))
end

---Rough values to start from: the peak at the origin is over-counting, and the rest a membrane.
---@param curve isinglass.Curve
---@param r number[]
---@param g number[]
local function add_rough_scales(curve, r, g)
    local function fall_from(start, share)
        local i = start
        while i < #r and math.abs(g[i] - 1) > share * math.abs(g[start] - 1) do
            i = i + 1
        end
        return i
    end
    local peak = fall_from(1, 0.5)
    local tail = math.min(3 * peak, (#r + 1) // 2)
    -- A peak that starts too wide leaves less than nothing to the membrane, which the fit then
    -- never finds. So its half width is read between the bins, and above the tail.
    local height = math.max(g[1] - math.max(g[tail], 1), 0.01)
    local half = g[1] - height / 2
    local _, below = list.find(g, function(value) return value < half end)
    local width = below
        and r[below] - (r[below] - r[below - 1]) * (half - g[below]) / (g[below - 1] - g[below])
    curve.blur = math.min(width or math.huge, r[peak]) / math.sqrt(4 * math.log(2))
    curve.peak_area = height * 4 * math.pi * curve.blur ^ 2
    curve.length = math.max(r[fall_from(tail, 0.37)] - r[tail], curve.width)
end

---g = 1 + G*psf + overcounting psf. Dividing by the window's own density lowers it by the mean of
---both terms over the window.
---@param curve isinglass.Curve
---@param sample isinglass.Sample
---@param p table<string, number>
---@return isinglass.Vector
local function pair_correlation(curve, sample, p)
    local G, peak = curve.rings(sample, p.blur), curve.peak(p.blur)
    local overcounting = curve.parameters.overcounting and p.overcounting or 0
    local mean = curve.periodic and sample.chi / curve.area or G[#G]
    local scale = p.offset / (1 + mean + overcounting / curve.area)
    return scale * (1 + vectors.pick(G, curve.bins) + overcounting * peak)
end

---The bins of g(r) share most of their noise, so its Fourier-Bessel coefficients are fitted.
---@param measured isinglass.PointMeasurement
---@param options table
---@return isinglass.Curve
local function curve_of(measured, options)
    local width = check.positive(measured.bin_width, measured.file .. ": bin_width")
    -- The scatter of a handful of pairs is no weight to fit with.
    local kept = list.map(
        measured.r,
        function(r, bin)
            return r >= (options.r_min or 0)
                    and r <= (options.r_max or math.huge)
                    and measured.random_pairs[bin] >= FEWEST_PAIRS
                    and bin
                or nil
        end
    )
    if #kept < FEWEST_BINS or #measured.replicates < FEWEST_TILES then
        check.fail(
            "too few points: %s has %d bins in range with enough pairs, and needs %d: "
                .. "try a larger --bin-width",
            measured.file,
            #kept,
            FEWEST_BINS
        )
    end
    local function chosen(values)
        return list.map(kept, function(bin) return values[bin] end)
    end
    local r, tiles = chosen(measured.r), list.map(measured.replicates, chosen)
    local g, transform = replicates.means { x = r, replicates = tiles }, core.transform(r, width)
    -- A gradient with n terms takes out as much as the means of n parts of the window would.
    local degree = measured.flatten or 0
    local curve = {
        conditions = measured.conditions,
        width = width,
        area = measured.area / ((degree + 1) * (degree + 2) / 2),
        periodic = measured.box_width ~= nil,
        x = list.map(r, function(_, i) return i end),
        transform = transform,
        replicates = list.map(tiles, function(values) return transform:apply(values) end),
        bins = vectors.of(
            list.map(r, function(each) return math.min(each / width, 1e6) // 1 + 1 end)
        ),
    }
    local _, last = list.range(curve.bins)
    local kernel = core.response(last, width, curve.area)
    local nodes = vectors.of(kernel.nodes)
    curve.rings = instrument.remembering(
        function(sample, blur) return kernel:apply(instrument.spectrum(sample, nodes), blur) end
    )
    curve.peak = instrument.remembering(
        function(blur) return repeat_density((curve.bins - 1) * width, curve.bins * width, blur) end
    )
    curve.shown = {
        x = r,
        y = g,
        sigma = chosen(measured.error),
        predict = function(model, _, p) return vectors.list(pair_correlation(curve, model, p)) end,
    }
    add_rough_scales(curve, r, g)
    return curve
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Reading
function localisations.read(input, options, mapping)
    local measurements, temperature_unit = record.for_fit(input, options, mapping, {
        options = MEASURING,
        item = function(item) return batch.points(item, options) end,
        source = function(points)
            check.type(points, "points", "table")
            return measure.points(
                list.merge({ length_unit = options.length_unit or "nm" }, points),
                options
            )
        end,
    })
    local offset = (options.offset or "auto") == "auto" and 1 or options.offset
    if type(offset) ~= "number" then
        check.choice(offset, "choice", { "fit", "each" }, "offset")
    end
    local unit, level =
        measurements[1].length_unit,
        { start = tonumber(offset) or 1, fixed = type(offset) == "number" }
    local parameters = { offset = list.merge(level, { each = offset == "each" }) }
    local curves = list.map(measurements, function(measured)
        local curve = curve_of(measured, options)
        local peak =
            { start = 0.8 * curve.peak_area, min = 0, scale = curve.peak_area, unit = unit .. "^2" }
        curve.parameters = { overcounting = not measured.cross_points and peak or nil }
        return curve
    end)
    local rough = list.range(list.map(curves, function(curve) return curve.blur end))
    parameters.blur = {
        start = options.blur or rough,
        fixed = options.blur ~= nil,
        min = 0,
        squared = true,
        unit = "length",
    }
    local tile = list.range(
        list.map(
            measurements,
            function(measured) return math.sqrt(measured.area / #measured.replicates) end
        )
    )
    return {
        trouble = function(sample)
            local text = "xi is over a quarter of the tiles that the errors come from, so they may "
                .. "be too small: check them against the scatter between cells"
            return sample.xi > tile / 4 and text or nil
        end,
        curves = curves,
        parameters = parameters,
        length_unit = unit,
        incidental = { overcounting = true },
        predict = function(sample, _, p, curve)
            return vectors.list(curve.transform:apply(pair_correlation(curve, sample, p)))
        end,
        temperature_unit = temperature_unit,
        axes = { x = "r", x_unit = unit, y = "g" },
        details = {
            noise = "tiles of each window",
            files = list.map(
                measurements,
                function(one) return { file = one.file, points = one.points, area = one.area } end
            ),
        },
    }
end

return localisations
