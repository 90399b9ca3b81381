-- The manual's examples run, and its links lead somewhere.
local support = require "tests.support"

local function lines_of(command) return support.lines(support.shell(command).stdout) end

-- A page's examples run in order, in one folder, where `scripts` is the project's. Lua whose first
-- line is "-- NAME.lua" is saved as that file, for later commands to use.
local function run_examples(text)
    local folder = support.folder()
    local start = ('ln -sf "$PWD/scripts" %s && cd %s && PATH=%s:$PATH && '):format(
        folder,
        folder,
        support.quote(support.program:match("^(.*)/"))
    )
    for language, code in text:gmatch("\n```(%a+)\n(.-)\n```") do
        local commands = {}
        local name = language == "lua" and code:match("^%-%- ([%w_-]+%.lua)%f[%s:]")
        if name then
            support.write(folder .. "/" .. name, code)
        elseif language == "lua" then
            local script = "local function example() " .. code .. "\nend example()"
            commands[1] = "isinglass " .. support.file("example.lua", script)
        end
        for line in (language == "console" and code:gsub("\\\n", "") or ""):gmatch("%$ ([^\n]*)") do
            commands[#commands + 1] = line
        end
        for _, command in ipairs(commands) do
            local run = support.shell(start .. command)
            assert(run.status == 0, code .. "\n" .. run.stderr)
        end
    end
end

local function has_heading(text, anchor)
    for heading in text:gmatch("\n#+ ([^\n]*)") do
        if heading:lower():gsub("[^%w %-_]", ""):gsub(" ", "-") == anchor then
            return true
        end
    end
    return anchor == ""
end

describe("the manual", function()
    for _, page in ipairs(lines_of "ls README.md docs/*.md") do
        local text = support.read(page)
        -- test_hardening.c runs the reference's examples, from the comments that it is made of.
        if text:find("\n```[lc]") and page ~= "docs/reference.md" then
            it("has examples that run, in " .. page, function() run_examples(text) end)
        end

        it("has links that lead somewhere, in " .. page, function()
            for path, anchor in text:gmatch("%]%(([%w./_-]*)#?([%w_-]*)%)") do
                local target = path == "" and text
                    or support.read((page:match("^.*/") or "") .. path)
                assert(has_heading(target, anchor), path .. "#" .. anchor)
            end
        end)
    end

    it("names every page in the README, and every command in the man page", function()
        for _, page in ipairs(lines_of "ls docs/*.md") do
            support.contains(support.read("README.md"), "(" .. page .. ")")
        end
        for _, script in ipairs(lines_of "ls scripts/*.lua") do
            support.contains(support.read("docs/isinglass.1"), " " .. script:match("(%w+)%.lua"))
        end
    end)
end)
