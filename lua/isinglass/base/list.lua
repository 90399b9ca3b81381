-- Small operations on lists and tables.
local list = {}

---@generic T, U
---@param items T[]
---@param transform fun(item: T, index: integer): U gives nil to leave an item out
---@return U[]
function list.map(items, transform)
    local mapped = {}
    for i, item in ipairs(items) do
        mapped[#mapped + 1] = transform(item, i)
    end
    return mapped
end

---A new table with the entries of each in turn, so that later ones win.
---@param ... table?
---@return table
function list.merge(...)
    local merged = {}
    for i = 1, select("#", ...) do
        for key, value in pairs(select(i, ...) or {}) do
            merged[key] = value
        end
    end
    return merged
end

---@param ... any[]
---@return any[]
function list.join(...)
    local joined = {}
    for _, items in ipairs { ... } do
        table.move(items, 1, #items, #joined + 1, joined)
    end
    return joined
end

---@generic T
---@param items T[]
---@param count integer
---@return T[]
function list.first(items, count) return table.move(items, 1, math.min(count, #items), 1, {}) end

---The first item that passes a test, and its position.
---@generic T
---@param items T[]
---@param passes fun(item: T): any
---@return T?
---@return integer?
function list.find(items, passes)
    for i, item in ipairs(items) do
        if passes(item) then
            return item, i
        end
    end
end

---@param values number[]
---@return number
function list.mean(values)
    local sum = 0.0
    for _, value in ipairs(values) do
        sum = sum + value
    end
    return sum / #values
end

---@param values number[]
---@return number
function list.median(values)
    local sorted = list.join(values)
    table.sort(sorted)
    return (sorted[(#sorted + 1) // 2] + sorted[#sorted // 2 + 1]) / 2
end

---@param values number[]
---@return number least
---@return number most
function list.range(values)
    local least, most = math.huge, -math.huge
    for _, value in ipairs(values) do
        least, most = math.min(least, value), math.max(most, value)
    end
    return least, most
end

---@param a number[]
---@param b number[]
---@return number
function list.dot(a, b)
    local sum = 0.0
    for i = 1, #a do
        sum = sum + a[i] * b[i]
    end
    return sum
end

---vᵀ M v.
---@param matrix number[][]
---@param vector number[]
---@return number
function list.quadratic_form(matrix, vector)
    return list.dot(vector, list.map(matrix, function(row) return list.dot(row, vector) end))
end

---The chance of a value at least as large.
---@param draws number[]
---@param observed number
---@return number
function list.tail(draws, observed)
    local above = 1
    for i = 1, #draws do
        above = draws[i] >= observed and above + 1 or above
    end
    return above / (#draws + 1)
end

---`count` numbers from `first` to `last`, in equal ratios.
---@param first number
---@param last number
---@param count integer
---@return number[]
function list.geometric(first, last, count)
    local values = {}
    for i = 1, count do
        values[i] = first * (last / first) ^ ((i - 1) / math.max(count - 1, 1))
    end
    return values
end

return list
