-- Tables of image files, and tables of their spectra from `isinglass measure`.
local batch = require "isinglass.observables.measurement.batch"
local check = require "isinglass.base.check"
local curve = require "isinglass.observables.images.curve"
local domains = require "isinglass.observables.domains"
local dynamics = require "isinglass.observables.images.rates"
local flags = require "isinglass.observables.measurement.flags"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local noise = require "isinglass.observables.images.noise"
local optics = require "isinglass.observables.images.optics"
local suspects = require "isinglass.observables.images.suspects"
local measure = require "isinglass.observables.images.measure"
local record = require "isinglass.observables.measurement.record"
local runtime = require "isinglass.core.runtime"
local vectors = require "isinglass.core.vectors"
local vesicle = require "isinglass.observables.images.vesicle"
local window = require "isinglass.observables.images.window"

local images = {
    roles = list.join(batch.ROLES, vesicle.ROLES),
    options = list.join(
        flags.IMAGE,
        optics.OPTIONS,
        vesicle.OPTIONS,
        { "k_min", "k_max", "contrast_error", "law" }
    ),
    one_phase = true,
}

local MOST_STACKS = 200

---@param sample isinglass.Sample
---@param p table<string, number>
---@param own isinglass.ImageCurve
---@return string?
function images.trouble(sample, p, own)
    local text = "xi = %.3g is longer than the frame can show. A minimum with Tc so near a stack "
        .. "is narrow, and can arise by chance: quote the 95%% intervals"
    return vesicle.trouble(sample, p, own)
        or not own.two_phases and noise.is_beyond_frame(own, sample) and text:format(sample.xi)
        or nil
end

---@param parser isinglass.Parser
function images.add_options(parser)
    flags.add(parser)
    optics.add_flags(parser)
    vesicle.add_flags(parser)
    dynamics.add_flag(parser)
    parser:number("--k-min", "The least wavenumber to fit, in 1/nm.")
    parser:number("--k-max", "The greatest.")
    parser:number(
        "--contrast-error",
        "Images: by what fraction the amplitude may differ between stacks (default: 0)."
    )
end

---@param data isinglass.Table
---@return boolean
function images.recognises(data) return record.subject(data) == "image" end

---Completes a measurement that was saved.
---@param data isinglass.Table
---@param measured table
local function restore(data, measured)
    local column = data:column(data.measurements and "file" or "window")
    if not (measured.window and measured.spectrum) then
        check.fail(
            "%s has no spectrum, or a region that is in no file: give the images themselves",
            measured.file
        )
    end
    measured.shape = window.parse(measured.window)
        or data:fail(measured.row, column, "'%s' describes no window", measured.window:sub(1, 60))
    for _, key in ipairs { "mask", "polygon" } do
        measured.shape[key] = measured.shape[key]
            and listing.locate(data, measured.row, column, measured.shape[key])
    end
    measured.relative = tostring(measured.relative):lower() == "true"
    measured.frames = check.integer(
        measured.frames,
        data:place(measured.row) .. ": frames",
        #measured.spectrum.replicates,
        math.maxinteger
    )
    check.positive(measured.pixel_size or 1, data:place(measured.row) .. ": pixel_size")
end

---Two channels may be anticorrelated, and the fit takes the size of their signal.
---@param measurements isinglass.ImageMeasurement[]
---@return integer
local function sign_of(measurements)
    local sum = 0
    for _, each in ipairs(measurements) do
        for i = 1, math.min(5, #each.spectrum.S) do
            sum = sum + each.spectrum.S[i] / each.spectrum.S_auto[i]
        end
    end
    return sum < 0 and -1 or 1
end

---@param measurements isinglass.ImageMeasurement[]
---@param options table
---@param sign integer
---@return isinglass.ImageCurve[]
local function curves_of(measurements, options, sign)
    local responses, first = {}, measurements[1]
    return list.map(measurements, function(each, i)
        if each.relative ~= first.relative then
            check.fail("only one of %s and %s is above the camera's offset", first.file, each.file)
        end
        local key = each.window and each.window .. (each.shape.polygon and each.pixel_size or "")
            or i
        responses[key] = responses[key] or each.response -- a plan brings its own
        if not responses[key] then
            local region <close> = window.region(each.shape, each.pixel_size)
            responses[key] = curve.response(region, each.shape.flatten)
        end
        return curve.of(each, responses[key], options, sign)
    end)
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.ImageMeasurement[]
---@return isinglass.Unit? temperature_unit
local function measure_all(input, options, mapping)
    if not record.kind(input) then
        require("isinglass.observables.spins.survey").suggest(input)
    end
    local measuring = list.merge(options, { correlation = false })
    local function with_shape(measured, shape) return list.merge(measured, { shape = shape }) end
    local for_fit = vesicle.wanted(options) and vesicle.for_fit or record.for_fit
    local measurements, temperature_unit = for_fit(input, options, mapping, {
        options = flags.IMAGE,
        most = MOST_STACKS,
        item = function(item) return with_shape(batch.image(item, measuring)) end,
        source = function(image) return with_shape(measure.image(image, measuring)) end,
    })
    for _, each in ipairs(record.kind(input) and measurements or {}) do
        restore(input, each)
    end
    if not record.kind(input) and not options.camera_offset and measurements[1].relative then
        runtime.warn(
            "no --camera-offset was given, so it is taken as 0. A wrong one scales the "
                .. "amplitude, and biases the rest if the stacks differ in brightness"
        )
    end
    return measurements, temperature_unit
end

---@param stack isinglass.ImageMeasurement
---@param own isinglass.ImageCurve
---@return table
local function details_of(stack, own)
    return {
        file = stack.file,
        frames = stack.frames,
        width = stack.width,
        height = stack.height,
        channel = stack.channel,
        camera_offset = stack.camera_offset,
        pixel_size = stack.pixel_size,
        window = stack.window,
        independent_frames = stack.frames / measure.slowest_redundancy(stack.spectrum),
        motion = own.motion.kind,
        timing = stack.timing,
        drift = stack.dynamics and stack.dynamics.drift,
        removed = stack.removed,
        vesicle = stack.vesicle,
        anisotropy = stack.anisotropy,
        white_noise = own.colour == 0,
    }
end

---@param measurements isinglass.ImageMeasurement[]
---@param options table
---@return isinglass.Reading
local function read_one_phase(measurements, options)
    local sign, unit = sign_of(measurements), measurements[1].length_unit
    local curves = curves_of(measurements, options, sign)
    local blur = math.max(
        list.median(list.map(curves, function(each) return each.blur end)),
        curves[1].pixel
    )
    local lens = vesicle.wanted(options) and vesicle.optics(measurements, curves, options)
        or optics.choose(measurements, options, blur)
    local doubts = suspects.of(measurements, curves, lens, options.contrast_error or 0)
    local parameters, incidental = list.merge(lens.parameters, doubts.parameters), {}
    for _, each in ipairs(curves) do
        parameters = list.merge(parameters, each.motion.parameters)
        -- Interpolation filters the signal as it does the noise, and compression does not.
        parameters.smoothing = parameters.smoothing
            or each.colour > 0 and { start = 0.5, scale = 1, prior = { mean = 0.5, sigma = 0.5 } }
            or nil
        each.model = curve.model(each, lens, doubts.ripples)
    end
    local own = { noise = true, colour = true, colour_bend = true }
    for name in pairs(list.merge(parameters, own)) do
        incidental[name] = name ~= "blur" or nil
    end
    return {
        curves = curves,
        parameters = parameters,
        incidental = incidental,
        length_unit = unit,
        axes = { x = "k", x_unit = "1/" .. unit, y = "ln S" },
        predict = function(sample, _, p, each)
            local signal, floor = each.model(sample, p)
            return vectors.list(vectors.log(signal + floor))
        end,
        noise = function(all, fitted)
            return noise.of(
                all,
                list.map(fitted, function(each, i)
                    local signal, floor = all[i].model(each.sample, each.p)
                    local share = vectors.list(signal / (signal + floor))
                    local errors = lens.errors and lens.errors(all[i].x, fitted)
                    return { sample = each.sample, p = each.p, share = share, errors = errors }
                end)
            )
        end,
        derived = lens.blur and { blur = { unit = unit, value = lens.blur } },
        refinements = lens.refinements,
        unknowns = suspects.unknowns(curves, lens),
        dynamics = dynamics.of(measurements, options),
        suspects = doubts.list,
        odd_curve = doubts.odd_curve,
        details = {
            noise = "the fitted membrane's own fluctuations",
            sign = sign,
            optics = lens.details,
            stacks = list.map(
                measurements,
                function(each, i) return details_of(each, curves[i]) end
            ),
        },
    }
end

---@param input isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Reading
function images.read(input, options, mapping)
    for _, name in ipairs { "blur", "k_min", "k_max", "contrast_error" } do
        if check.number(options[name] or 0, name) < 0 then
            check.fail("--%s must not be negative", (name:gsub("_", "-")))
        end
    end
    local measurements, temperature_unit = measure_all(input, options, mapping)
    local reading = domains.read(measurements, options, read_one_phase)
    return list.merge(reading, { temperature_unit = temperature_unit })
end

return images
