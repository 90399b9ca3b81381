-- Frames that only repeat the one before, as when a video was saved at a higher frame rate.
local list = require "isinglass.base.list"

local repeats = {}

local SAMPLES = 64

---@param frame isinglass.Frame
---@return number[][] pixels along its diagonal
local function sample(frame)
    local pixels = {}
    for i = 0, SAMPLES - 1 do
        pixels[i + 1] = frame:get(i * frame.width // SAMPLES, i * frame.height // SAMPLES)
    end
    return { pixels }
end

---@param frame isinglass.Frame
---@return number[][]
local function all_pixels(frame) return frame:rows() end

---@param a number[][]
---@param b number[][]
---@return boolean
local function equal(a, b)
    for y, row in ipairs(a) do
        for x, value in ipairs(row) do
            if value ~= b[y][x] and value == value then
                return false
            end
        end
    end
    return true
end

---The positions, in the job's list, of the frames that are new.
---@param job isinglass.ImageJob
---@param exposure isinglass.Exposure
---@return integer[]
function repeats.skip(job, exposure)
    return list.map(job.frames, function(number, i)
        local function same(pixels)
            return equal(pixels(exposure.read(job.frames[i - 1])), pixels(exposure.read(number)))
        end
        local repeated = exposure.means[i] == exposure.means[i - 1]
            and same(sample)
            and same(all_pixels)
        return not repeated and i or nil
    end)
end

return repeats
