-- `isinglass dynamics`: from files to each movie's rates.
local batch = require "isinglass.observables.measurement.batch"
local check = require "isinglass.base.check"
local cleaning = require "isinglass.observables.images.cleaning"
local core = require "isinglass.core.movie"
local exposure = require "isinglass.observables.images.exposure"
local json = require "isinglass.core.json"
local laws = require "isinglass.observables.movies.laws"
local list = require "isinglass.base.list"
local measurement = require "isinglass.observables.measurement"
local movies = require "isinglass.observables.movies"
local provenance = require "isinglass.base.provenance"
local record = require "isinglass.observables.movies.record"
local runtime = require "isinglass.core.runtime"
local settings = require "isinglass.observables.images.settings"
local timing = require "isinglass.observables.movies.timing"
local Stack = require "isinglass.io.stack"

local dynamics = {}

local NOT_FOR_MOVIES =
    { cross = true, cross_channel = true, r_max = true, bin_width = true, length_unit = true }

dynamics.OPTIONS = list.join(
    list.map(
        measurement.OPTIONS,
        function(name) return not NOT_FOR_MOVIES[name] and name or nil end
    ),
    { "k_min", "k_max", "longest_lag", "register" }
)

-- Shorter waves have under four pixels, and suffer most from aliasing and compression.
local DEFAULT_K_MAX = math.pi / 2
local LARGE_DEPARTURE = 0.05

local Dynamics = { __name = "isinglass.Dynamics", __tostring = record.summary }
Dynamics.__index = Dynamics

---@return isinglass.OutputColumn[]
function Dynamics:columns() return record.rates(check.self(self, Dynamics)) end

---@return isinglass.OutputColumn[]
function Dynamics:spectrum_columns() return record.spectra(check.self(self, Dynamics)) end

---@param parser isinglass.Parser
function dynamics.add_flags(parser)
    measurement.add_flags(parser)
    parser._options = list.map(
        parser._options,
        function(option)
            return not NOT_FOR_MOVIES[option._name:sub(3):gsub("-", "_")] and option or nil
        end
    )
    parser:numbers("--times", "When each frame starts, in s (default: the file's).")
    parser:number("--k-min", "The least wavenumber in the fitted laws, in 1/nm.")
    parser:number("--k-max", "The greatest (default: π/2 over the pixel size).")
    parser:integer("--longest-lag", "In frames (default: 128, or 3/4 of the movie).")
    parser
        :flag("--no-register", "Take the sample to stand still.")
        :target("register")
        :action("store_false")
end

---@param options table
local function check_own(options)
    for _, name in ipairs { "k_min", "k_max" } do
        if options[name] ~= nil and check.number(options[name], name) < 0 then
            check.fail("%s cannot be negative", name)
        end
    end
    if options.k_min and options.k_max and options.k_min >= options.k_max then
        check.fail("k_min = %g must be less than k_max = %g", options.k_min, options.k_max)
    end
    check.integer(options.longest_lag or core.LONGEST_LAG, "longest_lag", 4, core.LONGEST_LAG)
    check.type(options.register or false, "register", "boolean")
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image
local function require_movie(job, stack)
    if #job.frames < core.FEWEST_FRAMES then
        check.fail(
            "%s: dynamics needs a movie of at least %d frames, but %s%s",
            job.name,
            core.FEWEST_FRAMES,
            #job.frames == 1 and "there is only one frame" or "there are only " .. #job.frames,
            stack.frames == 1
                    and " (a folder, a quoted pattern or a table joins files into one movie)"
                or ""
        )
    elseif
        job.region.area < core.LEAST_AREA
        or math.min(job.region.width, job.region.height) < core.LEAST_SIDE
    then
        check.fail(
            "%s: the region has %d pixels, and dynamics needs at least %d, and %d across",
            job.name,
            job.region.area,
            core.LEAST_AREA,
            core.LEAST_SIDE
        )
    end
end

---@param found isinglass.MovieMeasurement
---@param name string
---@param options table
local function warn_of_gaps(found, name, options)
    local function warn(text, ...) runtime.warn(name .. text:format(...)) end
    if not found.spectrum then
        warn(" has no rates: successive frames are unrelated, beyond a static pattern")
    elseif #found.k == 0 then
        warn(" has no rates: it is too short or too faint, or decays too quickly or too slowly")
    elseif not found.laws and (options.k_min or options.k_max) then
        warn(
            ": no law is fitted, since its rates are for k from %.3g to %.3g /%s",
            found.k[1],
            found.k[#found.k],
            found.length_unit
        )
    end
    if found.departure > LARGE_DEPARTURE then
        warn(": its decays are far from exponential, so the rates are only a rough guide")
    end
    if found.time_unit == "frame" then
        warn(" states no frame interval, so times are in frames: give --frame-interval")
    end
end

---@param stack isinglass.Image
---@param options table
---@return isinglass.MovieMeasurement
local function measure_stack(stack, options)
    local job = settings.resolve(stack, nil, options)
    local _ <close> = setmetatable({}, { __close = function() cleaning.release(job) end })
    require_movie(job, stack)
    local removed = job.clean and cleaning.run(job, stack) or nil

    local light = exposure.learn(job, stack, job.channel)
    local _ <close> = light.lighting
    local times = timing.resolve(stack, options, job.frames, job.channel)
    provenance.method("images")
    local found = movies.measure(job, light, times, {
        longest_lag = options.longest_lag,
        register = options.register,
    }) or movies.nothing(times)
    found.kind, found.file, found.removed = "image", stack.path, removed
    found.frames, found.channel = #job.frames, job.channel
    found.width, found.height, found.area = stack.width, stack.height, job.region.area
    found.pixel_size, found.length_unit = job.pixel_size, job.pixel_size and "nm" or "px"
    found.laws = laws.fit(
        found,
        options.k_min or 0,
        options.k_max or DEFAULT_K_MAX / (job.pixel_size or 1),
        found.length_unit
    )
    for i, slope in ipairs(found.exposure_slope or {}) do
        found.rate_error[i] = math.sqrt(found.rate_error[i] ^ 2 + (slope * found.rate[i]) ^ 2)
    end
    warn_of_gaps(found, job.name, options)
    return found
end

---@param item isinglass.Item
---@param options table
---@return isinglass.MovieMeasurement
local function measure_item(item, options)
    local stack <close> = batch.open(item, options)
    return measure_stack(stack, list.merge(options, item.own))
end

---@param source any
---@return boolean
local function names_files(source)
    return type(source) == "string"
        or type(source) == "table" and not getmetatable(source) and type(source[1]) == "string"
end

---@param source any an image in memory
---@param options table
---@return table measured as `measurement.run` gives it
local function measure_in_memory(source, options)
    local stack = Stack.open(source, { series = options.series, axes = options.axes })
    local _ <close> = stack ~= source and stack or nil
    local found = measure_stack(stack, options)
    found.conditions = setmetatable({}, json.object)
    return { measurements = { found }, condition_units = setmetatable({}, json.object) }
end

---@param source any files, or an image in memory
---@param options table
---@return isinglass.Dynamics
function dynamics.run(source, options)
    check_own(options)
    local measured = names_files(source) and measurement.run(source, options, measure_item)
        or measure_in_memory(source, options)
    for _, found in ipairs(measured.measurements) do
        found.kind = "movie"
    end
    return setmetatable(measured, Dynamics)
end

return dynamics
