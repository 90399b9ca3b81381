-- Runs as a summary to read, and as the columns of a CSV.
local check = require "isinglass.base.check"
local csv = require "isinglass.io.csv"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"

local listing = {}

local SHELL_STEP = 4 -- the summary shows S(k) in shells 1, 4, 16, ...
local COLUMNS =
    { "T", "h", "M", "M_error", "r", "C", "C_error", "G", "G_error", "L", "k", "S", "S_error" }

---@param estimate? {value: number, error: number}
---@return string
local function with_error(estimate)
    if not (estimate and check.is_finite(estimate.value)) then
        return "-"
    end
    return estimate.error == 0 and ("%.7g"):format(estimate.value)
        or format.measured(estimate.value, estimate.error)
end

---A conserved M takes the place of the field.
---@param run isinglass.Run
---@return number?
local function field_of(run) return run.algorithm ~= "kawasaki" and run.h or nil end

---A table with a line for each run that `cells` has something for, under its state.
---@param runs isinglass.Run[]
---@param title? string
---@param header string[]
---@param cells fun(run: isinglass.Run): string[]?
---@return string?
local function section(runs, title, header, cells)
    local fixed_M = runs[1] and not field_of(runs[1])
    local rows = { list.join({ "L", "T", fixed_M and "M" or "h" }, header) }
    for _, run in ipairs(runs) do
        local own, third = cells(run), ("%.5g"):format(field_of(run) or run.M.value)
        rows[#rows + 1] = own and list.join({ tostring(run.L), ("%.7g"):format(run.T), third }, own)
    end
    return (not title or #rows > 1) and (title and title .. "\n" or "") .. format.columns(rows)
        or nil
end

---@param runs isinglass.Run[]
---@return string
local function scalars(runs)
    local fixed_M = runs[1] and not field_of(runs[1])
    local function shown(cells) return fixed_M and { cells[2], table.unpack(cells, 5) } or cells end
    local header = { "M", "energy", "chi", "Binder", "tau", "samples" }
    return section(
        runs,
        nil,
        shown(header),
        function(run)
            return shown {
                with_error(run.M),
                with_error(run.energy),
                with_error(run.chi),
                with_error(run.binder),
                check.is_finite(run.tau) and ("%.3g"):format(run.tau) or "-",
                tostring(run.samples),
                run.partial and "partial" or run.reliable and "" or "unreliable",
            }
        end
    )
end

---@param runs isinglass.Run[]
---@return string?
local function structure(runs)
    local header, most = {}, 0
    for _, run in ipairs(runs) do
        most = math.max(most, #run.structure.k)
    end
    while SHELL_STEP ^ (#header / 2) <= most do
        header = list.join(header, { "k", "S(k)" })
    end
    return section(runs, "The structure factor:", header, function(run)
        local cells, shell, found = {}, 1, run.structure
        while found.k[shell] do
            local S = with_error { value = found.S[shell], error = found.error[shell] }
            cells = list.join(cells, { ("%.3g"):format(found.k[shell]), S })
            shell = shell * SHELL_STEP
        end
        return cells[1] and cells
    end)
end

---@param runs isinglass.Run[]
---@return string?
local function relaxation(runs)
    local title = "The updates that it takes a correlation in time to fall to 1/e:"
    return section(runs, title, { "spin", "M", "energy", "k = 2 pi/L" }, function(run)
        local time = run.time
        return time
            and {
                with_error(time.spin.tau),
                with_error(time.M and time.M.tau),
                with_error(time.energy.tau),
                with_error(time.modes[1].tau),
            }
    end)
end

---Tables of runs, one to a line.
---@param runs isinglass.Run[]
---@return string
function listing.summary(runs)
    local sections = list.map(
        { scalars, structure, relaxation },
        function(make) return make(runs) end
    )
    return table.concat(sections, "\n\n")
end

---A row for each distance along the axes, or for each run if it measured none. The row of r = i
---also has shell i of S(k).
---@param runs isinglass.Run[]
---@return isinglass.OutputColumn[]
function listing.columns(runs)
    local rows, measured = {}, list.find(runs, function(run) return run.axis.r[1] end)
    for _, run in ipairs(runs) do
        local axis, S, state = run.axis, run.structure, { run.T, field_of(run) or "" }
        state = list.join(state, { run.M.value, run.M.error })
        if not measured then
            rows[#rows + 1] = list.join(state, { run.L })
        end
        for i, r in ipairs(axis.r) do
            rows[#rows + 1] = list.join(
                state,
                { r, axis.C[i], axis.error[i], axis.G[i], axis.G_error[i] },
                { run.L, S.k[i], S.S[i], S.error[i] }
            )
        end
    end
    return csv.columns(measured and COLUMNS or list.join(list.first(COLUMNS, 4), { "L" }), rows)
end

return listing
