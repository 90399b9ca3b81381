-- A stack of a vesicle, as a stack of its cap: centred, turned back, and without the haze.
local Stack = require "isinglass.io.stack"
local check = require "isinglass.base.check"
local core = require "isinglass.core.vesicle"
local exposure = require "isinglass.observables.images.exposure"
local list = require "isinglass.base.list"
local track = require "isinglass.observables.images.vesicle.track"
local window = require "isinglass.observables.images.window"

local cap = {}

local MOST_PAIRS, FEWEST_PAIRS, EVIDENCE = 48, 6, 4
local WHOLE = { 0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75 } -- rings, in units of the radius
local KEPT_PIXELS = 1 << 19 -- of patches, since a measurement passes over them several times

---@class isinglass.Cap
---@field stack isinglass.Image of its patches, which the caller closes
---@field circle number[] the part of them that counts
---@field distances number[] of its zones from the axis, in nm
---@field weights number[]
---@field spin number about the axis, in radians for each frame

---@param seen isinglass.SeenVesicle
---@param stack isinglass.Image
local function check_in_view(seen, stack)
    local frames, reach = seen.job.frames, seen.cap
    for i, x in ipairs(seen.track.x) do
        local y = seen.track.y[i]
        if math.min(x, y, stack.width - x, stack.height - y) < reach then
            check.fail(
                "%s: the vesicle leaves the frame. In frame %d its cap, with a radius of %d pixels "
                    .. "around %.0f,%.0f, is cut by the edge%s",
                seen.job.name,
                frames[i],
                reach,
                x,
                y,
                i > 1 and (": give --frames %d:%d"):format(frames[1], frames[i - 1]) or ""
            )
        end
    end
end

---The patches no longer show the camera's own counts, so the first frame's cap is checked for
---saturation as it was recorded.
---@param seen isinglass.SeenVesicle
---@param stack isinglass.Image
local function check_counts(seen, stack)
    local job = seen.job
    local shape =
        list.merge(job.window, { circle = { seen.track.x[1], seen.track.y[1], seen.cap } })
    local region <close> = window.region(shape)
    local first = list.merge(job, { frames = { job.frames[1] }, window = shape, region = region })
    local _ <close> = exposure.learn(first, stack, job.channel).lighting
end

---The brightness of the same membrane laid flat. In a widefield microscope, the haze from the
---rest of the vesicle is at least as bright as the cap.
---@param seen isinglass.SeenVesicle
---@param distances number[] in pixels
---@param weights number[]
---@return number
local function sheet_brightness(seen, distances, weights)
    local shown = list.map(distances, function(r) return seen.track.profile:at(r) end)
    local sphere = list.map(
        distances,
        function(r)
            return seen.sine
                    and core.sphere_brightness(seen.sine, r * seen.job.pixel_size / seen.radius)
                or 1
        end
    )
    local sheet = list.dot(shown, weights) / list.dot(sphere, weights)
    return sheet > 0 and sheet
        or check.fail("%s: the vesicle is not above the camera's offset", seen.job.name)
end

---@param values number[]
---@return number mean
---@return number error
local function mean_and_error(values)
    local mean = list.mean(values)
    local spread = list.mean(list.map(values, function(value) return (value - mean) ^ 2 end))
    return mean, math.sqrt(spread / (#values - 1))
end

---The steady turn about the axis that makes successive frames most alike, if there plainly is one.
---A turn about any other axis moves the cap sideways, which the movie's analysis follows.
---@param frames integer[]
---@param tool table
---@param patch_at fun(position: integer): isinglass.Frame
---@return number
local function find_spin(frames, tool, patch_at)
    local overlaps, gap, step = {}, frames[2] and frames[2] - frames[1], 0
    for i = 1, #frames > FEWEST_PAIRS and math.min(#frames, MOST_PAIRS + 1) or 0 do
        local found
        found, step = tool:compare(patch_at(i))
        overlaps[#overlaps + 1] = i > 1 and frames[i] - frames[i - 1] == gap and found or nil
    end
    if #overlaps < FEWEST_PAIRS then
        return 0
    end
    local function over_pairs(pick) return mean_and_error(list.map(overlaps, pick)) end
    local means = list.map(overlaps[1], function(_, turn)
        return (over_pairs(function(each) return each[turn] end))
    end)
    local highest = select(2, list.range(means))
    local _, best = list.find(means, function(mean) return mean == highest end)
    if best == 1 or best == #means then
        return 0
    end
    local _, height_error = over_pairs(function(each) return each[best] end)
    local slope, slope_error = over_pairs(function(each) return each[best + 1] - each[best - 1] end)
    local bend = 2 * (2 * highest - means[best + 1] - means[best - 1])
    local turn = best - (#means + 1) / 2 + slope / bend
    local plain = highest > EVIDENCE * height_error
        and math.abs(turn) > EVIDENCE * slope_error / bend
    return plain and turn * step / gap or 0
end

---@param seen isinglass.SeenVesicle
---@param stack isinglass.Image
function cap.check(seen, stack)
    check_in_view(seen, stack)
    check_counts(seen, stack)
end

---Domains that stay in place would pass for a part of the glow. So with `two_phases` it is that of
---an even sphere, as bright as the whole vesicle.
---@param seen isinglass.SeenVesicle
---@param stack isinglass.Image
---@param two_phases? boolean
---@return isinglass.Cap
function cap.of(seen, stack, two_phases)
    local job, disc = seen.job, { seen.cap, seen.cap, seen.cap }
    local region <close> =
        window.region { width = 2 * seen.cap, height = 2 * seen.cap, circle = disc }
    local distances, weights = core.zones(region)
    local sphere = seen.radius / job.pixel_size
    local whole = two_phases and seen.sine and list.map(WHOLE, function(r) return r * sphere end)
    local sheet = sheet_brightness(seen, whole or distances, whole and WHOLE or weights)
    local tool, side = seen.track.profile:cap(seen.cap, sheet, two_phases and sphere, seen.sine)
    local read, position_of, kept = stack:reader(job.channel, job.slice), {}, {}
    for position, number in ipairs(job.frames) do
        position_of[number] = position
    end
    local function cut(position, spin, spare)
        local number = job.frames[position]
        local angle, pose = spin * (number - job.frames[1]), track.pose(seen.track, position)
        local done, patch = pcall(tool.cut, tool, read(number), pose, angle, job.clean, spare)
        return done and patch or check.fail("%s, frame %d: %s", job.name, number, patch)
    end
    local spare
    local spin = two_phases and 0
        or find_spin(job.frames, tool, function(position)
            spare = cut(position, 0, spare)
            return spare
        end)
    local facts = list.merge(stack, {
        width = side,
        height = side,
        sphere = sphere,
        channels = 1,
        slices = 1,
        colour = false,
        bits = 64,
        samples = "float",
        pixel_size = job.pixel_size,
        pixel_height = job.pixel_size,
        pixel_size_source = job.pixel_size_source,
        wavelength = stack.wavelength or (stack.wavelengths or {})[job.channel] or nil,
        exposure = stack.exposure or (stack.exposures or {})[job.channel] or nil,
    })
    local patches = Stack.new(facts, function(number, _, _, unused)
        local position = position_of[number]
        if position * side ^ 2 > KEPT_PIXELS then
            return cut(position, spin, not kept[unused or false] and unused or nil)
        elseif not kept[position] then
            kept[position] = cut(position, spin)
            kept[kept[position]] = true
        end
        return kept[position]
    end, function() local _ <close> = tool end)
    return {
        stack = patches,
        circle = { side / 2, side / 2, seen.cap },
        distances = list.map(distances, function(r) return r * job.pixel_size end),
        weights = weights,
        spin = spin,
    }
end

return cap
