-- The manual's examples run, and its links lead somewhere.
local support = require "tests.support"

local function lines_of(command)
    local lines = {}
    for line in support.shell(command).stdout:gmatch("[^\n]+") do
        lines[#lines + 1] = line
    end
    return lines
end

-- A page's examples run in order, in one folder, where `scripts` is the project's.
local function run_examples(text)
    local folder = support.folder()
    local start = ('ln -sf "$PWD/scripts" %s && cd %s && PATH=%s:$PATH && '):format(
        folder,
        folder,
        support.quote(support.program:match("^(.*)/"))
    )
    for language, code in text:gmatch("\n```(%a+)\n(.-)\n```") do
        local commands = {}
        if language == "lua" then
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

describe("the engine's layers", function()
    it("use only those above them, and know no Lua below bind", function()
        local rank =
            { core = 1, theory = 2, sim = 3, fit = 4, measure = 5, io = 6, bind = 7, host = 8 }
        local includes =
            lines_of "grep -r --include='*.[ch]' --exclude-dir=include '^#include' engine"
        assert.is_true(#includes > 100)
        for _, line in ipairs(includes) do
            local own, used =
                rank[line:match("^engine/(%a+)/")], rank[line:match('#include "(%a+)/')]
            assert(
                own >= (used or (line:find("<lua") or line:find("<laux")) and rank.bind or 0),
                line
            )
        end
    end)
end)
