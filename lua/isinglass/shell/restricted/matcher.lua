-- Lua's pattern matching, written in Lua so that the time limit can stop it.
local matcher = {}

local byte, char, find, sub = string.byte, string.char, string.find, string.sub

---Which bytes one character, class or set accepts. Lua itself decides, a byte at a time.
---@param class string
---@return table<integer, boolean>
local function accepted_by(class)
    local pattern = "^" .. (#class == 1 and find(class, "[^%w.]") and "%" .. class or class)
    return setmetatable({}, {
        __index = function(known, code)
            known[code] = find(char(code), pattern) ~= nil
            return known[code]
        end,
    })
end

---@param pattern string
---@param at integer
---@return integer last the end of the class that starts there
local function class_end(pattern, at)
    local first = sub(pattern, at, at)
    if first ~= "[" then
        return first == "%"
                and (at < #pattern and at + 1 or error("malformed pattern (ends with '%')", 0))
            or at
    end
    at = at + (sub(pattern, at + 1, at + 1) == "^" and 2 or 1)
    repeat
        if at > #pattern then
            error("malformed pattern (missing ']')", 0)
        end
        at = at + (sub(pattern, at, at) == "%" and 2 or 1)
    until sub(pattern, at, at) == "]"
    return at
end

---@param pattern string
---@param at integer
---@return table item
---@return integer next
local function parse_item(pattern, at)
    local first, pair = sub(pattern, at, at), sub(pattern, at, at + 1)
    if pair == "()" then
        return { kind = "position" }, at + 2
    elseif first == "(" or first == ")" or first == "$" and at == #pattern then
        return { kind = first }, at + 1
    elseif pair == "%b" then
        return {
            kind = "balance",
            open = byte(pattern, at + 2),
            close = byte(pattern, at + 3)
                or error("malformed pattern (missing arguments to '%b')", 0),
        },
            at + 4
    elseif find(pair, "^%%%d") then
        return { kind = "again", capture = tonumber(sub(pair, 2)) }, at + 2
    end
    local start = pair == "%f" and at + 2 or at
    local last = class_end(pattern, start)
    local item = {
        kind = pair == "%f" and "frontier" or "one",
        accepts = accepted_by(sub(pattern, start, last)),
    }
    local repeats = item.kind == "one" and find(sub(pattern, last + 1, last + 1), "[*+?-]")
    item.kind = repeats and sub(pattern, last + 1, last + 1) or item.kind
    return item, last + (repeats and 2 or 1)
end

---@param pattern string without a leading anchor
---@return table[] items with `captures`, their number
function matcher.compile(pattern)
    local items, open, at = { captures = 0 }, {}, 1
    while at <= #pattern do
        local item
        item, at = parse_item(pattern, at)
        if item.kind == "(" or item.kind == "position" then
            items.captures = items.captures + 1
            item.capture, open[#open + 1] =
                items.captures, item.kind == "(" and items.captures or nil
        elseif item.kind == ")" then
            item.capture, open[#open] = open[#open] or error("invalid pattern capture", 0), nil
        end
        items[#items + 1] = item
    end
    return #open == 0 and items or error("unfinished capture", 0)
end

---@param text string
---@param item table
---@param at integer
---@return integer? after
local function after_balance(text, item, at)
    local depth = byte(text, at) == item.open and 1 or 0
    while depth > 0 and at < #text do
        at = at + 1
        depth = depth
            + (byte(text, at) == item.close and -1 or byte(text, at) == item.open and 1 or 0)
        if depth == 0 then
            return at + 1
        end
    end
end

---Matches at one place.
---@param items table[]
---@param text string
---@param start integer
---@return integer? after the position after the match
---@return (string|integer)[]? captures
function matcher.match(items, text, start)
    local opened, closed = {}, {}
    local function from(index, at)
        local item = items[index]
        local kind = item and item.kind
        local takes = item and item.accepts and at <= #text and item.accepts[byte(text, at)]
        if not at or not item then
            return at
        elseif kind == "(" or kind == "position" then
            opened[item.capture] = at
        elseif kind == ")" then
            closed[item.capture] = at
        elseif kind == "one" or kind == "$" then
            at = takes and at + 1 or kind == "$" and at > #text and at or nil
        elseif kind == "balance" then
            at = after_balance(text, item, at)
        elseif kind == "frontier" then
            at = item.accepts[byte(text, at) or 0]
                    and not item.accepts[at > 1 and byte(text, at - 1) or 0]
                    and at
                or nil
        elseif kind == "again" then
            local earlier = sub(
                text,
                opened[item.capture] or 0,
                (closed[item.capture] or error("invalid capture index", 0)) - 1
            )
            at = sub(text, at, at + #earlier - 1) == earlier and at + #earlier or nil
        elseif kind == "-" then
            local after = from(index + 1, at)
            if after or not takes then
                return after
            end
            return from(index, at + 1)
        else
            local last = at
            while
                last <= (kind == "?" and at or #text)
                and last <= #text
                and item.accepts[byte(text, last)]
            do
                last = last + 1
            end
            for stop = last, kind == "+" and at + 1 or at, -1 do
                local after = from(index + 1, stop)
                if after then
                    return after
                end
            end
            return nil
        end
        if at then
            return from(index + 1, at)
        end
    end
    local after, captures = from(1, start), {}
    for i = 1, after and items.captures or 0 do
        captures[i] = closed[i] and sub(text, opened[i], closed[i] - 1) or opened[i]
    end
    return after, captures
end

return matcher
