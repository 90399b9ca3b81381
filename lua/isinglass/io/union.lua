-- The union of regions with holes, as one closed chain of vertices that an outline can take.
--
-- The plane is cut into horizontal slabs in which no edge ends or crosses another. In each, an edge
-- bounds the union if the number of regions that cover it is 0 on one side alone. These pieces are
-- then joined by level and upright lines, which either are true edges or cancel in pairs.
local check = require "isinglass.base.check"

local union = {}

local MOST_STEPS = 1e7 -- of one edge through one slab
local HAIR = 1e-9 -- edges that are nearer than this share of the coordinates' size coincide

---A closed polygon. A point is in a list of them if it is inside an odd number.
---@class isinglass.Ring
---@field x number[]
---@field y number[]

---@param edge table
---@param y number
---@return number
local function x_at(edge, y)
    return y == edge.y1 and edge.x1
        or edge.x0 + (y - edge.y0) / (edge.y1 - edge.y0) * (edge.x1 - edge.x0)
end

---The edges that are not level, from their lower ends, and in the order of those.
---@param regions isinglass.Ring[][]
---@return table[] edges
---@return number size of the largest coordinate
local function edges_of(regions)
    local edges, size = {}, 0
    for region, rings in ipairs(regions) do
        for _, ring in ipairs(rings) do
            for i = 1, #ring.x do
                local j = i % #ring.x + 1
                local low, high = ring.y[i] < ring.y[j] and i or j, ring.y[i] < ring.y[j] and j or i
                size = math.max(size, math.abs(ring.x[i]), math.abs(ring.y[i]))
                edges[#edges + 1] = ring.y[i] ~= ring.y[j]
                        and {
                            x0 = ring.x[low],
                            y0 = ring.y[low],
                            x1 = ring.x[high],
                            y1 = ring.y[high],
                            region = region,
                            number = #edges,
                        }
                    or nil
            end
        end
    end
    table.sort(edges, function(a, b) return a.y0 < b.y0 or a.y0 == b.y0 and a.number < b.number end)
    return edges, size
end

---Sorts the edges from left to right, and lowers the slab's top until none cross in it.
---@param active table[]
---@param bottom number
---@param top number
---@param hair number
---@param spend fun(steps: integer)
---@return number top
local function settle_slab(active, bottom, top, hair, spend)
    repeat
        spend(#active)
        for _, edge in ipairs(active) do
            edge.below, edge.above = x_at(edge, bottom), x_at(edge, top)
            edge.middle = edge.below + edge.above
        end
        table.sort(
            active,
            function(a, b)
                return a.middle < b.middle or a.middle == b.middle and a.number < b.number
            end
        )
        local tried = top
        for i = 2, #active do
            local below, above =
                active[i].below - active[i - 1].below, active[i].above - active[i - 1].above
            if math.min(below, above) < -hair then
                local crossing = bottom + (tried - bottom) * below / (below - above)
                top = crossing > bottom and math.min(top, crossing) or top
            end
        end
    until top == tried
    return top
end

---Extends or starts a piece on each edge that bounds the union in a slab.
---@param active table[]
---@param bottom number
---@param top number
---@param pieces table[]
local function add_pieces(active, bottom, top, pieces)
    local inside, cover = {}, 0
    for _, edge in ipairs(active) do
        local was_bare = cover == 0
        inside[edge.region] = not inside[edge.region]
        cover = cover + (inside[edge.region] and 1 or -1)
        if was_bare or cover == 0 then
            local piece = edge.piece
            if not (piece and piece.top == bottom and piece.is_left == was_bare) then
                piece = { edge = edge, bottom = bottom, is_left = was_bare }
                edge.piece, pieces[#pieces + 1] = piece, piece
            end
            piece.top = top
        end
    end
end

---@param edges table[]
---@param hair number
---@param name string
---@return table[] pieces
local function boundary_pieces(edges, hair, name)
    local pieces, active, waiting, bottom, steps = {}, {}, 1, nil, 0
    local function spend(more)
        steps = steps + more
        if steps > MOST_STEPS then
            check.fail("%s is past the limit of an outline's intricacy: give it as a --mask", name)
        end
    end
    while edges[waiting] or active[1] do
        bottom = active[1] and bottom or edges[waiting].y0
        while edges[waiting] and edges[waiting].y0 <= bottom do
            active[#active + 1], waiting = edges[waiting], waiting + 1
        end
        local top, going_on = edges[waiting] and edges[waiting].y0 or math.huge, {}
        for _, edge in ipairs(active) do
            top = math.min(top, edge.y1)
        end
        top = settle_slab(active, bottom, top, hair, spend)
        add_pieces(active, bottom, top, pieces)
        for _, edge in ipairs(active) do
            going_on[#going_on + 1] = edge.y1 > top and edge or nil
        end
        active, bottom = going_on, top
    end
    return pieces
end

---Left sides run down and right sides up, so that every area counts with one sign. As many pieces
---then start at each height as end there, and the nth end from the left goes on to the nth start.
---@param pieces table[]
local function link(pieces)
    local starts, ends = {}, {}
    for _, piece in ipairs(pieces) do
        piece.y0, piece.y1 =
            piece.is_left and piece.top or piece.bottom, piece.is_left and piece.bottom or piece.top
        piece.x0, piece.x1 = x_at(piece.edge, piece.y0), x_at(piece.edge, piece.y1)
        starts[#starts + 1], ends[#ends + 1] = piece, piece
    end
    table.sort(starts, function(a, b) return a.y0 < b.y0 or a.y0 == b.y0 and a.x0 < b.x0 end)
    table.sort(ends, function(a, b) return a.y1 < b.y1 or a.y1 == b.y1 and a.x1 < b.x1 end)
    for i, piece in ipairs(ends) do
        piece.following = starts[i]
    end
end

---@param regions isinglass.Ring[][] with finite coordinates
---@param name string for messages
---@return isinglass.Ring
function union.of(regions, name)
    local edges, size = edges_of(regions)
    local pieces, xs, ys = boundary_pieces(edges, HAIR * size, name), {}, {}
    local function add(x, y)
        if x ~= xs[#xs] or y ~= ys[#ys] then
            xs[#xs + 1], ys[#ys + 1] = x, y
        end
    end
    link(pieces)
    for _, first in ipairs(pieces) do
        if not first.used then
            -- The way out from the chain's first vertex and the way back are the same.
            add(first.x0, ys[1] or first.y0)
            local piece = first
            repeat
                add(piece.x0, piece.y0)
                add(piece.x1, piece.y1)
                piece.used, piece = true, piece.following
            until piece == first
            add(first.x0, first.y0)
            add(first.x0, ys[1])
        end
    end
    return { x = xs, y = ys }
end

---@param ring isinglass.Ring
---@return number
function union.area(ring)
    local twice = 0
    for i = 1, #ring.x do
        local j = i % #ring.x + 1
        twice = twice + (ring.x[i] + ring.x[j]) * (ring.y[j] - ring.y[i])
    end
    return math.abs(twice) / 2
end

return union
