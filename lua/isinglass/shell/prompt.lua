-- Evaluating what is typed at the prompt, with locals that last from one entry to the next.
--
-- Each lasting local is held by a closure. A new entry is compiled with locals of the same names,
-- whose upvalues are then joined to those closures', so that functions made earlier share them.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local script = require "isinglass.base.script"
local show = require "isinglass.report.show"

local prompt = {}

---@type table<string, function>
local cells = {}

local KEEP = "isinglass_keep_locals"

---@param name string
---@return any
function prompt.variable(name)
    if cells[name] then
        return (cells[name]())
    end
    return rawget(script.globals(), name)
end

---@return table<string, function> by name
function prompt.locals() return cells end

---@param text string
---@return table<string, boolean>
local function names_in(text)
    local names = {}
    for name in text:gmatch("[%a_][%w_]*") do
        names[name] = names[name] == nil and load("local " .. name) ~= nil or names[name]
    end
    names._ENV = nil
    return names
end

---Code that hands over a closure for each name that may have been declared. Those of names that
---are not locals at that point show it by their upvalue, and are dropped.
---@param text string
---@return string
local function keeping_code(text)
    local declarations = {}
    for declared in text:gmatch("%f[%w_]local%s+([^=(;]*)") do
        declarations[#declarations + 1] = declared:sub(1, 400)
    end
    local names = names_in(table.concat(declarations, " "))
    return ("%s{%s}"):format(
        KEEP,
        table.concat(
            list.map(
                check.sorted_keys(names),
                function(name)
                    return names[name] and ("%s = function() return %s end"):format(name, name)
                        or nil
                end
            ),
            ", "
        )
    )
end

---@param closures table<string, function>
local function keep(closures)
    for name, closure in pairs(closures) do
        local upvalue = debug.getupvalue(closure, 1)
        if upvalue == name then
            cells[name] = closure
        elseif upvalue == nil then -- a constant, which the compiler folded in
            local value = closure()
            cells[name] = function() return value end
        end
    end
end

---The text with the keeping code at its end, or else before its last `return`.
---@param text string
---@return fun(): string?
local function placements(text)
    local code, returns = keeping_code(text), {}
    for position in text:gmatch("()%f[%w_]return%f[^%w_]") do
        returns[#returns + 1] = position
    end
    local tried = 0
    return function()
        tried = tried + 1
        local position = returns[#returns + 2 - tried]
        if tried == 1 then
            return text .. "\n;" .. code
        end
        -- A statement after it compiles only if this `return` is inside a block.
        while position and not load(text:sub(1, position - 1)) do
            tried = tried + 1
            position = returns[#returns + 2 - tried]
        end
        return position and ("%s;%s %s"):format(text:sub(1, position - 1), code, text:sub(position))
    end
end

---Like `load`, with the lasting locals in scope, and the text's own added to them.
---@param text string
---@param name string
---@return function? chunk
---@return string? failure
function prompt.compile(text, name)
    local valid, failure = load(text, name, "t")
    if not valid then
        return nil, failure
    end
    local used = list.map(
        check.sorted_keys(names_in(text)),
        function(each) return cells[each] and each or nil end
    )
    for candidate in placements(text) do
        local maker = load(
            ("local %s = ...; return function(...) %s\nend"):format(
                table.concat(list.join({ KEEP }, used), ", "),
                candidate
            ),
            name,
            "t"
        )
        local chunk = maker and maker(keep)
        for i = 1, chunk and debug.getinfo(chunk, "u").nups or 0 do
            local cell = cells[debug.getupvalue(chunk, i)]
            if cell then
                debug.upvaluejoin(chunk, i, cell, 1)
            end
        end
        if chunk then
            return chunk
        end
    end
    return valid
end

---@param text string
---@return boolean
function prompt.is_incomplete(text)
    local expression, as_expression = load("return " .. text)
    local statement, as_statement = load(text)
    if expression or statement then
        return false
    end
    return as_statement:find("<eof>$") ~= nil or as_expression:find("near <eof>$") ~= nil
end

---A pasted entry may hold bare expressions, each of which ends one step.
---@param text string
---@return string[]
local function steps_of(text)
    local head, last = text:match("^(.*\n)(%s*%S[^\n]*)%s*$")
    if load("return " .. text) then
        return { "return " .. text }
    elseif head and load(head) and load(head .. "return " .. last) then
        return { head .. "return " .. last }
    elseif not head or load(text) then
        return { text }
    end
    local steps, pending = {}, nil
    for line in text:gmatch("[^\n]+") do
        pending = pending and pending .. "\n" .. line or line
        if not prompt.is_incomplete(pending) then
            steps[#steps + 1] = load("return " .. pending) and "return " .. pending or pending
            pending = nil
        end
    end
    return list.join(steps, { pending })
end

---@param text string
---@return string? shown
function prompt.evaluate(text)
    text = text:gsub("^\xef\xbb\xbf", "")
        :gsub("^%s*help%s*$", "help()")
        :gsub("^help +([%a_][%w_.:]*)%s*$", "help'%1'")
    local shown = {}
    for _, step in ipairs(steps_of(text)) do
        local chunk, failure = prompt.compile(step, "=prompt")
        local results = table.pack((chunk or error(failure, 0))())
        if results.n > 0 then
            rawset(script.globals(), "_", results[1])
        end
        for i = 1, results.n do
            shown[#shown + 1] = show.text(results[i])
        end
    end
    return shown[1] and table.concat(shown, "\n")
end

return prompt
