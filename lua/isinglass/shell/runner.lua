-- Runs a script, a line of code or a command for the engine, and makes its JSON.
local file = require "isinglass.core.file"
local json = require "isinglass.core.json"
local ledger = require "isinglass.base.ledger"
local list = require "isinglass.base.list"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local script = require "isinglass.base.script"

local runner = {}

local FORMAT = 1
local STATUS = { usage = 1, script = 8 } -- as in isg_status
local LIBRARY = "[isinglass]/"

local getinfo, traceback = debug.getinfo, debug.traceback

local running_command = false
local library, last_missing -- the public table, and the name that it was last asked for in vain

---Makes Lua's own ways of reading a file record it.
local function record_files_read()
    local function recording(read, only_reads)
        return function(path, ...)
            if type(path) == "string" and only_reads(...) then
                pcall(provenance.input, path) -- `read` reports a bad path in its own way
                ledger.reading(path)
            end
            return read(path, ...)
        end
    end
    local function always() return true end
    -- luacheck: push ignore 121 122
    local open = io.open
    io.open = recording(function(path, mode)
        if type(path) == "string" and tostring(mode):find("^w") then
            local opened, failure, code = open(path, mode)
            if not opened then
                return nil, failure, code
            end
            ledger.emptied(path)
            return opened
        end
        return open(path, mode)
    end, function(mode) return mode == nil or tostring(mode):find("^r") end)
    io.lines, io.input = recording(io.lines, always), recording(io.input, always)
    dofile, loadfile = recording(dofile, always), recording(loadfile, always)
    -- luacheck: pop
    local search_path = package.searchers[2]
    package.searchers[2] = function(name)
        local loader, path = search_path(name)
        if path then
            provenance.input(path)
        end
        return loader, path
    end
end

---Sets up a new engine's globals.
---@param ising table the public library
---@param restricted boolean
function runner.prepare(ising, restricted)
    if restricted then
        require("isinglass.shell.restricted").apply(ising)
    else
        record_files_read()
    end
    local globals = script.globals()
    -- A missing name stays nil, so that a script can test for a function of a later release.
    library = setmetatable(ising, { __index = function(_, name) last_missing = name end })
    globals.ising = ising
    function globals.help(topic) globals.print(ising.help(topic)) end
end

---Makes what runs from now on leave its locals and its result for the prompt.
function runner.expect_prompt() runner.prompt = require "isinglass.shell.prompt" end

---Names the file that the host will write the next run's JSON to.
---@param path string
function runner.expect_output(path) runner.output = path end

---@param kind "code"|"script"|"command"
---@param subject string
---@return function
local function chunk_of(kind, subject)
    if kind == "script" then
        local chunk = script.load(subject, runner.prompt and runner.prompt.compile)
        provenance.script = provenance.current().inputs[1]
        return chunk
    elseif kind == "code" then
        local from_text = runner.prompt and runner.prompt.compile or load
        local chunk, failure = from_text(subject, "=(command line)", "t")
        return chunk or from_text("return " .. subject, "=(command line)", "t") or error(failure, 0)
    end
    local text, chunk_name = runtime.embedded_source("scripts/" .. subject .. ".lua")
    if not text then
        local commands = runtime.embedded_names("scripts")
        error({ usage = runtime.unknown_name("command", subject, commands) })
    end
    return assert(load(text, chunk_name, "t"))
end

---@param kind string
---@param subject string
---@param arguments string[]
---@param result any
---@return string
local function envelope(kind, subject, arguments, result)
    local record = provenance.current()
    record.program, record.version = "isinglass", runtime.version
    record[kind], record.arguments = subject, arguments
    record.interrupted = runtime.interrupted() or nil
    -- So that `predict --from` finds a fit's mapping from any folder.
    local mapping = type(result) == "table" and rawget(result, "mapping")
    record.inputs = list.map(
        record.inputs,
        function(input)
            return input.path == mapping
                    and list.merge(input, { resolved = file.identity(mapping) })
                or input
        end
    )
    return json.encode { format = FORMAT, result = result, provenance = record } .. "\n"
end

---@param kind "code"|"script"|"command"|"entry" the last is what a user typed at the prompt
---@param subject string the code, the script's path or the command's name
---@param arguments string[]
---@return string? text the JSON, or for an entry the results as the prompt shows them
function runner.run(kind, subject, arguments)
    if kind == "entry" then
        running_command, provenance.call = false, nil
        runtime.begin_run()
        pcall(ledger.settle) -- after a script that failed
        return (require("isinglass.shell.prompt").evaluate(subject))
    end
    provenance.reset()
    if runner.output then
        ledger.reserve(runner.output, "-o", true)
    end
    running_command = kind == "command"
    provenance.call = list.join({ kind == "code" and "-e" or nil }, { subject }, arguments)
    math.randomseed(0) -- Lua would choose a new seed for each run
    rawset(script.globals(), "arg", table.move(arguments, 1, #arguments, 1, { [0] = subject }))
    local result = chunk_of(kind, subject)(table.unpack(arguments))
    ledger.settle()
    if runner.prompt then
        rawset(script.globals(), "_", result)
    end
    if result ~= nil then
        return envelope(kind, subject, arguments, result)
    end
end

---The file and line of the innermost call from outside the library.
---@return string?
local function users_position()
    for level = 3, 200 do
        local frame = getinfo(level, "Sl")
        if not frame then
            return nil
        elseif frame.currentline > 0 and frame.source:sub(2, #LIBRARY + 1) ~= LIBRARY then
            return ("%s:%d: "):format(frame.source:sub(2, 300), frame.currentline)
        end
    end
end

---Adds the nearest public name to Lua's complaint about a nil, if that came from the library.
---@param text string
---@return string
local function with_suggestion(text)
    local kind, name = text:sub(-200):match(" a nil value %((%a+) '([%w_]+)'%)$")
    if kind == "global" and library and rawget(library, name) then
        return ("%s: did you mean 'ising.%s'?"):format(text, name)
    elseif not name or name ~= last_missing then
        return text
    end
    local names = {}
    for key in next, library do
        names[#names + 1] = type(key) == "string" and key or nil
    end
    table.sort(names)
    local nearest = runtime.unknown_name("name", name, names):match("did you mean '(.-)'")
    return nearest and ("%s: did you mean 'ising.%s'?"):format(text, nearest)
        or ("%s: ising has no '%s' (help() lists what it has)"):format(text, name)
end

---The engine's message handler.
---@param failure any
---@return {[1]: integer, [2]: string} status_and_text
function runner.describe(failure)
    if type(failure) == "table" and type(rawget(failure, "usage")) == "string" then
        return { STATUS.usage, failure.usage }
    elseif type(failure) == "table" and type(rawget(failure, "help")) == "string" then
        return { 0, failure.help }
    end
    local text = failure
    if type(text) ~= "string" then
        -- Its __tostring would run beyond the reach of the time limit.
        local printable = type(text) == "number" or pcall(runtime.require_trust, "")
        text = printable and tostring(text) or ("an error that is a %s"):format(type(text))
    end
    text = with_suggestion(text)
    local position = users_position()
    local positioned = text:sub(1, 400):find("^[^\n]-:%d+: ")
    -- Bad input to a command, or a syntax error, is not explained by a traceback.
    if not position and not (running_command and text:sub(1, #LIBRARY) == LIBRARY) then
        return { STATUS.script, text }
    end
    if position == "prompt:1: " then
        return { STATUS.script, text }
    end
    local trace = traceback("", 3)
        :gsub("\n\t%[C%]: in function 'error'\n\t%[isinglass%]/base/check%.lua[^\n]*", "")
        :gsub("\n\t[^\n]*'isinglass%.shell%.runner%.run'.*", "")
        :gsub("\n\t%[isinglass%]/shell/prompt.*", "")
    return { STATUS.script, (positioned and "" or position or "") .. text .. trace }
end

return runner
