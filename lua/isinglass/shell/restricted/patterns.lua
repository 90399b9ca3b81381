-- find, match, gmatch and gsub for restricted mode. A search that could take long, in the worst
-- case, goes to the matcher in Lua; any other to Lua's own functions.
local matcher = require "isinglass.shell.restricted.matcher"

local patterns = { slow = {} }

local QUICK_STEPS = 1e6

local native =
    { find = string.find, match = string.match, gmatch = string.gmatch, gsub = string.gsub }
local sub, slow = string.sub, patterns.slow

---@param text string
---@param init any
---@return integer
local function start_of(text, init)
    init = math.tointeger(tonumber(init or 1)) or error("the start must be a whole number", 0)
    return init > 0 and init or init == 0 and 1 or math.max(#text + init + 1, 1)
end

---Each call gives the next match: its start, the position after it, and its captures.
---@param text string
---@param pattern string
---@param at integer
---@param may_anchor boolean
---@return fun(): integer?, integer?, table?
local function matches(text, pattern, at, may_anchor)
    local anchored = may_anchor and sub(pattern, 1, 1) == "^"
    local items, last_end = matcher.compile(sub(pattern, anchored and 2 or 1)), nil
    return function()
        while at <= #text + 1 do
            local start, after, captures = at, matcher.match(items, text, at)
            local found = after and after ~= last_end
            at = anchored and math.maxinteger or found and after or at + 1
            if found then
                last_end = after
                return start, after, captures
            end
        end
    end
end

---@param text string
---@param start? integer
---@param after? integer
---@param captures? table
---@return any ... the captures, or else the whole match
local function captured(text, start, after, captures)
    if start and #captures > 0 then
        return table.unpack(captures)
    end
    return start and sub(text, start, after - 1)
end

---@param text string
---@param pattern string
---@param init? integer
---@param plain? boolean
---@return any ...
function slow.find(text, pattern, init, plain)
    local literal = plain or not native.find(pattern, "[%^$*+?.([%%-]")
    local start, after, captures = matches(
        text,
        literal and native.gsub(pattern, "%W", "%%%0") or pattern,
        start_of(text, init),
        true
    )()
    if not start then
        return nil
    end
    return start, after - 1, table.unpack(captures)
end

---@param text string
---@param pattern string
---@param init? integer
---@return any ...
function slow.match(text, pattern, init)
    return captured(text, matches(text, pattern, start_of(text, init), true)())
end

---@param text string
---@param pattern string
---@param init? integer
---@return function
function slow.gmatch(text, pattern, init)
    local next_match = matches(text, pattern, start_of(text, init), false)
    return function() return captured(text, next_match()) end
end

---@param replacement any
---@param whole string
---@param ... any the captures, or else the whole match
---@return string|number
local function replaced(replacement, whole, ...)
    if type(replacement) == "function" then
        return replacement(...) or whole
    elseif type(replacement) == "table" then
        return replacement[...] or whole
    end
    local captures = { [0] = whole, ... }
    return (
        native.gsub(
            replacement,
            "%%(.?)",
            function(escape)
                return escape == "%" and "%"
                    or captures[tonumber(escape)]
                    or error("invalid use of '%' in replacement string", 0)
            end
        )
    )
end

---@param text string
---@param pattern string
---@param replacement any
---@param most? integer
---@return string
---@return integer count
function slow.gsub(text, pattern, replacement, most)
    local pieces, copied, count = {}, 1, 0
    for start, after, captures in matches(text, pattern, 1, true) do
        if count >= (tonumber(most) or math.huge) then
            break
        end
        pieces[#pieces + 1] = sub(text, copied, start - 1)
        pieces[#pieces + 1] = replaced(
            replacement,
            sub(text, start, after - 1),
            captured(text, start, after, captures)
        )
        copied, count = after, count + 1
    end
    return table.concat(pieces) .. sub(text, copied), count
end

---Each repetition, balance or back-reference can multiply the work by the text's length.
---@param text string
---@param pattern string
---@return number
local function worst_steps(text, pattern)
    local _, repetitions = native.gsub(pattern, "[*+?-]", "")
    local _, scans = native.gsub(pattern, "%%[b%d]", "")
    return (#pattern + 1) * (#text + 2.0) ^ (1 + repetitions + scans)
end

function patterns.install()
    for name, original in pairs(native) do
        rawset(string, name, function(text, pattern, ...)
            text = type(text) == "number" and tostring(text) or text
            pattern = type(pattern) == "number" and tostring(pattern) or pattern
            local replacement = ...
            local copies = type(replacement) == "string" and #replacement + 1 or 1
            local has_metamethods = type(replacement) == "table" and debug.getmetatable(replacement)
            local quick = type(text) ~= "string"
                or type(pattern) ~= "string"
                or not has_metamethods and worst_steps(text, pattern) * copies < QUICK_STEPS
            return (quick and original or slow[name])(text, pattern, ...)
        end)
    end
end

return patterns
