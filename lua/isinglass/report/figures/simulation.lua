-- A lattice of spins, a simulation's run, or several runs.
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "G", "S", "series", "M", "snapshot" }, panels = {} }

---@param thing any
---@return boolean
function figure.recognises(thing)
    return thing.runs ~= nil
        or thing.binder ~= nil
        or type(thing) == "userdata" and thing.sweep ~= nil
end

---@param thing any
---@return isinglass.Run[]
local function runs_of(thing) return thing.runs or { thing.binder and thing } end

---@param run isinglass.Run|isinglass.Spins
---@return string
local function label_of(run) return ("T = %.6g, h = %.3g"):format(run.T, run.h) end

---One series for each run that has it.
---@param thing any
---@param panel isinglass.PlotPanel
---@param pick fun(run: isinglass.Run): isinglass.PlotSeries?
---@return isinglass.PlotPanel?
local function with_each_run(thing, panel, pick)
    local runs = runs_of(thing)
    panel.series = list.map(runs, function(run, i)
        local series = pick(run)
        return series
            and series.x[1]
            and list.merge(
                series,
                { colour = panels.colour(i, #runs), label = #runs <= 8 and label_of(run) or nil }
            )
    end)
    return #panel.series > 0 and panel or nil
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.G(thing)
    return with_each_run(
        thing,
        {
            title = "Correlation along the axes",
            y_label = "G",
            x_log = true,
            x_label = "r [lattice spacings]",
        },
        function(run)
            return run.axis and { x = run.axis.r, y = run.axis.G, error = run.axis.G_error }
        end
    )
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.S(thing)
    return with_each_run(
        thing,
        {
            title = "Structure factor",
            x_label = "k [1 / lattice spacing]",
            y_label = "S",
            x_log = true,
            y_log = true,
            legend = "none",
        },
        function(run)
            return run.structure
                and { x = run.structure.k, y = run.structure.S, error = run.structure.error }
        end
    )
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.series(thing)
    return with_each_run(
        thing,
        { title = "Time series", x_label = "sample", y_label = "magnetization", legend = "none" },
        function(run)
            return run.series
                and {
                    x = list.map(run.series.M, function(_, i) return i end),
                    y = run.series.M,
                    style = "line",
                }
        end
    )
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.M(thing)
    local runs = runs_of(thing)
    if #runs < 2 then
        return nil
    end
    local panel = panels.against_conditions(
        list.map(runs, function(run) return { conditions = { T = run.T, h = run.h } } end),
        list.map(runs, function(run) return run.M.value end),
        "M",
        "J",
        list.map(runs, function(run) return run.M.error end)
    )
    -- Along a curve of constant R, every run has its own h.
    panel.title, panel.legend = "Magnetization", #panel.series > 8 and "none" or nil
    return panel
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.snapshot(thing)
    local run = runs_of(thing)[1] or thing
    local spins = type(thing) == "userdata" and thing or run.snapshots and run.snapshots[1]
    return spins
        and {
            title = label_of(run),
            x_label = "x [lattice spacings]",
            y_label = "y [lattice spacings]",
            image = type(spins.rows) == "table" and spins.rows or spins:rows(),
        }
end

return figure
