-- Several images as the planes of one. Only one of them is open at a time.
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"

local joined = {}

local SHARED_FACTS =
    { "na", "immersion_index", "confocal", "frame_interval", "wavelength", "exposure" }

---@param first isinglass.Image
---@param other isinglass.Image
---@param number integer
local function check_alike(first, other, number)
    local first_name, name = first.path or "the first", other.path or "image " .. number
    if other.width ~= first.width or other.height ~= first.height then
        check.fail(
            "frames of different sizes: %s is %d x %d, and %s is %d x %d",
            first_name,
            first.width,
            first.height,
            name,
            other.width,
            other.height
        )
    end
    for _, key in ipairs { "channels", "slices", "pixel_size" } do
        if other[key] ~= first[key] then
            check.fail(
                "%s differs from %s in its channels, its slices or its pixel size",
                name,
                first_name
            )
        end
    end
end

---@param count integer of the parts
---@param open fun(number: integer): isinglass.Image, boolean, number? a part, whether it is ours to
---close, and the time at which it starts
---@return isinglass.Planes planes whose axes are T, Z and C
---@return integer[] frames in each part
function joined.planes(count, open)
    local current, current_number, ours, start
    local function close()
        local _ <close> = ours and current or nil
        current, current_number, ours = nil, nil, false
    end
    local function turn_to(number)
        if current_number ~= number then
            close()
            current, ours, start = open(number)
            current_number = number
        end
        return current
    end
    local first = list.merge(turn_to(1))
    local shared, part_of, before, frames, starts = list.merge(first), {}, {}, {}, {}
    for number = 1, count do
        check_alike(first, turn_to(number), number)
        for _, key in ipairs(SHARED_FACTS) do
            if current[key] ~= shared[key] then
                shared[key] = nil
            end
        end
        before[number], frames[number], starts[number] = #part_of, current.frames, start
        for _ = 1, current.frames do
            part_of[#part_of + 1] = number
        end
    end
    local channels, in_frame = first.channels, first.channels * first.slices
    shared.source, shared.wavelength =
        first.pixel_size_source, shared.wavelength or first.wavelengths
    shared.time_of = #part_of == count and function(plane) return starts[plane // in_frame + 1] end
        or nil
    return list.merge(first, {
        axes = axes.new("TZC", #part_of, first.slices, channels),
        statements = { shared },
        read = function(plane)
            local frame = plane // in_frame + 1
            local part = turn_to(part_of[frame])
            return part:frame(
                frame - before[current_number],
                plane % channels + 1,
                plane % in_frame // channels + 1
            )
        end,
        close = close,
    }),
        frames
end

return joined
