-- Drawing, through gnuplot. No text of the user's ever reaches the shell.
local check = require "isinglass.base.check"
local file = require "isinglass.core.file"
local list = require "isinglass.base.list"
local page = require "isinglass.report.plot.page"
local runtime = require "isinglass.core.runtime"
local script = require "isinglass.report.plot.script"

local plot = {}

local KINDS = { "png", "svg", "pdf", "txt" }
local NOT_FOUND = 127 -- the shell's exit status

---@param path? string
---@return string kind
function plot.kind_of(path)
    if path == nil or path == "-" then
        return "txt"
    end
    local ending = check.type(path, "the plot's file", "string"):match("%.(%w+)$") or ""
    return check.choice(ending:lower(), "ending", KINDS, "the plot's file " .. path)
end

---@param text string a gnuplot script
---@return string? picture nil if gnuplot is not installed
local function run_gnuplot(text)
    local path = os.tmpname()
    local _ <close> = setmetatable({}, {
        __close = function()
            os.remove(path)
            os.remove(path .. ".log")
        end,
    })
    file.replace(path, text)
    local pipe = assert(
        io.popen(("gnuplot --default-settings '%s' 2>'%s.log' </dev/null"):format(path, path))
    )
    local picture = pipe:read("a")
    local succeeded, _, status = pipe:close()
    if not succeeded and status ~= NOT_FOUND then
        check.fail(
            "gnuplot failed: %s",
            file.read(path .. ".log", 1 << 24):sub(-300):match("([^\n]*)%s*$")
        )
    end
    return succeeded and picture or nil
end

---The names of the panels of every kind of result.
---@return string[]
function plot.panel_names()
    local all = {}
    for _, name in ipairs(runtime.embedded_names("lua/isinglass/report/figures")) do
        all = list.merge(all, require("isinglass.report.figures." .. name).panels)
    end
    return check.sorted_keys(all)
end

---@param panels isinglass.PlotPanel[]
---@param kind "png"|"svg"|"pdf"|"txt"
---@param options? isinglass.PlotOptions
---@return string? picture nil if gnuplot is not installed
function plot.render(panels, kind, options)
    runtime.require_trust("plots")
    return run_gnuplot(script.write(panels, page.new(#panels, kind, options or {})))
end

---The panels of one of the library's results, or nil if the thing is none.
---@param thing any
---@param wanted? string[] the names of the panels
---@return isinglass.PlotPanel[]?
local function panels_of_result(thing, wanted)
    for _, name in ipairs(runtime.embedded_names("lua/isinglass/report/figures")) do
        local figure = require("isinglass.report.figures." .. name)
        if figure.recognises(thing) then
            local panels = {}
            for _, panel in ipairs(check.list(wanted or figure.usual, "panels")) do
                local draw =
                    figure.panels[check.choice(panel, "panel", check.sorted_keys(figure.panels))]
                local drawn = draw(thing)
                    or wanted and check.fail("this result has no panel '%s'", panel)
                -- One name may stand for several panels.
                panels = list.join(panels, drawn and drawn[1] and drawn or { drawn or nil })
            end
            return panels
        end
    end
end

---@param figure table a panel, perhaps with one series' keys in it, or else a list of panels
---@return isinglass.PlotPanel[]
local function panels_of_own_data(figure)
    local class = tostring((debug.getmetatable(figure) or {}).__name):match("^isinglass%.(%w+)$")
    if class then
        check.fail("ising.plot has no figure for this %s: give it x and y", class:lower())
    end
    check.options(
        figure,
        "ising.plot",
        list.join(script.PANEL_KEYS, script.SERIES_KEYS, { "file", "panels" })
    )
    if figure.panels then
        return check.list(figure.panels, "panels")
    end
    local panel, series = {}, {}
    for _, key in ipairs(script.PANEL_KEYS) do
        panel[key] = figure[key]
    end
    for _, key in ipairs(script.SERIES_KEYS) do
        series[key] = figure[key]
    end
    panel.series = list.join({ next(series) and series }, check.list(panel.series or {}, "series"))
    if #panel.series == 0 and not panel.image then
        check.fail(
            "ising.plot needs x and y, series, image or panels, or one of the library's results"
        )
    end
    return { panel }
end

---@param thing any
---@param options any
---@return string? text
function plot.draw(thing, options)
    runtime.require_trust("plots")
    options = type(options) == "string" and { file = options }
        or check.options(options, "ising.plot", { "file", "panels", "title", "size", "font" })
    if type(thing) ~= "table" and type(thing) ~= "userdata" then
        check.fail(
            "ising.plot takes a table or a result, not %s",
            thing == nil and "nil" or "a " .. type(thing)
        )
    end
    local panels = panels_of_result(thing, options.panels) or panels_of_own_data(thing)
    local path = options.file or type(thing) == "table" and rawget(thing, "file") or nil
    if #panels == 0 or #panels > 30 then
        check.fail("a plot has from 1 to 30 panels, not %d", #panels)
    elseif options.title then
        panels = list.merge(panels, { list.merge(panels[1], { title = options.title }) })
    end
    local picture = plot.render(panels, plot.kind_of(path), options)
    if not picture then
        runtime.warn(
            "no plot was drawn, since gnuplot is not installed: on Debian, install gnuplot-nox"
        )
    elseif path and path ~= "-" then
        file.replace(path, picture)
    elseif path then
        runtime.report(picture)
    else
        return picture
    end
end

return plot
