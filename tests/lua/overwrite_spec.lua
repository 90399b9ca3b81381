local support = require "tests.support"
local contains = support.contains

local DATA = support.read("tests/reference/synthetic-a-summary.csv")

-- Runs a shell line in a new folder that holds data.csv. `$I` is the program.
local function in_folder(line)
    local folder = support.folder()
    support.write(folder .. "/data.csv", DATA)
    local program = support.quote(support.program)
    local run = support.shell(("I=$(realpath %s); cd %s && %s"):format(program, folder, line))
    assert.equal(DATA, support.read(folder .. "/data.csv"))
    return run, folder
end

describe("an output", function()
    for _, line in ipairs {
        "$I fit data.csv -o data.csv",
        "$I fit data.csv --csv ./data.csv",
        'mkdir sub; $I fit "$PWD/data.csv" --output=sub/../data.csv',
        "ln -s data.csv soft.txt; $I fit data.csv --plot soft.txt",
        "ln -s . here; ln -s data.csv soft; $I fit soft -o here/data.csv",
        "ln data.csv hard; $I fit data.csv -o hard",
        "$I fit /dev/stdin -o data.csv <data.csv",
        [[$I -o data.csv -e 'return io.open("data.csv"):read()']],
        [[$I -o data.csv -e 'pcall(ising.read_table, "data.csv") return 1']],
        [[$I -e 'ising.read_table("data.csv") ising.write_table("data.csv", {})']],
        [[$I -o data.csv -e 'return ising.distribute({"data.csv"}, ising.read_table)']],
        "echo 'return 1' >s.lua; $I s.lua -o s.lua",
        "echo 'return 1' >s.lua; $I --restricted s.lua -o s.lua",
        [[echo 'return 1' >m.lua; $I -o m.lua -e 'return (require "m")']],
    } do
        it("does not replace an input: " .. line, function()
            local run = in_folder(line)
            assert.equal(1, run.status)
            contains(run.stderr, "which this run reads")
        end)
    end

    it("does not replace another output", function()
        contains(in_folder("$I fit data.csv -o a --csv ./a").stderr, "are one file")
        contains(in_folder([[$I -o a -e 'ising.write_table("a", {}) return 1']]).stderr, "one file")
    end)

    it("replaces an earlier result, and what the run made itself", function()
        local run = in_folder([[echo old >a; echo old >b; $I -o a -e '
            for i = 1, 3 do
                ising.write_table("b", {{name = "x", values = {i}}})
                assert(ising.read_table("b"):numbers("x")[1] == i)
            end
            io.open("c", "w"):write("x\n1\n"):close()
            ising.read_table("c")
            ising.write_table("c", {})
            return 1' && cat a]])
        contains(run.stdout, '"result": 1')
    end)
end)

describe("a folder that a command fills", function()
    local fill = [[$I -e 'ising.parser("x"):fill(".", {"%s"}, function()
        ising.write_table("%s", {{name = "x", values = {%d}}}) end)']]

    it(
        "keeps the user's files",
        function()
            contains(
                in_folder(fill:format("data.csv", "data.csv", 1)).stderr,
                "may be your own file"
            )
        end
    )

    it("takes a second run, but not over a file that was edited", function()
        local first, second = fill:format("a", "a", 1), fill:format("a", "a", 2)
        assert.equal("x\n2\n", in_folder(first .. " && " .. second .. " && cat a").stdout)
        local run = in_folder(first .. " && echo 5 >>a && " .. second .. "; cat a")
        assert.equal("x\n1\n5\n", run.stdout)
    end)
end)
