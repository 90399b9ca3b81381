-- The parser's methods for the files that a command writes besides its JSON.
local file = require "isinglass.core.file"
local ledger = require "isinglass.base.ledger"
local runtime = require "isinglass.core.runtime"

local outputs = {}

local EXTRAS = { "csv", "plot", "panels", "plot_size", "plot_font", "report", "cache" }

---Adds an option that names a file to write, and checks at once that it can be written.
---@param name string
---@param description string
---@return table option
function outputs:output(name, description)
    return self:text(name, description, "FILE"):convert(function(path)
        file.check_writable(path)
        ledger.reserve(path, name)
        return path
    end)
end

---Adds --csv.
---@param contents string what the file will hold
---@return table option
function outputs:csv(contents)
    return self:output("--csv", ("Also write %s as CSV."):format(contents))
end

---Adds an option of the plot's, whose text `verify` checks at once.
---@param parser isinglass.Parser
---@param name string
---@param description string
---@param placeholder string
---@param verify fun(text: string): any gives the option's value, or nothing for the text itself
local function plot_option(parser, name, description, placeholder, verify)
    parser:text(name, description, placeholder):convert(function(text)
        local valid, value = pcall(verify, text)
        return valid and (value or text) or nil, value
    end)
end

---Adds --plot, with --panels, --plot-size and --plot-font.
---@param contents string what the plot will show
---@return table option
function outputs:plot(contents)
    local description = "Draw %s to a .png, .svg, .pdf or .txt file, or with - in the terminal."
    local option = self:text("--plot", description:format(contents), "FILE"):convert(function(path)
        local known, failure = pcall(require("isinglass.report.plot").kind_of, path)
        if known and path ~= "-" then
            file.check_writable(path)
            ledger.reserve(path, "--plot")
        end
        return known and path or nil, failure
    end)
    plot_option(self, "--panels", "The plot's panels, by name.", "A,B,...", function(text)
        local known, names = require("isinglass.report.plot").panel_names(), {}
        for name in (text .. ","):gmatch("%s*([^,]-)%s*,") do
            names[#names + 1] = require("isinglass.base.check").choice(name, "panel", known)
        end
        return names
    end)
    plot_option(
        self,
        "--plot-size",
        "Its size, as in 85x60mm.",
        "WxH",
        function(text) require("isinglass.report.plot.page").size(text) end
    )
    plot_option(
        self,
        "--plot-font",
        "Its font, as in Arial,8.",
        "NAME,POINTS",
        function(text) require("isinglass.report.plot.page").font(text) end
    )
    return option
end

---Adds --report, for an analysis.
---@return table option
function outputs:report()
    return self:text("--report", "Write a report to hand in, as one page.", "FILE.html")
        :convert(function(path)
            if not path:lower():find("%.html?$") then
                return nil, ("--report needs a file that ends in .html, not '%s'"):format(path)
            end
            file.check_writable(path)
            ledger.reserve(path, "--report")
            return path
        end)
end

---Takes the options above out of what was parsed, so that a script can pass the rest straight on
---as a function's options.
---@param parsed table
function outputs:take_extras(parsed)
    local plot = {
        file = parsed.plot,
        panels = parsed.panels,
        size = parsed.plot_size,
        font = parsed.plot_font,
    }
    if not plot.file and next(plot) then
        self:error("--panels, --plot-size and --plot-font need --plot FILE")
    end
    self.extras =
        { csv = parsed.csv, plot = plot.file, plot_options = plot, report = parsed.report }
    for _, name in ipairs(EXTRAS) do
        parsed[name] = nil
    end
end

---Adds --cache, the folder that the script's sweeps then use.
---@return table option
function outputs:cache()
    local description = "A folder that keeps finished jobs, so that a run can resume."
    return self:text("--cache", description, "FOLDER"):convert(function(folder)
        require("isinglass.base.provenance").cache = folder
        return folder
    end)
end

---Makes a folder and calls `write` to fill it. It first refuses to replace a file of the user's.
---@param folder string
---@param names string[] of the files that `write` makes there
---@param write fun(): any
---@return any result of `write`
function outputs.fill(_, folder, names, write)
    return require("isinglass.io.folder").fill(folder, names, write)
end

---Writes a file that comes besides the JSON. A failure only warns, so that the JSON is not lost.
---@param path string
---@param write function
function outputs.attempt(_, path, write)
    local written, failure = pcall(write)
    if not written and runtime.stopping() then
        error(failure, 0)
    elseif not written then
        runtime.warn(("%s was not written: %s"):format(path, failure))
    end
end

---Writes what --csv, --plot and --report ask for. The report comes last, to hold all warnings.
---@param result any what `ising.plot` draws
---@param columns fun(): isinglass.OutputColumn[]
function outputs:write_extras(result, columns)
    local csv, plot = self.extras.csv, self.extras.plot
    if csv then
        self:attempt(csv, function() require("isinglass.io.csv").write(csv, columns()) end)
    end
    if plot then
        self:attempt(
            plot,
            function() require("isinglass.report.plot").draw(result, self.extras.plot_options) end
        )
    end
    local report = self.extras.report
    if report then
        self:attempt(report, function() require("isinglass.report.html").write(result, report) end)
    end
end

return outputs
