-- Calls for test_hardening.c. It runs each documented example, notes the calls that it makes, and
-- repeats each with one argument, option or method argument replaced by something unfit.
local list = require "isinglass.base.list"
local check = require "isinglass.base.check"

local abuse = { calls = {}, examples = {} }

local UNFIT = { 0 / 0, -1, 1e300, 1 << 40, "x", true, {}, { 0 / 0, "x" }, function() end }
local _, TOPICS = require("isinglass.shell.help.topics").all()

local function option_names(type_text, names)
    local class = TOPICS[type_text:match("isinglass%.%w+")]
    for _, member in ipairs(class and class.members or {}) do
        names[#names + 1] = member.name:gsub("%?", "")
    end
    return class and class.parent and option_names(class.parent, names) or names
end

local function add(label, call, arguments, position, key)
    for number, unfit in ipairs(UNFIT) do
        local changed = list.merge(arguments)
        changed[position] = key and list.merge(arguments[position], { [key] = unfit }) or unfit
        table.insert(abuse.calls, {
            label = ("%s, argument %d%s, unfit value %d"):format(
                label,
                position,
                key and "." .. key or "",
                number
            ),
            call = function() call(table.unpack(changed, 1, 4)) end,
        })
    end
end

local function add_methods(object, seen)
    local metatable = getmetatable(object)
    local name = type(metatable) == "table" and metatable.__name
    if not name or seen[name] then
        return
    end
    seen[name] = true
    local class = TOPICS["isinglass." .. name:gsub("^isinglass%.", ""):gsub("^%l", string.upper)]
    for _, member in ipairs(class and class.members or {}) do
        for position = 1, member.type:find("^fun%(self") and 3 or 0 do
            add(
                name .. ":" .. member.name,
                object[member.name],
                { object, position == 3 and 1 or nil },
                position
            )
        end
    end
end

function abuse.prepare()
    local seen, spy = {}, {}
    for name, value in pairs(ising) do
        spy[name] = type(value) ~= "function" and value
            or function(...)
                local results = table.pack(value(...))
                for position, member in
                    ipairs(not seen[name] and TOPICS["ising." .. name].members or {})
                do
                    add(name, value, { ... }, position)
                    local options = select(position, ...)
                    for _, key in
                        ipairs(
                            (
                                options == nil
                                or type(options) == "table" and not getmetatable(options)
                            )
                                    and option_names(member.type, {})
                                or {}
                        )
                    do
                        add(name, value, { ... }, position, key)
                    end
                end
                seen[name] = true
                add_methods(results[1], seen)
                return table.unpack(results, 1, results.n)
            end
    end
    for _, name in ipairs(check.sorted_keys(TOPICS)) do
        local example = TOPICS[name].example and table.concat(TOPICS[name].example, "\n") or ""
        if example ~= "" then
            local start = os.clock()
            local globals = setmetatable({ ising = spy }, { __index = _G })
            assert(load(example, "=" .. name, "t", globals))()
            table.insert(abuse.examples, os.clock() - start < 0.1 and example or "")
        end
    end
    add_methods(ising.model():at { T = 2.3, h = 0 }, seen)
    add_methods(ising.mapping():at({ T = 301 }, { Tc = 300, xi0 = 1, M = 0 }), seen)
end

-- Any error is fine that was raised on purpose, rather than by Lua inside the library.
function abuse.run(number)
    local case = abuse.calls[number]
    local succeeded, failure = pcall(case.call)
    if not succeeded and type(failure) == "string" and failure:find("^%[isinglass%]") then
        error("UNPLANNED " .. case.label .. ": " .. failure, 0)
    end
end

return abuse
