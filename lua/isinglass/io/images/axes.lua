-- Which of a file's planes is which frame, channel and slice, and which series is read.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"

local axes = {}

local MOST_GUESSED_CHANNELS = 4

---A list of them, slowest first, numbers the planes from 0. The letter is T (time), C (channel),
---Z (slice) or P (position); or z, for slices that may be times; or ?, if the file does not say.
---@class isinglass.Axis
---@field letter string
---@field size integer
---@field in_pixel? boolean these are the colours of each pixel

---What the user asks of a file.
---@class isinglass.ImageRequest
---@field series? integer|string
---@field listed_series? integer|string from a table: it counts only for a file that holds several
---@field axes? string
---@field other_series? boolean set by the reader: other files hold further series
---@field warn fun(format: string, ...: any)

---@param letters string
---@param ... integer the size of each
---@return isinglass.Axis[]
function axes.new(letters, ...)
    return list.map(
        { ... },
        function(size, i) return { letter = letters:sub(i, i), size = size } end
    )
end

---The number of planes, as a float if it is huge.
---@param all isinglass.Axis[]
---@return number
function axes.planes(all)
    local count = 1.0
    for _, axis in ipairs(all) do
        count = count * axis.size
    end
    return count < 2 ^ 53 and math.tointeger(count) or count
end

---The number of the series to read.
---@param path string
---@param names string[] of all the series, "" where there is none
---@param request isinglass.ImageRequest
---@param own? integer[] those that this file holds, if others hold the rest
---@return integer
function axes.choose_series(path, names, request, own)
    local held = own and #own or #names
    request.other_series = held < #names
    local wanted = request.series or held > 1 and request.listed_series
    if type(wanted) == "string" then
        local known = list.map(names, function(name) return name ~= "" and name or nil end)
        if #known == 0 then
            check.fail("%s does not name its series: give a number from 1 to %d", path, #names)
        end
        check.choice(wanted, "series", known, path)
        return (select(2, list.find(names, function(name) return name == wanted end)))
    elseif wanted then
        return check.integer(wanted, "the series of " .. path, 1, #names)
    end
    local first = own and own[1] or 1
    if held > 1 then
        request.warn(
            "%s holds %d series of images, and number %d%s is read: choose with --series",
            path,
            held,
            first,
            names[first] ~= "" and (" (%s)"):format(names[first]:sub(1, 60)) or ""
        )
    end
    return first
end

---An acquisition that was stopped lacks its last frames. Gives the axes without them, and the
---function from a plane's number there to its number in the axes as planned.
---@param path string
---@param planned isinglass.Axis[] with one T
---@param taken table<integer, any> has the planes that exist
---@param request isinglass.ImageRequest
---@return isinglass.Axis[]
---@return fun(plane: integer): integer
function axes.without_untaken(path, planned, taken, request)
    local time, at = list.find(planned, function(axis) return axis.letter == "T" end)
    local inner, counts = axes.planes(table.move(planned, at + 1, #planned, 1, {})), {}
    for plane in pairs(taken) do
        local frame = plane // inner % time.size + 1
        counts[frame] = (counts[frame] or 0) + 1
    end
    local frames = time.size
    while frames > 1 and (counts[frames] or 0) < (counts[frames - 1] or 1) do
        frames = frames - 1
    end
    if not taken[0] then
        check.fail("%s lacks its first plane", path)
    elseif frames < time.size then
        request.warn(
            "%s stops early: %d of its %d frames are whole, and are read",
            path,
            frames,
            time.size
        )
    end
    local kept = list.map(
        planned,
        function(axis) return list.merge(axis, axis == time and { size = frames } or nil) end
    )
    return kept,
        function(plane)
            return plane // (frames * inner) * (time.size * inner) + plane % (frames * inner)
        end
end

---@param text any as "TC2"
---@return isinglass.Axis[] those without a size have none
function axes.parse(text)
    local given, seen = {}, {}
    local rest = check
        .type(text, "axes", "string")
        :upper()
        :gsub("([TCZPYX])(%d*)", function(letter, size)
            given[#given + 1] = { letter = letter, size = math.tointeger(tonumber(size) or 0.5) }
            local is_sound = not seen[letter] and #size < 8 and not size:find("^0")
            seen[letter] = true
            return is_sound and "" or nil
        end)
    if rest ~= "" or #given == 0 then
        check.fail(
            "the axes '%s' must be different letters of T, C, Z, P, Y and X, slowest first, as in "
                .. "TC or TC2",
            text:sub(1, 60)
        )
    end
    return given
end

---@param all isinglass.Axis[]
---@return string
local function sizes_of(all)
    return table.concat(list.map(all, function(axis) return axis.size end), " x ")
end

---The axes that the user gives in place of the file's.
---@param path string
---@param own isinglass.Axis[]
---@param text string
---@return isinglass.Axis[]
local function override(path, own, text)
    local given = list.map(
        axes.parse(text),
        function(axis) return not axis.letter:find("[XY]") and axis or nil end
    )
    local kept = #own > math.max(#given, 1) and own[#own].in_pixel and { table.remove(own) } or {}
    local open = list.map(given, function(axis) return not axis.size and axis or nil end)
    if #open == #given and #given == #own then
        for i, axis in ipairs(given) do
            axis.size = own[i].size
        end
    elseif #open == 1 then
        open[1].size = 1
        open[1].size = math.max(axes.planes(own) // axes.planes(given), 1)
    elseif #open > 1 then
        check.fail("%s: the axes %s need their sizes, but for one, as in TC2", path, text)
    end
    if axes.planes(given) ~= axes.planes(own) then
        check.fail("%s has %d planes, which the axes %s do not fit", path, axes.planes(own), text)
    end
    return list.join(given, kept)
end

---@param all isinglass.Axis[]
---@param letter string
---@return isinglass.Axis?
local function axis_of(all, letter)
    return (list.find(all, function(axis) return axis.letter == letter end))
end

---The longest unnamed axis is time, a short one the channels, and any other the slices.
---@param path string
---@param all isinglass.Axis[]
---@param request isinglass.ImageRequest
local function guess(path, all, request)
    local unnamed = list.map(all, function(axis) return axis.letter == "?" and axis or nil end)
    local longest = unnamed[1]
    for _, axis in ipairs(unnamed) do
        longest = axis.size > longest.size and longest.size <= MOST_GUESSED_CHANNELS and axis
            or longest
    end
    local is_plain = #unnamed == 0 or #unnamed == 1 and not axis_of(all, "T")
    if longest and not axis_of(all, "T") then
        longest.letter = "T"
    end
    for i = #unnamed, 1, -1 do
        local short = unnamed[i].size <= MOST_GUESSED_CHANNELS and not axis_of(all, "C")
        unnamed[i].letter = unnamed[i].letter == "T" and "T" or short and "C" or "Z"
    end
    if not is_plain then
        request.warn(
            "%s does not say what its %s planes run through, and they are taken as %s (T is time, "
                .. "C channel and Z slice): give --axes",
            path,
            sizes_of(all),
            table.concat(list.map(all, function(axis) return axis.letter:upper() end))
        )
    end
    local doubtful = axis_of(all, "z")
    if doubtful and not axis_of(all, "T") then
        doubtful.letter = "T"
        request.warn(
            "%s calls its %d planes z slices, and they are taken as frames in time: give --axes T "
                .. "if they are, or --axes Z if it is a z-stack",
            path,
            doubtful.size
        )
    elseif doubtful then
        doubtful.letter = "Z"
    end
end

---@param path string
---@param planes isinglass.Planes
---@param request isinglass.ImageRequest
---@return table<string, integer> sizes by letter
---@return fun(frame: integer, channel: integer, slice: integer): integer plane_of
function axes.arrange(path, planes, request)
    local all = list.map(
        planes.axes,
        function(axis) return axis.size > 1 and list.merge(axis) or nil end
    )
    if request.axes then
        all = override(path, all, request.axes)
    else
        guess(path, all, request)
    end
    local sizes = { T = 1, C = 1, Z = 1, P = 1 }
    for _, axis in ipairs(all) do
        sizes[axis.letter] = sizes[axis.letter] * axis.size
    end
    local position = 1
    if sizes.P > 1 or not planes.chose_series then
        local names = {}
        for i = 1, sizes.P do
            names[i] = ""
        end
        position = axes.choose_series(
            path,
            names,
            planes.chose_series and { warn = request.warn } or request
        )
    end
    return sizes,
        function(frame, channel, slice)
            local left = { T = frame - 1, C = channel - 1, Z = slice - 1, P = position - 1 }
            local plane, step = 0, 1
            for i = #all, 1, -1 do
                local letter, size = all[i].letter, all[i].size
                plane, step = plane + left[letter] % size * step, step * size
                left[letter] = left[letter] // size
            end
            return plane
        end
end

return axes
