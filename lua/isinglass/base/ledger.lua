-- The files that a run reads and writes, so that no output takes the place of an input.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"

local ledger = {}

-- A file is known by its place, which is its path with all links followed, and by its stamp,
-- which hard links share.
local inputs, reserved, replaced

---Starts the ledger of a new run.
function ledger.reset()
    inputs = {} -- by place and by stamp: the path that was read
    reserved = {} -- likewise: the output that is yet to be written there
    replaced = {} -- by place: the stamp of what was there before the run wrote it
end

---@param output {path: string, option?: string}
---@param input string
local function refuse(output, input)
    check.fail(
        "%s%s would replace %s, which this run reads: give the output another name",
        output.option and output.option .. " " or "writing ",
        output.path,
        input == output.path and "that file" or input
    )
end

---@param first {path: string, option: string}
---@param second {path: string, option?: string}
local function refuse_sharing(first, second)
    check.fail(
        "%s %s and %s %s are one file: give each output a name of its own",
        first.option,
        first.path,
        second.option or "the output",
        second.path
    )
end

---Notes that the run reads a file, or is going to.
---@param path string
function ledger.reading(path)
    local place, stamp = file.identity(path)
    -- What the run has made itself, it may make again.
    if not stamp or replaced[place] and replaced[place] ~= stamp then
        return
    end
    inputs[place], inputs[stamp] = path, path
    local output = reserved[place] or reserved[stamp]
    if output then
        refuse(output, path)
    end
end

---@param output {path: string, option?: string}
---@return string? place nil for a device or a stream, which loses nothing by being written
---@return string? stamp nil if there is no such file yet
local function check_output(output)
    local place, stamp = file.identity(output.path)
    if output.path:find("^/dev/std") or output.path:find("^/dev/fd/") then
        return nil
    elseif stamp and (inputs[place] or inputs[stamp]) then
        refuse(output, inputs[place] or inputs[stamp])
    end
    return place, stamp
end

---Names an output before the work, so that reading the same file is refused at once.
---@param path string
---@param option string what names it, as in "--csv"
---@param last? boolean the host writes it after the run, so nothing within the run may
function ledger.reserve(path, option, last)
    local output = { path = path, option = option, last = last }
    local place, stamp = check_output(output)
    if place and reserved[place] and reserved[place].option ~= option then
        refuse_sharing(reserved[place], output)
    elseif place then
        reserved[place], reserved[stamp or place] = output, output
    end
end

---Ends the reservations. It refuses again what a script may have caught and gone on from.
function ledger.settle()
    local outputs = reserved
    reserved = {}
    for _, output in pairs(outputs) do
        if output.last then
            check_output(output)
        end
    end
end

---Notes that a script has emptied a file with Lua's own functions.
---@param path string
function ledger.emptied(path)
    local place, stamp = file.identity(path)
    if stamp then
        replaced[place], inputs[place], inputs[stamp] = "emptied", nil, nil
    end
end

file.guard_outputs(function(path)
    local output = { path = path }
    local place, stamp = check_output(output)
    if place and reserved[place] and reserved[place].last then
        refuse_sharing(reserved[place], output)
    elseif place then
        replaced[place], inputs[place] = replaced[place] or stamp or "absent", nil
    end
end)

ledger.reset()
return ledger
