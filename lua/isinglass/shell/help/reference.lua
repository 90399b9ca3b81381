-- The reference page, in Markdown.
local list = require "isinglass.base.list"
local topics = require "isinglass.shell.help.topics"

local reference = {}

local HEADING = [[
# Lua reference

`make docs` writes this page from the comments in `lua/isinglass/api/`, which `help()` shows too.
The library is the global `ising` in the program, and `require "isinglass"` anywhere.
A name that ends in `?` is optional.]]

---@param members isinglass.Member[]
---@param heading string
---@return string?
local function members_table(members, heading)
    local rows = list.map(members, function(member)
        local name, kind = topics.field(member)
        return ("| `%s` | %s | %s |"):format(
            name,
            kind ~= "" and "`" .. kind:gsub("|", "\\|") .. "`" or "",
            (member.text:gsub("|", "\\|"))
        )
    end)
    return #rows > 0
            and ("| %s | type | |\n|---|---|---|\n%s"):format(heading, table.concat(rows, "\n"))
        or nil
end

---@return string
function reference.markdown()
    local parts = { HEADING }
    local function add(text) parts[#parts + 1] = text ~= "" and text or nil end
    for _, file in ipairs((topics.all())) do
        add("## " .. file.title)
        for _, topic in ipairs(file.topics) do
            add(
                ("### `%s`"):format(
                    topic.kind == "function" and topics.signature(topic.name, topic.members)
                        or topic.name:gsub("^isinglass%.", "")
                )
            )
            add(table.concat(topic.text, "\n"))
            add(topic.parent and ("It also has the fields of `%s`."):format(topic.parent:sub(11)))
            add(members_table(topic.members, topic.kind == "class" and "field" or "argument"))
            add(
                #topic.results > 0
                        and "Returns " .. table.concat(
                            list.map(
                                topic.results,
                                function(result)
                                    return ("`%s`%s"):format(
                                        result.type:gsub("isinglass%.", ""),
                                        result.text ~= ""
                                                and (" (%s: %s)"):format(result.name, result.text)
                                            or ""
                                    )
                                end
                            ),
                            " and "
                        ) .. "."
                    or nil
            )
            add(
                #topic.example > 0 and "```lua\n" .. table.concat(topic.example, "\n") .. "\n```"
                    or nil
            )
        end
    end
    return table.concat(parts, "\n\n") .. "\n"
end

return reference
