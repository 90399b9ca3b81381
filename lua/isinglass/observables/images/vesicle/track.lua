-- Finds a vesicle in a stack, and follows it from frame to frame. Lengths are in pixels.
local check = require "isinglass.base.check"
local core = require "isinglass.core.vesicle"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"

local track = {}

local REACH = 1.4 -- of the profile, in units of the vesicle's edge
local FAINTEST_RING = 1.08 -- over the middle. An NA of 1.3 in water still gives 1.1
local WORST_MISFIT, MISFIT_GROWTH = 0.7, 3

---@alias isinglass.Pose {x: number, y: number, gain: number?, tilt_x: number?, tilt_y: number?}

---As engine/measure/round_profile.h defines them.
---@alias isinglass.RoundShape table<"ring"|"contrast"|"width"|"rim"|"edge", number>

---@class isinglass.Track
---@field profile table the mean brightness against the distance from the centre, at a gain of 1
---@field shape isinglass.RoundShape
---@field x number[] of the centre, in each chosen frame
---@field y number[]
---@field gain number[]
---@field tilt_x number of the illumination, for a gain of 1
---@field tilt_y number

---@param frame isinglass.Frame
---@param offset number
---@param ringed boolean a widefield microscope shows a ring, which tells a vesicle from a domain
---@return {x: number, y: number, edge: number}[] from the top
---@return boolean others there were round things without a ring
local function sightings(frame, offset, ringed)
    local all = core.search(frame, offset, ringed)
    local found = list.map(all, function(each)
        local profile <close> = core.profile(REACH * each.edge, offset)
        profile:add(frame, each)
        return (not ringed or profile:shape().contrast > FAINTEST_RING) and each or nil
    end)
    table.sort(found, function(a, b) return a.y < b.y or a.y == b.y and a.x < b.x end)
    return found, #all > #found
end

---@param found {x: number, y: number, edge: number}[]
---@param x number
---@param y number
---@return {x: number, y: number, edge: number}? nearest
---@return number distance
local function nearest(found, x, y)
    local best, least = nil, math.huge
    for _, each in ipairs(found) do
        local distance = math.sqrt((each.x - x) ^ 2 + (each.y - y) ^ 2)
        if distance < least then
            best, least = each, distance
        end
    end
    return best, least
end

---@param job isinglass.ImageJob
---@param frame isinglass.Frame
---@param ringed boolean
---@param at? number[] the place of the one to take
---@return {x: number, y: number, edge: number}
local function choose(job, frame, ringed, at)
    local found, others = sightings(frame, job.camera_offset, ringed)
    if #found == 0 then
        check.fail(
            "%s: there is no vesicle in frame %d. %s",
            job.name,
            job.frames[1],
            others and "What is round has no ring. Is it saturated, or from a --confocal?"
                or "Its outline must be in view; for a flat membrane, leave out --vesicle"
        )
    end
    local chosen, distance = found[1], 0
    if at then
        chosen, distance = nearest(found, at[1], at[2])
    end
    if at and distance > REACH * chosen.edge or not at and #found > 1 then
        local lines = list.map(found, function(each)
            local line = "\n  --vesicle-at %.0f,%.0f  (%.0f pixels across)"
            return line:format(each.x, each.y, 2 * each.edge)
        end)
        check.fail(
            "%s has %s. Choose with%s",
            job.name,
            at and ("no vesicle at %g,%g"):format(at[1], at[2]) or #found .. " vesicles",
            table.concat(lines)
        )
    end
    return chosen
end

---Matches the profile near the last pose, or else wherever a vesicle of that size has jumped to.
---@param job isinglass.ImageJob
---@param state table the `profile`, `edge` and `ringed`, and the last `pose` and `misfit`
---@param frame isinglass.Frame
---@return isinglass.Pose?
---@return number misfit
local function find_again(job, state, frame)
    local last = state.pose
    local pose, misfit = state.profile:match(frame, last, state.ringed)
    if misfit > MISFIT_GROWTH * state.misfit or misfit > WORST_MISFIT then
        local alike = list.map(
            sightings(frame, job.camera_offset, state.ringed),
            function(each) return math.abs(each.edge / state.edge - 1) < 0.2 and each or nil end
        )
        local other = nearest(alike, last.x, last.y)
        if other then
            other.gain = last.gain
            local jumped, less = state.profile:match(frame, other, state.ringed)
            if less < misfit / 2 then
                pose, misfit = jumped, less
            end
        end
    end
    return misfit <= WORST_MISFIT and pose or nil, misfit
end

---@param job isinglass.ImageJob
---@param stack isinglass.Image
---@param ringed boolean
---@param at? number[]
---@return isinglass.Track
function track.follow(job, stack, ringed, at)
    local read = stack:reader(job.channel, job.slice)
    local first = read(job.frames[1])
    local start = choose(job, first, ringed, at)
    local state = { pose = start, edge = start.edge, misfit = 1, ringed = ringed }
    -- A profile about a rough centre is blurred, but round: so matching it finds the true centre.
    local rough <close> = core.profile(REACH * start.edge, job.camera_offset)
    rough:add(first, start)
    state.profile = rough
    local profile = core.profile(REACH * start.edge, job.camera_offset)
    local self = { profile = profile, x = {}, y = {}, gain = {}, tilt_x = 0, tilt_y = 0 }
    for i, number in ipairs(job.frames) do
        local frame = read(number)
        local pose, misfit = find_again(job, state, frame)
        if not pose then
            check.fail(
                "%s: the vesicle is lost in frame %d. It left the frame or the focus, or burst%s",
                job.name,
                number,
                i > 1 and (": give --frames %d:%d"):format(job.frames[1], job.frames[i - 1]) or ""
            )
        end
        profile:add(frame, pose)
        state.profile, state.pose, state.misfit = profile, pose, misfit
        self.x[i], self.y[i], self.gain[i] = pose.x, pose.y, pose.gain
        self.tilt_x = self.tilt_x + pose.tilt_x / pose.gain / #job.frames
        self.tilt_y = self.tilt_y + pose.tilt_y / pose.gain / #job.frames
        runtime.progress("following the vesicle", i / #job.frames)
    end
    self.shape = profile:shape()
    return self
end

---@param self isinglass.Track
---@param position integer among the chosen frames
---@return isinglass.Pose
function track.pose(self, position)
    local gain = self.gain[position]
    return {
        x = self.x[position],
        y = self.y[position],
        gain = gain,
        tilt_x = gain * self.tilt_x,
        tilt_y = gain * self.tilt_y,
    }
end

return track
