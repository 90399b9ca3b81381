-- The parser of a command's arguments: argparse, made to raise errors rather than exit.
local argparse = require "isinglass.argparse"
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local list = require "isinglass.base.list"
local runtime = require "isinglass.core.runtime"
local theory = require "isinglass.core.theory"

local cli = {}

local MOST_STATES = 100000

local STATE = {
    { "T", "Temperature, in units of J; `c` is Tc.", { c = theory.Tc } },
    { "t", "Reduced temperature (T - Tc)/T." },
    { "h", "Reduced field H/T." },
    { "H", "Field, in units of J." },
    { "M", "Magnetization." },
    { "R", "Schofield's distance from the critical point." },
    {
        "theta",
        "Schofield's angle; `c` or `-c` is theta_c.",
        { c = theory.theta_c, ["-c"] = -theory.theta_c },
    },
}

---@class isinglass.Parser an argparse parser, with these methods besides
local methods =
    list.merge(require "isinglass.shell.cli.values", (require "isinglass.shell.cli.outputs"))

---Adds --T, --t, --h, --H, --M, --R and --theta. They parse to the field `state`.
function methods:state()
    for _, entry in ipairs(STATE) do
        self:number("--" .. entry[1], entry[2], entry[3])
    end
    self.takes_state = true
end

---Adds the options of `state`, each taking a list. They parse to the field `states`: every pair of
---a thermal and a magnetic value, with the magnetic one changing fastest.
function methods:states()
    for _, entry in ipairs(STATE) do
        self:numbers("--" .. entry[1], entry[2], entry[3])
    end
    self.takes_state, self.takes_states = true, true
end

---Adds --mapping and --model.
---@return table option --mapping
function methods:mapping()
    local description = ("A file, or one of %s."):format(definition.bundled("mapping"))
    local option = self:text("--mapping", description, "NAME|FILE.lua")
    self:choice("--model", "The model (default: universal).", { "universal", "paper" })
    return option
end

---Adds --delimiter, --decimal, --sheet and --column: the options of `ising.read_table`.
function methods:table_options()
    self:choice(
        "--delimiter",
        "What separates the table's cells (default: found out).",
        { "comma", "semicolon", "tab", "space", "bar" }
    )
    self:choice("--decimal", "The table's decimal mark (default: found out).", { "point", "comma" })
    self:text("--sheet", "The sheet of a workbook, or the table in an HDF5 or .mat file.", "NAME")
    local description = "The column for a role, by header or number, as in G=mean."
    self:keyed("--column", description, "ROLE=HEADER", tostring):target("columns")
end

---Adds the flags of `ising.analyse`. They parse to its options, in the field `analysis`.
function methods:analysis()
    require("isinglass.shell.cli.analysis").add(self)
    self.takes_analysis = true
end

---Adds the flags of `ising.measure`, which parse to its options.
function methods:measurement() require("isinglass.observables.measurement").add_flags(self) end

---Adds the flags of `ising.dynamics`, which parse to its options.
function methods:dynamics() require("isinglass.observables.movies.dynamics").add_flags(self) end

---Adds the flags of `ising.scan`. They parse to its options, in the field `scan`.
---@param lenient? boolean --T may be left out, and the last --mapping or --from holds
function methods:scan(lenient)
    require("isinglass.membrane.scan").add_flags(self, lenient)
    self.takes_scan = true
end

---Stops with the exit status of a wrong call.
---@param message string
function methods:error(message)
    error({ usage = ("%s\n(`%s --help` lists the options)"):format(message, self._name) })
end

---@param parser table
---@param parsed table
local function gather_state(parser, parsed)
    local state = {}
    for _, entry in ipairs(STATE) do
        state[entry[1]], parsed[entry[1]] = parsed[entry[1]], nil
    end
    local count = #check.sorted_keys(state)
    local thermal, magnetic = state.T or state.t, state.h or state.H or state.M
    if count ~= 2 or not (state.R and state.theta or thermal and magnetic) then
        parser:error("give --R and --theta, or one of --T and --t with one of --h, --H and --M")
    end
    parsed.state = state
end

---@param parser table
---@param parsed table
local function spread_states(parser, parsed)
    local lists, states = parsed.state, {}
    local thermal = lists.T and "T" or lists.t and "t" or "R"
    local magnetic = lists.h and "h" or lists.H and "H" or lists.M and "M" or "theta"
    local count = #lists[thermal] * #lists[magnetic]
    if count > MOST_STATES then
        parser:error(("the lists make %d states, and the limit is %d"):format(count, MOST_STATES))
    end
    for _, first in ipairs(lists[thermal]) do
        for _, second in ipairs(lists[magnetic]) do
            states[#states + 1] = { [thermal] = first, [magnetic] = second }
        end
    end
    parsed.state, parsed.states = nil, states
end

---Refuses unknown options with the nearest name, and joins negative numbers to their options,
---since argparse would take them for options themselves.
---@param parser table
---@param arguments string[]
---@return string[]
local function prepare_arguments(parser, arguments)
    local names, takes_value = {}, {}
    for _, option in ipairs(parser._options) do
        for _, alias in ipairs(option._aliases) do
            names[#names + 1], takes_value[alias] = alias, option._maxargs > 0
        end
    end
    local prepared = {}
    for i, word in ipairs(arguments) do
        check.type(word, "each argument", "string")
        local name = word:match("^%-[^=]+")
        if word == "--" then
            return table.move(arguments, i, #arguments, #prepared + 1, prepared)
        elseif word:find("^%-[%d.c]") and takes_value[prepared[#prepared]] then
            prepared[#prepared] = prepared[#prepared] .. "=" .. word
        elseif name and takes_value[name] == nil then
            parser:error(runtime.unknown_name("option", name, names))
        else
            prepared[#prepared + 1] = word
        end
    end
    return prepared
end

---@param name string
---@param description? string
---@return isinglass.Parser
function cli.parser(name, description)
    local parser = argparse("isinglass " .. name, description)
        :add_help(false)
        :usage_max_width(100)
        :help_max_width(100)
        :help_description_margin(28)
    local parse = parser.parse
    for key, method in pairs(methods) do
        parser[key] = method
    end
    parser:flag("-h --help", "Show this help."):action(
        function()
            error({ help = parser:get_help() .. "\n\n   -o FILE writes the JSON to a file.\n" })
        end
    )
    function parser.parse(_, arguments)
        local parsed = parse(parser, prepare_arguments(parser, check.list(arguments, "arguments")))
        parser:take_extras(parsed)
        if parser.takes_state then
            gather_state(parser, parsed)
        end
        if parser.takes_states then
            spread_states(parser, parsed)
        end
        if parser.takes_scan then
            require("isinglass.membrane.scan").gather(parsed)
        end
        if parser.takes_analysis then
            require("isinglass.shell.cli.analysis").gather(parsed)
        end
        return parsed
    end
    return parser
end

return cli
