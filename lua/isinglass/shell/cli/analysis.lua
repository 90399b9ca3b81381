-- The command-line flags of a membrane's analysis.
local analysis = require "isinglass.inference"
local definition = require "isinglass.membrane.definition"
local observables = require "isinglass.observables"

local flags = {}

---@param text string
---@return {mean: number, sigma: number}?
local function to_prior(text)
    local mean, sigma = text:gsub("\u{2212}", "-"):match("^(.-),(.*)$")
    mean, sigma = tonumber(mean or ""), tonumber(sigma or "")
    return mean and sigma and { mean = mean, sigma = sigma }
end

---Declares an observable's flags, less any that another has declared already.
---@param parser isinglass.Parser
---@param add_options fun(parser: isinglass.Parser)
local function add_once(parser, add_options)
    local options, known = parser._options, {}
    local before = #options
    add_options(parser)
    for i = 1, before do
        known[options[i]._aliases[1]] = true
    end
    for i = #options, before + 1, -1 do
        if known[options[i]._aliases[1]] then
            table.remove(options, i)
        end
    end
end

---@param parser isinglass.Parser
function flags.add(parser)
    parser:mapping()
    parser:text(
        "--specimen",
        "The column that names each specimen, which then has its own Tc and amplitude.",
        "COLUMN"
    )
    parser:text("--group", "The column of treatments to compare.", "COLUMN")
    parser:text("--control", "The group that the others are compared with.", "LABEL")
    parser
        :option("--vary", "One more parameter that each specimen has for itself.")
        :argname("NAME")
        :count("*")
    parser
        :option("--share", "A parameter that all specimens share after all.")
        :argname("NAME")
        :count("*")
    parser:option("--exclude", "A specimen to leave out."):argname("LABEL"):count("*")
    parser:assignments("--fix", "Keep a parameter at a value, in the data's units.")
    parser:option("--free", "Fit a parameter that is fixed by default."):argname("NAME"):count("*")
    parser:assignments("--start", "Try this start value too.")
    parser:keyed("--prior", "A Gaussian prior, as in xi0=1.2,0.3.", "NAME=MEAN,SIGMA", to_prior)
    parser
        :option(
            "--term",
            ("A correction to scaling: a file, or one of %s."):format(definition.bundled("term"))
        )
        :argname("NAME|FILE.lua")
        :count("*")
        :target("terms")
    parser
        :flag("--no-corrections", "Allow for no corrections to scaling.")
        :action("store_false")
        :target("corrections")
    parser:text(
        "--observable",
        ("The kind of data: a file, or one of %s (default: found out)."):format(
            definition.bundled("observable")
        ),
        "NAME|FILE.lua"
    )
    parser
        :option("--rival", "One more form to compare with.")
        :argname("FILE.lua")
        :count("*")
        :target("rivals")
    parser:integer("--starts", "How many start values to fit from.")
    parser:integer(
        "--resamples",
        "How many repeats of the experiment to simulate (default and least: 2000)."
    )
    parser:seed()
    parser:option("--temperature-unit", "C or K, if the header does not say."):argname("UNIT")
    parser:option("--length-unit", "nm or um, if the header does not say."):argname("UNIT")
    parser:table_options()
    for _, observable in ipairs(observables.with_options()) do
        add_once(parser, observable.add_options or function() end)
    end
end

---Moves the analysis's own options into the field `analysis`.
---@param parsed table
function flags.gather(parsed)
    local options = {}
    for _, name in ipairs(analysis.option_names()) do
        options[name], parsed[name] = parsed[name], nil
    end
    parsed.analysis = options
end

return flags
