-- Tables of image files, and tables of their spectra from `isinglass measure`.
local batch = require "isinglass.observables.measurement.batch"
local check = require "isinglass.base.check"
local curve = require "isinglass.observables.images.curve"
local flags = require "isinglass.observables.measurement.flags"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local record = require "isinglass.observables.measurement.record"
local runtime = require "isinglass.core.runtime"
local window = require "isinglass.observables.images.window"

local images = {
    roles = batch.ROLES,
    options = list.join(flags.IMAGE, { "blur", "k_min", "k_max", "contrast_error" }),
}

local MOST_STACKS = 200

---@param parser isinglass.Parser
function images.add_options(parser)
    flags.add(parser)
    parser:number(
        "--blur",
        "The σ of the point-spread function or of a localisation, in nm (default: fitted)."
    )
    parser:number("--k-min", "Images: the least wavenumber to fit, in 1/nm.")
    parser:number("--k-max", "Images: the greatest.")
    parser:number(
        "--contrast-error",
        "Images: by what fraction the amplitude may differ between stacks (default: 0)."
    )
end

---@param data isinglass.Table
---@return boolean
function images.recognises(data) return (record.kind(data) or listing.kind(data)) == "image" end

---Completes a measurement that was read from a table.
---@param data isinglass.Table
---@param measured table
local function restore(data, measured)
    local column = data:column("window")
    measured.shape = window.parse(measured.window)
        or data:fail(measured.row, column, "'%s' describes no window", measured.window:sub(1, 60))
    for _, key in ipairs { "mask", "polygon" } do
        measured.shape[key] = measured.shape[key]
            and listing.locate(data, measured.row, column, measured.shape[key])
    end
    measured.relative = measured.relative:lower() == "true"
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
---@return isinglass.Curve[]
local function curves_of(measurements, options, sign)
    local responses, first = {}, measurements[1]
    return list.map(measurements, function(each, i)
        if each.relative ~= first.relative then
            check.fail("only one of %s and %s is above the camera's offset", first.file, each.file)
        end
        local key = each.window and each.window .. (each.shape.polygon and each.pixel_size or "")
            or i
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
---@return isinglass.Data
function images.load(input, options, mapping)
    for _, name in ipairs { "blur", "k_min", "k_max", "contrast_error" } do
        if check.number(options[name] or 0, name) < 0 then
            check.fail("--%s must not be negative", (name:gsub("_", "-")))
        end
    end
    local measuring = list.merge(options, { correlation = false })
    local measurements, temperature_unit = record.for_fit(
        input,
        options,
        mapping,
        flags.IMAGE,
        function(item)
            local measured, shape = batch.image(item, measuring)
            measured.shape = shape
            return measured
        end
    )
    if #measurements > MOST_STACKS then
        check.fail("%s has %d stacks, past the limit of %d", input.path, #measurements, MOST_STACKS)
    end
    for _, each in ipairs(record.kind(input) and measurements or {}) do
        restore(input, each)
    end
    if not record.kind(input) and not options.camera_offset and measurements[1].relative then
        runtime.warn(
            "no --camera-offset was given, so it is taken as 0. A wrong one scales the "
                .. "amplitude, and biases the rest if the stacks differ in brightness"
        )
    end

    local sign, unit = sign_of(measurements), measurements[1].length_unit
    local curves, parameters, incidental = curves_of(measurements, options, sign), {}, {}
    for i, each in ipairs(curves) do
        each.noise_name = not measurements[i].cross_channel and "noise_" .. i or nil
        if each.noise_name then
            incidental[each.noise_name] = true
            parameters[each.noise_name] = {
                start = each.floor,
                min = 0,
                scale = each.floor,
                unit = unit .. "^2",
            }
        end
    end
    local blurs = list.map(curves, function(each) return each.blur end)
    table.sort(blurs)
    parameters.blur = {
        start = options.blur or blurs[(#blurs + 1) // 2],
        fixed = options.blur ~= nil,
        min = 0,
        squared = true,
        unit = "length",
    }
    return {
        curves = curves,
        parameters = parameters,
        temperature_unit = temperature_unit,
        incidental = incidental,
        length_unit = unit,
        axes = { x = "k", x_unit = "1/" .. unit, y = "ln S" },
        predict = function(each, sample, p)
            return curve.predict(each, sample, p.blur, each.noise_name and p[each.noise_name] or 0)
        end,
        details = {
            noise = "the Fourier modes and the frames",
            sign = sign,
            stacks = list.map(
                measurements,
                function(each)
                    return {
                        file = each.file,
                        frames = each.frames,
                        pixel_size = each.pixel_size,
                        window = each.window,
                        independent_frames = each.frames
                            / require("isinglass.observables.images.measure").slowest_redundancy(
                                each.spectrum
                            ),
                    }
                end
            ),
        },
    }
end

return images
