-- Curves from successive frames, which may be correlated, kept as a bounded number of blocks.
local series = {}

local MOST_BLOCKS, SHORT_MEMORY = 64, 0.4

---@class isinglass.Series
---@field frames integer
---@field blocks number[][] the mean curve of each block of frames
---@field mean number[]

---@param frames integer
---@return isinglass.Series
function series.new(frames) return { frames = frames, blocks = {}, mean = {} } end

---Takes the curve of the frame at that position, from 1.
---@param self isinglass.Series
---@param position integer
---@param curve number[]
function series.add(self, position, curve)
    local count = math.min(self.frames, MOST_BLOCKS)
    local number = (position * count - 1) // self.frames + 1
    local size = number * self.frames // count - (number - 1) * self.frames // count
    local block, mean, frames = self.blocks[number] or {}, self.mean, self.frames
    self.blocks[number] = block
    for i = 1, #curve do
        local value = curve[i]
        block[i], mean[i] = (block[i] or 0) + value / size, (mean[i] or 0) + value / frames
    end
end

---Each curve less the mean of all.
---@param curves number[][]
---@return number[][]
function series.deviations(curves)
    local count, mean, deviations = #curves, {}, {}
    for i = 1, #curves[1] do
        local sum = 0
        for t = 1, count do
            sum = sum + curves[t][i] / count
        end
        mean[i] = sum
    end
    for t = 1, count do
        local curve, deviation = curves[t], {}
        for i = 1, #mean do
            deviation[i] = curve[i] - mean[i]
        end
        deviations[t] = deviation
    end
    return deviations
end

---1 + 2 Σ (1 − lag/count) first·decay^(lag − 1): how many samples are worth one independent one.
---@param count integer
---@param first number the correlation at lag 1
---@param decay number
---@return number
function series.redundancy(count, first, decay)
    local sum, term = 1, 2 * first
    for lag = 1, count - 1 do
        sum, term = sum + (1 - lag / count) * term, term * decay
        if term < 1e-9 then
            break
        end
    end
    return sum
end

---The mean over some bins of their correlation at one lag.
---@param deviations number[][]
---@param first integer
---@param last integer
---@param lag integer
---@return number
local function correlation_at(deviations, first, last, lag)
    local sum = 0
    for i = first, last do
        local lagged, square = 0, 1e-300
        for t, curve in ipairs(deviations) do
            square = square + curve[i] ^ 2
            lagged = lagged + (t > lag and curve[i] * deviations[t - lag][i] or 0)
        end
        sum = sum + lagged / square
    end
    return sum / (last - first + 1)
end

---Sums the correlations to well past their first zero. Removing the mean has lowered each by
---redundancy/count, which the last line puts back.
---@param deviations number[][]
---@param first integer
---@param last integer
---@return number
local function summed_redundancy(deviations, first, last)
    local count, sum, width, reach = #deviations, 1, 1, math.huge
    for lag = 1, count // 2 do
        if lag > reach then
            break
        end
        local correlation = correlation_at(deviations, first, last, lag)
        reach = correlation <= 0 and math.min(reach, 1.5 * lag) or reach
        sum, width = sum + 2 * correlation, width + 2 * (1 - lag / count)
    end
    return sum / (1 - (width - sum) / count)
end

---The redundancy that these bins show from one block to the next, or 1 if it could be chance.
---@param deviations number[][]
---@param first integer
---@param last integer
---@param independent number how many independent bins they are worth
---@return number
function series.observed_redundancy(deviations, first, last, independent)
    local count, correlation = #deviations, correlation_at(deviations, first, last, 1)
    -- Removing the mean lowers the estimate by about this much.
    correlation = correlation + (1 + 4 * math.max(correlation, 0)) / count
    if count < 4 or correlation < 2 / math.sqrt(count * independent) then
        return 1
    end
    -- A short memory may be taken to decay geometrically; a long one must be followed.
    local short = math.min(correlation, SHORT_MEMORY)
    return math.max(
        series.redundancy(count, short, short),
        correlation > short and summed_redundancy(deviations, first, last) or 1
    )
end

---What turns a sum of squared deviations into the variance of the mean.
---@param count integer of blocks
---@param redundancy number of blocks
---@return number
function series.variance_factor(count, redundancy)
    redundancy = math.min(redundancy, math.max(1, count / 1.5))
    return redundancy / (count * (count - redundancy))
end

---The redundancy of blocks, from that of frames.
---@param redundancy number
---@param frames integer
---@param blocks integer
---@return number
function series.of_blocks(redundancy, frames, blocks)
    local excess = redundancy - 1
    return 1 + excess * blocks / frames
end

return series
