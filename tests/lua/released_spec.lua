-- Whatever was written against the first release keeps working: nothing in its list may go.
local support = require "tests.support"
local surface = require "tests.released.surface"

local COMMIT = support.read("tests/released/released.mk"):match("RELEASE_COMMIT := (%x+)")

local released = {}
for kind, fact in support.read("tests/released/surface.txt"):gmatch("\n(%a+) ([^\n]+)") do
    released[kind] = released[kind] or {}
    table.insert(released[kind], fact)
end

local function assert_kept(kind, present)
    local lost = {}
    for _, fact in ipairs(released[kind]) do
        lost[#lost + 1] = not present[fact] and fact or nil
    end
    assert(#lost == 0, "lost since the release:\n" .. table.concat(lost, "\n"))
end

describe("the first release's", function()
    it("Lua names are kept", function() assert_kept("name", surface.names()) end)

    it("options and fields are still documented", function()
        local reference = require("isinglass.shell.help.reference").markdown()
        assert_kept("documented", surface.documented(reference))
    end)

    it("objects keep their fields and methods", function()
        local names = {}
        for _, fact in ipairs(released.member) do
            names[fact] = true
        end
        assert_kept("member", surface.members(names))
    end)

    it("flags are kept", function() assert_kept("flag", surface.flags()) end)

    it("JSON fields are kept", function() assert_kept("json", surface.json()) end)

    it("C symbols are exported", function()
        local library = support.program:gsub("isinglass$", "libisinglass.so")
        assert_kept("symbol", surface.symbols(library))
    end)

    it("C declarations, constants and struct layouts hold", function()
        local source = '#include "isinglass.h"\n'
            .. "#define SAME(now, then) _Static_assert((now) == (then), #now)\n"
            .. table.concat(released.c, "\n")
        local run = support.shell(
            "cc -std=c11 -fsyntax-only -Iengine/include " .. support.file("released.c", source)
        )
        assert(run.status == 0, run.stderr)
    end)

    it("scripts can require what they did", function()
        for _, fact in ipairs(released.require) do
            local module, member = fact:match("(%S+) (%S+)")
            assert(require(module)[member] ~= nil, fact)
        end
    end)

    local has_history = support.shell("git cat-file -e " .. COMMIT).status == 0
    local with_history = has_history and it or function(title) pending(title .. " (no history)") end
    with_history("scripts, as users copied them, still run", function()
        local folder = support.folder()
        support.shell(("git archive %s scripts | tar -xC %s"):format(COMMIT, folder))
        for _, call in ipairs(surface.CALLS) do
            local name, arguments = call[2]:match("(%S+) (.*)")
            local run = support.shell(
                ("%s %s/scripts/%s.lua %s --csv %s/out.csv"):format(
                    support.program,
                    folder,
                    name,
                    call.slow and "--help" or arguments,
                    folder
                )
            )
            assert(run.status == 0 and not run.stderr:find("was not written"), run.stderr)
        end
    end)
end)
