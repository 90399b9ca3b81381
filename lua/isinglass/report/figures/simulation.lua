-- A lattice of spins, a simulation's run, or several runs.
local check = require "isinglass.base.check"
local list = require "isinglass.base.list"
local panels = require "isinglass.report.plot.panels"

local figure = { usual = { "G", "S", "time", "rates", "series", "M", "snapshot" }, panels = {} }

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

---@param runs isinglass.Run[]
---@return boolean
local function sides_differ(runs)
    return list.find(runs, function(run) return run.L ~= runs[1].L end) ~= nil
end

---@param run isinglass.Run|isinglass.Spins
---@param with_side? boolean
---@return string
local function label_of(run, with_side)
    local state = run.algorithm == "kawasaki" and ("M = %.3g"):format(run.M.value)
        or ("h = %.3g"):format(run.h)
    return ("%sT = %.6g, %s"):format(with_side and ("L = %d, "):format(run.L) or "", run.T, state)
end

---One series for each run that has it.
---@param thing any
---@param panel isinglass.PlotPanel
---@param pick fun(run: isinglass.Run): isinglass.PlotSeries?
---@return isinglass.PlotPanel?
local function with_each_run(thing, panel, pick)
    local runs = runs_of(thing)
    local with_side = sides_differ(runs)
    panel.series = list.map(runs, function(run, i)
        local series = pick(run)
        return series
            and series.x[1]
            and list.merge(series, {
                colour = panels.colour(i, #runs),
                label = #runs <= 8 and label_of(run, with_side) or nil,
            })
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

---Several modes of one run, or the longest wave of each run.
---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.time(thing)
    local runs = runs_of(thing)
    local panel = { x_label = "t [updates]", y_label = "correlation", x_log = true }
    local function decay(time, of) return { x = time.t, y = of.value, error = of.error } end
    local time = #runs == 1 and runs[1].time
    if not time then
        panel.title, panel.legend = "Correlation in time of the longest wave", "bottom left"
        return with_each_run(
            thing,
            panel,
            function(run) return run.time and decay(run.time, run.time.modes[1]) end
        )
    end
    panel.title, panel.series = "Correlations in time", {}
    local function add(of, label)
        table.insert(panel.series, list.merge(decay(time, of), { label = label }))
    end
    for _, name in ipairs { "spin", "energy", time.M and "M" } do
        add(time[name], name)
    end
    for i = 1, #time.modes, #time.modes // 4 + 1 do
        add(time.modes[i], ("k = %.3g"):format(time.modes[i].k))
    end
    return panel
end

---@param thing any
---@return isinglass.PlotPanel?
function figure.panels.rates(thing)
    return with_each_run(thing, {
        title = "Relaxation times",
        x_label = "k [1 / lattice spacing]",
        y_label = "time to fall to 1/e [updates]",
        x_log = true,
        y_log = true,
        legend = "none",
    }, function(run)
        local series = { x = {}, y = {}, error = {} }
        for _, mode in ipairs(run.time and run.time.modes or {}) do
            if check.is_finite(mode.tau.value) then
                table.insert(series.x, mode.k)
                table.insert(series.y, mode.tau.value)
                table.insert(series.error, mode.tau.error)
            end
        end
        return series
    end)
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
    if #runs < 2 or runs[1].algorithm == "kawasaki" then
        return nil
    end
    local with_side = sides_differ(runs)
    local panel = panels.against_conditions(
        list.map(
            runs,
            function(run)
                return { conditions = { T = run.T, h = run.h, L = with_side and run.L or nil } }
            end
        ),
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
