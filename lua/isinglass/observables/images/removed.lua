-- The account of what cleaning took from a stack.
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local removed = {}

local LONGEST_STEP, LONGEST_ABSENCE = 12, 5 -- in pixels and frames, of one speck
local WIDEST_PICTURE, LISTED_FRAMES = 256, 8

---@class isinglass.Picture
---@field frame integer its number
---@field rows fun(): number[][] as recorded, with every `step`-th pixel
---@field step integer

-- Beside the accounts, so that they stay out of the JSON.
---@type table<isinglass.Removed, isinglass.Picture>
local pictures = setmetatable({}, { __mode = "k" })

---@param job isinglass.ImageJob
---@return isinglass.Removed
function removed.new(job)
    return { specks = {}, pixels = {}, patterns = {}, covered = 0, border = job.window.border }
end

---The speck of the last few frames that a disc continues.
---@param open table[]
---@param disc table
---@param position integer of its frame
---@return table?
local function continued(open, disc, position)
    local best, least = nil, math.huge
    for _, track in ipairs(open) do
        local distance = math.sqrt((disc.x - track.x) ^ 2 + (disc.y - track.y) ^ 2)
        local reach = (LONGEST_STEP + disc.width) * math.sqrt(position - track.position)
        if distance < math.min(least, reach) and disc.height * track.speck.contrast > 0 then
            best, least = track, distance
        end
    end
    return best
end

---A disc inside another is the rest of the same speck, and is not told apart.
---@param discs table[] of one frame
---@return table[]
local function outermost(discs)
    return list.map(discs, function(disc)
        local within = list.find(discs, function(other)
            local square = (disc.x - other.x) ^ 2 + (disc.y - other.y) ^ 2
            return other.radius > disc.radius and square <= other.radius ^ 2
        end)
        return not within and disc or nil
    end)
end

---@param speck isinglass.Speck
---@param disc table
---@param number integer of the frame
---@param brightness number
local function extend(speck, disc, number, brightness)
    table.insert(speck.frames, number)
    table.insert(speck.x, disc.x + 0.5)
    table.insert(speck.y, disc.y + 0.5)
    for key, value in pairs {
        radius = disc.radius + 0.5,
        width = disc.width,
        contrast = disc.height / brightness,
    } do
        local mean = speck[key] or 0
        speck[key] = mean + (value - mean) / #speck.frames
    end
end

---@param self isinglass.Removed
---@param job isinglass.ImageJob
---@param cleaned isinglass.Cleaning
---@param second boolean whether it is the second of two channels
function removed.add_channel(self, job, cleaned, second)
    local mean, cross, bad, open = list.mean(cleaned.quality.brightness), second or nil, {}, {}
    local brightness = not job.absolute and mean > 0 and mean or 1
    local function add_pixel(pixel, number)
        table.insert(self.pixels, {
            x = pixel.x,
            y = pixel.y,
            contrast = pixel.height / brightness,
            frame = number,
            cross = cross,
        })
    end
    for _, pixel in ipairs(cleaned.tool:specks()) do
        bad[pixel.y * job.window.width + pixel.x] = true
        add_pixel(pixel)
    end
    for position, number in ipairs(job.frames) do
        for _, disc in ipairs(outermost(cleaned.tool:specks(position))) do
            if disc.radius > 0 then
                local track = continued(open, disc, position)
                if not track then
                    track = { speck = { frames = {}, x = {}, y = {} } }
                    track.speck.cross = cross
                    table.insert(open, track)
                    table.insert(self.specks, track.speck)
                end
                track.x, track.y, track.position = disc.x, disc.y, position
                extend(track.speck, disc, number, brightness)
            elseif not bad[disc.y * job.window.width + disc.x] then
                add_pixel(disc, number)
            end
        end
        open = list.map(
            open,
            function(track) return position - track.position <= LONGEST_ABSENCE and track or nil end
        )
    end
    for _, kind in ipairs { "rows", "columns", "gains" } do
        local size = cleaned.pattern[kind] / (kind == "gains" and 1 or brightness)
        self.patterns[#self.patterns + 1] = size > 0 and { kind = kind, size = size, cross = cross }
            or nil
    end
    self.covered = math.max(self.covered, list.mean(cleaned.quality.covered))
end

---@param count integer
---@param noun string
---@return string
local function counted(count, noun) return count .. " " .. noun .. (count == 1 and "" or "s") end

---As in "2 specks (1.4% of the area), 3 bad pixels".
---@param self isinglass.Removed
---@return string
function removed.describe(self)
    local parts = {}
    local function add(shown, text, ...) parts[#parts + 1] = shown and text:format(...) or nil end
    local specks, blurred = counted(#self.specks, "speck"), self.blurred_frames
    add(#self.specks > 0, "%s (%.2g%% of the area)", specks, 100 * self.covered)
    add(#self.pixels > 0, "%s", counted(#self.pixels, "bad pixel"))
    for _, pattern in ipairs(self.patterns) do
        local name = pattern.kind == "gains" and "uneven pixel gains"
            or "stripes along " .. pattern.kind
        add(true, "%s (%.2g%%)", name, 100 * pattern.size)
    end
    add(
        self.border,
        "a border of zeros (%d pixels at the left, %d top, %d right, %d bottom)",
        table.unpack(self.border or {})
    )
    add(
        #blurred > 0,
        "%s out of focus (%s%s)",
        counted(#blurred, "frame"),
        table.concat(list.first(blurred, LISTED_FRAMES), ", "),
        #blurred > LISTED_FRAMES and ", ..." or ""
    )
    return table.concat(parts, ", ")
end

---@param plane isinglass.Frame
---@return fun(): number[][] rows
---@return integer step
local function thinned(plane)
    local step, rows = math.ceil(math.max(plane.width, plane.height) / WIDEST_PICTURE), {}
    if step == 1 then
        return function() return plane:rows() end, 1
    end
    for y = 0, plane.height - 1, step do
        local row = {}
        for x = 0, plane.width - 1, step do
            row[#row + 1] = plane:get(x, y)
        end
        rows[#rows + 1] = row
    end
    return function() return rows end, step
end

---Keeps the frame that shows most of what was removed.
---@param self isinglass.Removed
---@param job isinglass.ImageJob
---@param frames integer[]
---@param first isinglass.Cleaning
local function keep_picture(self, job, frames, first)
    local covered = first.quality.covered
    local most = select(2, list.range(covered))
    local _, position = list.find(covered, function(share) return share == most end)
    local picture =
        { frame = most > 0 and frames[position] or self.blurred_frames[1] or frames[#frames] }
    picture.rows, picture.step = thinned(first.stack:frame(picture.frame, first.channel, job.slice))
    pictures[self] = picture
end

---Every camera's gains differ a little, so that alone needs no warning.
---@param self isinglass.Removed
---@return boolean
function removed.is_routine(self)
    return #self.specks + #self.pixels + #self.blurred_frames == 0
        and not self.border
        and not list.find(self.patterns, function(pattern) return pattern.kind ~= "gains" end)
end

---Warns of what was removed.
---@param self isinglass.Removed
---@param job isinglass.ImageJob
---@param frames integer[] all that were surveyed
---@param first isinglass.Cleaning
---@return isinglass.Removed? self nil if it is empty
function removed.finish(self, job, frames, first)
    local text = removed.describe(self)
    if text == "" then
        return nil
    end
    if not removed.is_routine(self) then
        runtime.warn(("%s: removed %s; --no-clean keeps all"):format(job.name, text))
        keep_picture(self, job, frames, first)
    end
    return self
end

---@param self isinglass.Removed
---@return isinglass.Picture? picture nil if it is routine, or was read from a file
function removed.picture(self) return pictures[self] end

return removed
