-- Whether a stack shows two phases, from a few of its frames. docs/domains.md gives the rules.
local list = require "isinglass.base.list"
local waves = require "isinglass.observables.domains.waves"

local recognition = {}

local MOST_FRAMES = 7
-- The phases' difference, over the spread within them. The critical point itself gives about 4.5,
-- at any resolution, and a Gaussian field 2.7. validate_one_phase.lua tries these.
local SOME, CLEAR, PLAIN = 3.5, 5.5, 7
local EVEN_CORES = 10 -- the same without the boundaries; critical clusters reach 9
local LEAST_MINORITY, USUAL_MINORITY = 0.03, 0.08 -- dirt covers less than the second
-- Radii, in widths of the edge. The image of a speck has under 3.
local TRACEABLE, LARGE, VISIBLE = 4, 8, 2
local MOST_ROUGHNESS = 0.4 -- k_B T/λ over the radius; critical clusters have 0.7
local ROUND, CROWD = 0.002, 4 -- |u_2|², of which critical clusters have 0.02; domains in a frame
local FROZEN = 0.9 -- the correlation of shapes that are far apart in the stack

recognition.TRACEABLE = TRACEABLE

---@class isinglass.PhaseSurvey: isinglass.Sharpness
---@field smoothing number
---@field contrast number
---@field fraction number
---@field leak number
---@field trouble? string why its domains cannot be traced

---@param items table[]
---@param key string
---@return number
local function median_of(items, key)
    return list.median(list.map(items, function(item) return item[key] end))
end

---Splits frames from all along the stack. It gives up once most of them must fall short.
---@param frames integer[]
---@param split fun(frame: integer, options: table): table?
---@return table[]?
local function sample(frames, split)
    local count, found, failed = math.min(#frames, MOST_FRAMES), {}, 0
    for i = 1, count do
        local frame = frames[1 + (i - 1) * (#frames - 1) // math.max(count - 1, 1)]
        local levels = split(frame, { bubble = 2, margin = 4, separation = SOME })
        found[#found + 1], failed = levels, failed + (levels and 0 or 1)
        if 2 * failed > count or failed == 2 and i == 2 then
            return nil
        end
    end
    return found
end

---@param domains isinglass.Domain[]
---@param least number
---@return isinglass.Domain[]
local function larger(domains, least)
    return list.map(domains, function(each) return (each.radius or 0) >= least and each or nil end)
end

---@param frames table[]
---@param least number radius
---@return boolean
local function is_frozen(frames, least)
    local first, last = larger(frames[1].patches, least), larger(frames[#frames].patches, least)
    local shared, power = 0, 0
    for i, a in ipairs(#frames > 3 and #first == #last and first or {}) do
        for n = 2, 8 do
            shared = shared + n * n * waves.overlap(a, last[i], n)
            power = power
                + n * n * (waves.overlap(a, a, n) + waves.overlap(last[i], last[i], n)) / 2
        end
    end
    return shared > FROZEN * power
end

---@param frames integer[]
---@param split fun(frame: integer, options: table): table?
---@return isinglass.PhaseSurvey? survey nil for one phase
function recognition.survey(frames, split)
    local seen = sample(frames, split)
    if not seen then
        return nil
    end
    local separation, fraction = median_of(seen, "separation"), median_of(seen, "fraction")
    local minority = math.min(fraction, 1 - fraction)
    local even = #seen > 2 and median_of(seen, "core_separation") > EVEN_CORES
    local plain = separation > PLAIN or even
    local all = list.join(table.unpack(list.map(seen, function(each) return each.patches end)))
    local closed, self = larger(all, 1), {}
    for _, key in ipairs { "smoothing", "contrast", "fraction", "leak" } do
        self[key] = median_of(seen, key)
    end
    table.sort(closed, function(a, b) return a.radius > b.radius end)
    local slope = #closed > 0 and median_of(list.first(closed, #seen), "slope") or 1
    self.edge = 1 / (math.sqrt(2 * math.pi) * slope)
    self.noise = median_of(seen, "noise") / (2 * math.sqrt(math.pi) * self.smoothing * slope ^ 2)
    local traceable, visible =
        larger(closed, TRACEABLE * self.edge), larger(closed, VISIBLE * self.edge)
    local radius = #traceable > 0 and median_of(list.first(traceable, #seen), "radius") or 0
    if minority < (radius > LARGE * self.edge and LEAST_MINORITY or USUAL_MINORITY) then
        return nil
    end
    local round = #list.map(
        visible,
        function(each) return waves.overlap(each, each, 2) < ROUND * each.radius ^ 2 or nil end
    )
    local crowd = 2 * round > #visible and round >= CROWD * math.max(#seen, 3)
    if 2 * #traceable >= #seen then
        -- Near Tc the smaller ones are bubbles.
        self.length = waves.rough_length(larger(traceable, radius / 2), self)
        if is_frozen(seen, TRACEABLE * self.edge) and (plain or crowd) then
            self.trouble = "their boundaries do not move"
            return self
        elseif self.length < MOST_ROUGHNESS * radius and (separation > CLEAR or even or crowd) then
            return self
        end
    end
    if crowd then
        local text = "the domains are too small to trace: their radii of about %.1f pixels must be "
            .. "over %.1f, which is %d widths of their edges"
        self.trouble = text:format(median_of(visible, "radius"), TRACEABLE * self.edge, TRACEABLE)
    elseif plain and #seen > 2 then
        self.trouble = self.length and "the domains are far from round"
            or "no domain that is large enough to trace lies clear of the edge"
    end
    return self.trouble and self or nil
end

return recognition
