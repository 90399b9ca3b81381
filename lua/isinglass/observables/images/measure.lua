-- The correlation function and the spectrum of an image stack.
local Stack = require "isinglass.io.stack"
local anisotropy = require "isinglass.observables.images.anisotropy"
local check = require "isinglass.base.check"
local cleaning = require "isinglass.observables.images.cleaning"
local core = require "isinglass.core.imaging"
local domains = require "isinglass.observables.domains.measure"
local exposure = require "isinglass.observables.images.exposure"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local movies = require "isinglass.observables.movies"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local series = require "isinglass.observables.images.series"
local settings = require "isinglass.observables.images.settings"
local timing = require "isinglass.observables.movies.timing"
local window = require "isinglass.observables.images.window"

local measure = {}

local SERIES = { "G", "power", "first", "second", "lagged", "cosine", "sine", "light" }
local SLOWEST_RINGS = 3
local LARGEST_KEPT_FRAME = 256 * 256

local kept_spectrum = {}

---Preparing a spectrum costs as much as thirty small frames, and a study's stacks share a window.
---So the last one is kept, unless it is large or depends on a file.
---@param job isinglass.ImageJob
---@return table tool
---@return table? to_close
local function spectrum_tool(job)
    local shape = job.window
    if shape.mask or shape.polygon or shape.width * shape.height > LARGEST_KEPT_FRAME then
        local tool = core.spectrum(job.region, shape.flatten)
        return tool, tool
    end
    local key = window.describe(shape)
    if kept_spectrum.key ~= key then
        local _ <close> = kept_spectrum.tool
        kept_spectrum = {}
        kept_spectrum = { key = key, tool = core.spectrum(job.region, shape.flatten) }
    end
    kept_spectrum.tool:forget()
    return kept_spectrum.tool
end

---The second pass over the frames.
---@param job isinglass.ImageJob
---@param first isinglass.Exposure
---@param second? isinglass.Exposure
---@param covariogram? table
---@param spectrum? table
---@return table<string, isinglass.Series>
local function gather(job, first, second, covariogram, spectrum)
    local all = {}
    for _, name in ipairs(SERIES) do
        all[name] = series.new(#job.frames)
    end
    for i, number in ipairs(job.frames) do
        local a = first.lighting:fluctuations(first.read(number), first.expected[i])
        local b = second and second.lighting:fluctuations(second.read(number), second.expected[i])
        if covariogram then
            series.add(all.G, i, covariogram:run(a, b))
        end
        for name, power in pairs(spectrum and spectrum:add(a, b) or {}) do
            series.add(all[name], i, power)
        end
        local other = second or first
        series.add(all.light, i, not first.relative and { 0, 1 } or {
            first.means[i] / first.expected[i] + other.means[i] / other.expected[i] - 2,
            1 / first.expected[i],
        })
        runtime.progress("correlating frames", i / #job.frames)
    end
    if not second then
        all.first, all.second = all.power, all.power
    end
    return all
end

---The mean brightness, by which all frames are divided, has an error too. Each block is charged
---with its share, which leaves their mean as it is.
---@param curves isinglass.Series
---@param light number[][] the deviations of each block's excess brightness and inverse brightness
local function charge_normalisation(curves, light)
    for t, block in ipairs(curves.blocks) do
        for i, mean in ipairs(curves.mean) do
            block[i] = block[i] - light[t][1] * mean
        end
    end
end

---Shot noise grows as the sample bleaches. That trend is no random scatter.
---@param power isinglass.Series
---@param light number[][]
local function level_shot_noise(power, light)
    local rings, overlap, norm = #power.mean, 0, 0
    local first = rings - rings // 5
    for t, block in ipairs(power.blocks) do
        for i = first, rings do
            overlap = overlap + light[t][2] * (block[i] - power.mean[i])
            norm = norm + light[t][2] ^ 2
        end
    end
    for t, block in ipairs(norm > 0 and #light > 3 and power.blocks or {}) do
        for i = 1, rings do
            block[i] = block[i] - overlap / norm * light[t][2]
        end
    end
end

---How many frames are worth one independent one, for a ring's power. The modes' correlation is
---taken to decay geometrically from its value at lag 1, at the rate that gives the power of the
---frames' sum. For a Gaussian field, that of their power is its square.
---@param frames integer
---@param lagged number the correlation of successive frames
---@param summed number the power of the sum, over that of as many independent frames
---@return number
local function redundancy_of_power(frames, lagged, summed)
    lagged = math.min(lagged, 1)
    if lagged <= 0 then
        return 1
    end
    local slow, fast = 1, lagged
    for _ = 1, 20 do
        local decay = (slow + fast) / 2
        if series.redundancy(frames, lagged, decay) > summed then
            slow = decay
        else
            fast = decay
        end
    end
    return series.redundancy(frames, lagged ^ 2, fast ^ 2)
end

---@param values number[]
---@param factor number
---@return number[]
local function scaled(values, factor)
    local result = {}
    for i, value in ipairs(values) do
        result[i] = value * factor
    end
    return result
end

---@param replicates number[][]
---@param redundancy_of fun(bin: integer): number that of blocks
---@return number[]?
local function errors_of_mean(replicates, redundancy_of)
    if #replicates < 2 then
        return nil
    end
    local deviations, errors = series.deviations(replicates), {}
    local bins = #replicates[1]
    local observed = series.observed_redundancy(deviations, 1, bins, math.sqrt(bins))
    for i = 1, bins do
        local squares = 0
        for _, curve in ipairs(deviations) do
            squares = squares + curve[i] ^ 2
        end
        errors[i] = math.sqrt(
            squares * series.variance_factor(#replicates, math.max(observed, redundancy_of(i)))
        )
    end
    return errors
end

---@param job isinglass.ImageJob
---@param tool table
---@param all table<string, isinglass.Series>
---@return isinglass.Spectrum
local function finish_spectrum(job, tool, all)
    local pixel, frames, total = job.pixel_size or 1, #job.frames, tool:of_total()
    local result = {
        k = scaled(tool.k, 1 / pixel),
        S = scaled(all.power.mean, pixel ^ 2),
        S_auto = {},
        redundancy = {},
        replicates = {},
    }
    for i, own in ipairs(all.first.mean) do
        result.S_auto[i] = math.sqrt(own * all.second.mean[i]) * pixel ^ 2
        result.redundancy[i] = frames == 1 and 1
            or redundancy_of_power(
                frames,
                all.lagged.mean[i] / own * frames / (frames - 1),
                total[i] / (own * frames)
            )
    end
    for t, block in ipairs(all.power.blocks) do
        result.replicates[t] = scaled(block, pixel ^ 2)
    end
    result.error = errors_of_mean(
        result.replicates,
        function(i) return series.of_blocks(result.redundancy[i], frames, #result.replicates) end
    )
    return result
end

---@param job isinglass.ImageJob
---@param tool table
---@param curves isinglass.Series
---@param redundancy number of frames
---@return isinglass.Correlation
local function finish_correlation(job, tool, curves, redundancy)
    local function with_pairs(values)
        local kept = {}
        for bin = 2, #values do
            kept[#kept + 1] = tool.pairs[bin] > 0 and values[bin] or nil
        end
        return kept
    end
    local result = {
        r = scaled(with_pairs(tool.r), job.pixel_size or 1),
        G = with_pairs(curves.mean),
        pairs = with_pairs(tool.pairs),
        variance = curves.mean[1],
        replicates = {},
    }
    for t, block in ipairs(curves.blocks) do
        result.replicates[t] = with_pairs(block)
    end
    result.error = errors_of_mean(
        result.replicates,
        function() return series.of_blocks(redundancy, curves.frames, #curves.blocks) end
    )
    return result
end

---The redundancy of the longest waves, which are the slowest.
---@param spectrum isinglass.Spectrum
---@return number
function measure.slowest_redundancy(spectrum)
    local count, sum = math.min(SLOWEST_RINGS, #spectrum.redundancy), 0
    for i = 1, count do
        sum = sum + spectrum.redundancy[i]
    end
    return sum / count
end

---@param stack isinglass.Image
---@param channel integer
---@return isinglass.StatedOptics
function measure.stated_optics(stack, channel)
    local optics = {
        na = stack.na,
        wavelength = stack.wavelength or stack.wavelengths and stack.wavelengths[channel] or nil,
        immersion_index = stack.immersion_index,
        confocal = stack.confocal,
    }
    return setmetatable(optics, json.object)
end

---The rates and the drift, without the bulky parts that `isinglass dynamics` gives.
---@param job isinglass.ImageJob
---@param channel isinglass.Exposure
---@param times isinglass.Timing
---@return isinglass.Relaxation?
local function relaxation(job, channel, times)
    local found = movies.measure(job, channel, times)
    if found then
        found.spectrum = nil
        if found.drift then
            found.drift.path = nil
        end
    end
    return found
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image
---@param other? isinglass.Image the one to correlate it with
---@param times isinglass.Timing
---@return isinglass.ImageMeasurement
local function run(job, stack, other, times)
    local first = exposure.learn(job, stack, job.channel)
    local second = other and exposure.learn(job, other, job.cross_channel)
    if second and second.relative ~= first.relative then
        check.fail("%s: only one of the two channels is above the camera's offset", job.name)
    end
    local covariogram <close> = job.reach and core.covariogram(job.region, job.reach)
    local spectrum, to_close
    if job.spectrum then
        spectrum, to_close = spectrum_tool(job)
    end
    local _ <close> = to_close
    local all = gather(job, first, second, covariogram or nil, spectrum)
    local _ <close> = first.lighting
    local _ <close> = second and second.lighting

    local light = series.deviations(all.light.blocks)
    charge_normalisation(all.G, light)
    charge_normalisation(all.power, light)
    if not second then
        level_shot_noise(all.power, light)
    end
    local frames = #job.frames
    local result = {
        kind = "image",
        file = stack.path,
        frames = frames,
        channel = job.channel,
        cross_channel = job.cross_channel,
        width = stack.width,
        height = stack.height,
        area = job.region.area,
        window = window.describe(job.window),
        pixel_size = job.pixel_size,
        pixel_size_source = job.pixel_size_source,
        length_unit = job.pixel_size and "nm" or "px",
        camera_offset = job.camera_offset,
        optics = measure.stated_optics(stack, job.channel),
        timing = setmetatable(times, json.object),
        dynamics = job.spectrum and relaxation(job, first, times) or nil,
        relative = first.relative,
        brightness = first.expected[1],
        bleached = first.relative and 1 - first.expected[frames] / first.expected[1] or nil,
    }
    result.spectrum = spectrum and finish_spectrum(job, spectrum, all) or nil
    result.anisotropy = spectrum
            and anisotropy.of(spectrum, all, result.spectrum.redundancy, job.region.area)
        or nil
    local redundancy = spectrum and measure.slowest_redundancy(result.spectrum) or 1
    result.independent_frames = spectrum and frames / redundancy or nil
    result.correlation = covariogram and finish_correlation(job, covariogram, all.G, redundancy)
        or nil
    if frames > 3 and frames / redundancy < 3 and job.reach then
        runtime.warn(
            (
                "%s hardly changes: its %d frames are worth %.1f, so their scatter may "
                .. "understate the errors"
            ):format(job.name, frames, frames / redundancy)
        )
    end
    return result
end

---@param source any
---@param options isinglass.ImageOptions
---@param table_options? isinglass.TableOptions for text matrices
---@return isinglass.ImageMeasurement
---@return isinglass.Window
function measure.image(source, options, table_options)
    local reading =
        list.merge(table_options or {}, { series = options.series, axes = options.axes })
    local stack = Stack.open(source, reading)
    local _ <close> = stack ~= source and stack or nil
    local other = options.cross and Stack.open(options.cross, reading)
    local _ <close> = other ~= options.cross and other or nil
    if other and other.frames ~= stack.frames then
        check.fail("the images to correlate have %d and %d frames", stack.frames, other.frames)
    end
    other = other or options.cross_channel and stack or nil
    local job = settings.resolve(stack, other, options)
    local _ <close> = setmetatable({}, { __close = function() cleaning.release(job) end })
    provenance.method("images")
    local function times() return timing.resolve(stack, options, job.frames, job.channel) end
    local phases = domains.stack(job, stack, times)
    -- Cleaning would take domains for dirt.
    local removed = job.clean and not phases and cleaning.run(job, stack, other) or nil
    local result = run(job, stack, other, times())
    result.removed, result.domains = removed, phases
    return result, job.window
end

return measure
