-- Cholesky factors of small covariance matrices.
local list = require "isinglass.base.list"

local cholesky = {}

---@param matrix number[][] only its lower triangle is read
---@param least number the share of each variance that the earlier rows must leave unexplained
---@return number[][]? lower nil if they leave less
function cholesky.factor(matrix, least)
    local lower = {}
    for i, row in ipairs(matrix) do
        lower[i] = {}
        for j = 1, i do
            local rest = row[j]
            for m = 1, j - 1 do
                rest = rest - lower[i][m] * lower[j][m]
            end
            if j == i and (rest <= least * row[i] or rest ~= rest) then
                return nil
            end
            lower[i][j] = j < i and rest / lower[j][j] or math.sqrt(rest)
        end
    end
    return lower
end

---@param lower number[][]
---@param vector number[]
---@return number[] white with unit covariance, if the vector has that of the factor
function cholesky.whiten(lower, vector)
    local white = {}
    for i, row in ipairs(lower) do
        white[i] = (vector[i] - list.dot(white, row)) / row[i]
    end
    return white
end

return cholesky
