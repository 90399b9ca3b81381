-- An experiment's plan, for people to read and as columns.
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"

local Plan = { __name = "isinglass.Plan" }
Plan.__index = Plan

Plan.CHANGES = { "frames", "temperatures", "exposure", "vesicles" }

---@param forecast isinglass.Forecast
---@param unit string
---@return string
local function outcome(forecast, unit)
    local rival = forecast.decisive < 0.9 and forecast.hardest_rival
    local text = "T = %s %s\n  Tc to ± %.2g K, and a %.0f%% chance of the verdict `consistent`%s."
    return text:format(
        table.concat(list.map(forecast.T, function(T) return ("%g"):format(T) end), ", "),
        unit,
        forecast.Tc_error,
        100 * forecast.decisive,
        rival and ("; %s is the hardest to exclude"):format(rival) or ""
    )
end

---@return isinglass.OutputColumn[]
function Plan:columns()
    local rows = {}
    for _, change in ipairs(self.against and Plan.CHANGES or {}) do
        for _, forecast in ipairs(self.against[change]) do
            rows[#rows + 1] = list.merge(forecast, { changed = change })
        end
    end
    table.insert(rows, 1, list.merge(self.planned, { changed = "nothing" }))
    return list.map({
        { "changed" },
        { "frames" },
        { "temperatures" },
        { "exposure", "s" },
        { "photons" },
        { "vesicles" },
        { "Tc_error", "K" },
        { "shift_error", "K" },
        { "decisive" },
    }, function(header)
        local values = list.map(rows, function(row) return row[header[1]] or #row.T end)
        return { name = header[1], unit = header[2], values = values }
    end)
end

---@return string
function Plan:__tostring()
    local unit, rows =
        self.units.temperature, {
            {
                "changing",
                "frames",
                "temperatures",
                "exposure [s]",
                "photons",
                "vesicles",
                "Tc ± [K]",
                "shift ± [K]",
                "decisive",
            },
        }
    for _, change in ipairs(self.against and Plan.CHANGES or {}) do
        for i, each in ipairs(self.against[change]) do
            local cells = list.map(
                { each.frames, #each.T, each.exposure, each.photons, each.vesicles },
                function(value) return ("%.6g"):format(value) end
            )
            rows[#rows + 1] = list.join({ i == 1 and change or "" }, cells, {
                ("%.2g"):format(each.Tc_error),
                ("%.2g"):format(each.shift_error),
                ("%.0f%%"):format(100 * each.decisive),
            })
        end
    end
    local planned, suggested = outcome(self.planned, unit), outcome(self.suggested, unit)
    local parts = { planned ~= suggested and "As planned: " .. planned or nil }
    parts[#parts + 1] = "Suggested: " .. suggested
    parts[#parts + 1] = rows[2] and format.columns(rows, "  ")
    parts[#parts + 1] = rows[2]
        and "`shift` is the difference in Tc between two groups, each of that many vesicles.\n"
            .. "The rows of `temperatures` use the suggested range."
    return table.concat(parts, "\n\n")
end

return Plan
