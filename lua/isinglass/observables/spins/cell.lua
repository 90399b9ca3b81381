-- The shape of a lattice's cell. An array does not show it, but only with the right one is the
-- spectrum the same in all directions.
local core = require "isinglass.core.periodogram"
local list = require "isinglass.base.list"

local cell = {}

---The site in column x and row y lies at (x + shear y, height y).
---@alias isinglass.Cell {name: string, shear: number, height: number}

local ROW = math.sqrt(3) / 2
local USUAL = {
    { name = "square", shear = 0, height = 1 },
    { name = "triangular", shear = 0.5, height = ROW },
    { name = "triangular", shear = -0.5, height = ROW },
    { name = "triangular, in staggered rows", shear = 0, height = ROW },
}
local STEEPEST = 1.75 -- S falls no faster than k to this power, so no step overshoots
local MOST_STEPS, K_MAX = 40, 1
local EVIDENCE = 4 -- in errors
local NEGLIGIBLE = 0.02 -- a strain changes a ring's mean only by about its square

---The cell in which wavevectors are stretched by 1 + ((a, b), (b, -a)).
---@param old isinglass.Cell
---@param a number
---@param b number
---@return isinglass.Cell
local function strained(old, a, b)
    local slant = old.shear / old.height
    local along, down =
        { 1 + a - b * slant, b - (1 - a) * slant }, { b / old.height, (1 - a) / old.height }
    local norm = list.dot(down, down)
    return {
        name = "measured",
        shear = -list.dot(along, down) / norm,
        height = (along[1] * down[2] - along[2] * down[1]) / norm,
    }
end

---A usual cell if the stack allows one, or else the one that it shows.
---@param stack isinglass.Snapshots
---@return isinglass.Cell
function cell.of(stack)
    local tool <close> = core.new(stack.width, stack.height)
    stack.each_frame(function(frame) tool:add(frame) end)
    -- The twofold part of the power, and its error.
    local function twofold(shape)
        local modes = 0
        for _, ring in ipairs(tool:set_rings(shape.shear, shape.height, 0, K_MAX, 1)) do
            modes = modes + ring.modes
        end
        local cosine, sine = tool:twofold()
        return cosine, sine, (modes * #stack.means) ^ -0.5
    end
    local best, least
    for _, shape in ipairs(USUAL) do
        local cosine, sine, error = twofold(shape)
        local size = math.sqrt(cosine ^ 2 + sine ^ 2)
        if size < math.max(EVIDENCE * error, NEGLIGIBLE * STEEPEST / 2) then
            return shape
        elseif not least or size < least then
            best, least = shape, size
        end
    end
    for _ = 1, MOST_STEPS do
        local cosine, sine, error = twofold(best)
        if math.sqrt(cosine ^ 2 + sine ^ 2) < math.max(error / 2, NEGLIGIBLE / 10) then
            break
        end
        best = strained(best, -cosine / STEEPEST, -sine / STEEPEST)
    end
    return best
end

return cell
