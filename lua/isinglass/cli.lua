-- The parser of a command's arguments: argparse, made to raise errors rather than exit.
local argparse = require "isinglass.argparse"
local check = require "isinglass.check"
local runtime = require "isinglass.core.runtime"

local cli = {}

local LONGEST_LIST = 1000000
local STATE = {
    { "T", "Temperature, in units of J." },
    { "t", "Reduced temperature (T - Tc)/T." },
    { "h", "Reduced field H/T." },
    { "H", "Field, in units of J." },
    { "M", "Magnetization." },
    { "R", "Schofield's distance from the critical point." },
    { "theta", "Schofield's angle; `c` or `-c` is theta_c." },
}

---@param text string
---@return number?
local function to_number(text)
    local value = tonumber((text:gsub("^\u{2212}", "-")))
    return check.is_finite(value) and value or nil
end

---"1,2,4", with ranges "1:10" and "first:last:step".
---@param text string
---@return number[]?
local function to_numbers(text)
    local values = {}
    for item in (text .. ","):gmatch("([^,]*),") do
        local first, last, step = item:match("^([^:]+):([^:]+):?([^:]*)$")
        first, last = to_number(first or item), to_number(last or item)
        step = (step == nil or step == "") and 1 or to_number(step)
        if
            not (first and last and step)
            or step <= 0
            or last < first
            or #values + (last + 0.0 - first) / step >= LONGEST_LIST
        then
            return nil
        end
        for i = 0, math.floor((last - first) / step + 1e-9) do
            values[#values + 1] = first + i * step
        end
    end
    return values
end

---@param parsed table
---@param target string
---@param pair {[1]: string, [2]: any}
local function store_pair(parsed, target, pair) parsed[target][pair[1]] = pair[2] end

---@class isinglass.Parser an argparse parser, with these methods besides
local methods = {}

---Adds an option whose text `convert` turns into a value, or into nil if it is not `wanted`.
---@param name string
---@param description string
---@param wanted string
---@param convert fun(text: string): any
---@return table option
function methods:converted(name, description, wanted, convert)
    return self:option(name, description):overwrite(false):convert(function(text)
        local value = convert(text)
        return value, value == nil and ("%s needs %s, not '%s'"):format(name, wanted, text) or nil
    end)
end

---@param name string as in "--r-min"
---@param description string
---@return table option
function methods:number(name, description)
    return self:converted(name, description, "a number", to_number):argname("X")
end

---@param name string
---@param description string
---@return table option
function methods:integer(name, description)
    return self:converted(
        name,
        description,
        "a whole number",
        function(text) return math.tointeger(to_number(text) or 0.5) end
    ):argname("N")
end

---@param name string
---@param description string
---@return table option
function methods:numbers(name, description)
    local wanted = "a list such as 1,2,4 or first:last:step, of up to a million numbers"
    return self:converted(name, description, wanted, to_numbers):argname("LIST")
end

---@param name string
---@param description string
---@param choices string[]
---@return table option
function methods:choice(name, description, choices)
    return self:option(name, description):argname(table.concat(choices, "|")):convert(function(text)
        local known, failure = pcall(check.choice, text, "choice", choices, name)
        return known and text or nil, failure
    end)
end

---Adds an option NAME=VALUE that may be repeated. It parses to a table from names to numbers.
---@param name string
---@param description string
---@return table option
function methods:assignments(name, description)
    local option = self:converted(name, description, "NAME=NUMBER", function(text)
        local key, value = text:match("^%s*(.-)%s*=(.*)$")
        return key and to_number(value) and { key, to_number(value) } or nil
    end)
    return option:argname("NAME=VALUE"):count("*"):init({}):action(store_pair)
end

---Adds --seed, which takes all 64 bits.
---@return table option
function methods:seed()
    local random = require "isinglass.core.random"
    return self
        :converted(
            "--seed",
            "Seed of the random numbers (default: 1).",
            "a whole number below 2^64",
            function(text)
                local valid, bits =
                    pcall(random.seed, text:find("^%-%d+$") and tonumber(text) or text)
                return valid and bits or nil
            end
        )
        :argname("N")
end

---Adds --T, --t, --h, --H, --M, --R and --theta. They parse to the field `state`.
function methods:state()
    local theta_c = require("isinglass.core.theory").theta_c
    local words = {
        theta = { c = theta_c, ["-c"] = -theta_c },
        T = { c = require("isinglass.core.theory").Tc },
    }
    for _, entry in ipairs(STATE) do
        local key = entry[1]
        self:converted(
            "--" .. key,
            entry[2],
            "a number",
            function(text) return words[key] and words[key][text] or to_number(text) end
        ):argname("X")
    end
    self.takes_state = true
end

---Adds --delimiter, --decimal and --column, which parse to the options of `ising.read_table`.
function methods:table_options()
    self:choice(
        "--delimiter",
        "What separates the table's cells (default: found out).",
        { "comma", "semicolon", "tab", "space", "bar" }
    )
    self:choice("--decimal", "The table's decimal mark (default: found out).", { "point", "comma" })
    self:converted(
        "--column",
        "The column for a role, by header or number, as in G=mean.",
        "ROLE=HEADER",
        function(text) return text:find("^[^=]+=.") and { text:match("^(.-)=(.*)$") } or nil end
    )
        :argname("ROLE=HEADER")
        :target("columns")
        :count("*")
        :init({})
        :action(store_pair)
end

---Adds the flags of `ising.analyse`. They parse to its options, in the field `analysis`.
function methods:analysis()
    require("isinglass.analysis.flags").add(self)
    self.takes_analysis = true
end

---Adds the flags of `ising.measure`, which parse to its options.
function methods:measurement() require("isinglass.measurement").add_flags(self) end

---Adds the flags of `ising.scan`. They parse to its options, in the field `scan`.
function methods:scan()
    require("isinglass.scan").add_flags(self)
    self.takes_scan = true
end

---Adds an option that names a file to write, and checks at once that it can be written.
---@param name string
---@param description string
---@return table option
function methods:output(name, description)
    return self:option(name, description):argname("FILE"):overwrite(false):convert(function(path)
        require("isinglass.core.file").check_writable(path)
        return path
    end)
end

---Adds --cache, the folder that the script's sweeps then use.
---@return table option
function methods:cache()
    return self:option("--cache", "A folder that keeps finished jobs, so that a run can resume.")
        :argname("FOLDER")
        :overwrite(false)
        :convert(function(folder)
            require("isinglass.provenance").cache = folder
            return folder
        end)
end

---Adds --plot.
---@param contents string what the plot will show
---@return table option
function methods:plot(contents)
    local description = "Draw %s to a .png, .svg, .pdf or .txt file, or with - in the terminal."
    return self:option("--plot", description:format(contents))
        :argname("FILE")
        :overwrite(false)
        :convert(function(path)
            local known, failure = pcall(require("isinglass.plot").kind_of, path)
            if known and path ~= "-" then
                require("isinglass.core.file").check_writable(path)
            end
            return known and path or nil, failure
        end)
end

---Writes a file that comes besides the JSON. A failure only warns, so that the JSON is not lost.
---@param path string
---@param write function
function methods.attempt(_, path, write)
    local written, failure = pcall(write)
    if not written and runtime.stopping() then
        error(failure, 0)
    elseif not written then
        runtime.warn(("%s was not written: %s"):format(path, failure))
    end
end

---Writes what --plot and --csv ask for.
---@param result any what `ising.plot` draws
---@param columns fun(): isinglass.OutputColumn[]
function methods:write_extras(result, columns)
    local ising, csv, plot = require "isinglass", self.extras.csv, self.extras.plot
    if csv then
        self:attempt(csv, function() ising.write_table(csv, columns()) end)
    end
    if plot then
        self:attempt(plot, function() ising.plot(result, plot) end)
    end
end

---Adds --csv.
---@param contents string what the file will hold
---@return table option
function methods:csv(contents)
    return self:output("--csv", ("Also write %s as CSV."):format(contents))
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
        -- So that a script can pass the rest straight on as a function's options.
        parser.extras = { csv = parsed.csv, plot = parsed.plot }
        parsed.csv, parsed.plot, parsed.cache = nil, nil, nil
        if parser.takes_state then
            gather_state(parser, parsed)
        end
        if parser.takes_scan then
            require("isinglass.scan").gather(parsed)
        end
        if parser.takes_analysis then
            require("isinglass.analysis.flags").gather(parsed)
        end
        return parsed
    end
    return parser
end

return cli
