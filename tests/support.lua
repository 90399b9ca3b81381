-- Helpers for the specs, the benchmarks and the validations.
local support = {}

support.program = os.getenv("ISINGLASS") or "build/isinglass"

function support.quote(word) return "'" .. tostring(word):gsub("'", [['\'']]) .. "'" end

function support.read(path)
    local file <close> = assert(io.open(path, "rb"))
    return file:read("a")
end

function support.write(path, text)
    local file <close> = assert(io.open(path, "wb"))
    assert(file:write(text))
    return path
end

-- A new, empty folder.
function support.folder()
    local pipe <close> = assert(io.popen("mktemp -d"))
    return pipe:read("l")
end

local scratch, scratch_count = nil, 0

-- The path of a new scratch file, which holds `text` if that is given.
function support.file(name, text)
    scratch, scratch_count = scratch or support.folder(), scratch_count + 1
    local path = ("%s/%d-%s"):format(scratch, scratch_count, name)
    return text and support.write(path, text) or path
end

-- Runs a shell command. Gives {status, stdout, stderr}.
function support.shell(command)
    local errors = support.file("stderr")
    local pipe = assert(io.popen(("(%s) 2>%s"):format(command, support.quote(errors))))
    local stdout = pipe:read("a")
    local _, how, status = pipe:close()
    local run = { status = how == "exit" and status or 128 + status, stdout = stdout }
    run.stderr = support.read(errors)
    os.remove(errors)
    return run
end

function support.command(arguments)
    local words = { support.quote(support.program) }
    for i, word in ipairs(arguments) do
        words[i + 1] = support.quote(word)
    end
    return table.concat(words, " ")
end

-- Runs the program. Gives {status, stdout, stderr}, and result and provenance if it wrote JSON.
function support.run(arguments)
    local run = support.shell(support.command(arguments))
    if run.stdout:find('^{\n  "format"') then
        local document = ising.json.decode(run.stdout)
        run.result, run.provenance = document.result, document.provenance
    end
    return run
end

-- The result of a run that must succeed, and the run.
function support.result(arguments)
    local run = support.run(arguments)
    assert(run.status == 0, run.stderr)
    return run.result, run
end

-- The rows of a plain CSV file of numbers, each a table keyed by the header.
function support.rows(path)
    local rows, names = {}, nil
    for line in io.lines(path) do
        local row, column = {}, 0
        for cell in line:gmatch("[^,\r]+") do
            column = column + 1
            row[names and names[column] or column] = names and tonumber(cell) or cell
        end
        rows[#rows + 1] = names and row
        names = names or row
    end
    return rows
end

-- Defines a test that gets the path of ../shared/<name>, or a skip where that is absent.
function support.with_shared(it, pending, title, name, test)
    local path = "../shared/" .. name
    local file <close> = io.open(path)
    if file then
        it(title, function() test(path) end)
    else
        pending(title .. " (no " .. path .. ")")
    end
end

function support.within(actual, expected, tolerance, label)
    local close = math.abs(actual - expected) <= tolerance -- false for NaN
    if not close then
        error(
            ("%s%.17g is not %.17g within %.3g"):format(
                label and label .. ": " or "",
                actual,
                expected,
                tolerance
            ),
            2
        )
    end
end

function support.relative(actual, expected, tolerance, label)
    return support.within(actual, expected, tolerance * math.abs(expected), label)
end

function support.contains(text, part)
    if not tostring(text):find(part, 1, true) then
        error(("expected %q in: %s"):format(part, text), 2)
    end
end

-- Asserts that the call fails with a message that holds `part`.
function support.fails(part, call, ...)
    local succeeded, message = pcall(call, ...)
    if succeeded then
        error(("expected an error with %q"):format(part), 2)
    end
    return support.contains(message, part)
end

-- The least wall time of several calls, in seconds.
function support.best_time(repeats, call)
    local clock, best = require("isinglass.core.runtime").clock, math.huge
    for _ = 1, repeats do
        local start = clock()
        call()
        best = math.min(best, clock() - start)
    end
    return best
end

function support.lines(text)
    local lines = {}
    for line in text:gmatch("[^\n]+") do
        lines[#lines + 1] = line
    end
    return lines
end

return support
