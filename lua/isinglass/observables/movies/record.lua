-- The results of `isinglass dynamics` as a summary, and as tables.
local check = require "isinglass.base.check"
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"

local record = {}

local SHOWN_JUMPS = 8

---The unit in which people read this movie's lengths, and its size.
---@param found isinglass.MovieMeasurement
---@return string
---@return number
function record.reading_unit(found)
    return found.length_unit == "nm" and "µm" or "px", found.length_unit == "nm" and 1000 or 1
end

---@param found isinglass.MovieMeasurement
---@param symbol? string of the temperature
---@return string
local function headline(found, symbol)
    local T = found.conditions.T
    return ("%s%s: %d frames of %d x %d%s%s"):format(
        found.file or "the movie",
        T and (" at %.7g %s"):format(T, symbol) or "",
        found.frames,
        found.width,
        found.height,
        found.frame_interval and (", %.5g s apart"):format(found.frame_interval) or "",
        found.exposure and (", exposed for %.5g s"):format(found.exposure) or ""
    )
end

---@param found isinglass.MovieMeasurement
---@return string?
local function describe_drift(found)
    local drift, length, size = found.drift, record.reading_unit(found)
    if not drift then
        return nil
    end
    local text = ("%s to the right and %s down"):format(
        format.measured(drift.x / size, drift.error / size),
        format.measured(drift.y / size, drift.error / size, length .. "/" .. found.time_unit)
    )
    if drift.wander > 0 then
        text = text .. (", wandering by %.2g %s"):format(drift.wander / size, length)
    end
    if #drift.jumps > 0 then
        local frames = list.map(
            list.first(drift.jumps, SHOWN_JUMPS),
            function(n) return tostring(n) end
        )
        frames[#frames + 1] = #drift.jumps > SHOWN_JUMPS and "others" or nil
        text = text .. ", with a jump before frame " .. format.series(frames)
    end
    return text
end

---@param found isinglass.MovieMeasurement
---@return string[][]
local function findings(found)
    local rows, laws, length, size = {}, found.laws, record.reading_unit(found)
    local function add(name, text) rows[#rows + 1] = text and { name, text } or nil end
    local function range(low, high)
        return ("k from %.3g to %.3g /%s"):format(low * size, high * size, length)
    end
    add(
        "rates",
        #found.k > 0 and #found.k .. ", for " .. range(found.k[1], found.k[#found.k]) or "none"
    )
    if laws then
        local D, unit = laws.diffusion, ("%s²/%s"):format(length, found.time_unit)
        add(
            "diffusion",
            ("%s, over %s (χ² = %.3g for %d)"):format(
                format.measured(D.value / size ^ 2, D.error / size ^ 2, unit),
                range(laws.k_min, laws.k_max),
                laws.chi2,
                laws.dof
            )
        )
        local z = laws.exponent
        add(
            "exponent",
            z
                and format.measured(z.value, z.error)
                    .. (
                        math.abs(z.value - 2) > 3 * z.error
                            and ": not 2, so D depends on the range"
                        or ""
                    )
        )
    end
    add("drift", describe_drift(found))
    add("static", found.static and "a pattern that does not decay was set apart")
    add(
        "note",
        found.departure > 0
            and ("the errors allow for decays that are %.2g%% off exponentials"):format(
                100 * found.departure
            )
    )
    add(
        "note",
        found.exposure_slope
            and list.find(found.exposure_slope, function(slope) return math.abs(slope) > 0.01 end)
            and "the exposure is unknown, which widens the errors: give --exposure"
    )
    return rows
end

---@param found isinglass.MovieMeasurement
---@return string
local function table_of_rates(found)
    local length, size = record.reading_unit(found)
    local rows = list.map(found.k, function(k, i)
        local rate, error, square = found.rate[i], found.rate_error[i], (k * size) ^ 2
        return {
            ("%.4g"):format(k * size),
            format.measured(rate, error),
            format.measured(rate / square, error / square),
        }
    end)
    table.insert(rows, 1, {
        ("k [1/%s]"):format(length),
        ("rate [1/%s]"):format(found.time_unit),
        ("rate/k² [%s²/%s]"):format(length, found.time_unit),
    })
    return format.columns(rows, "  ")
end

---@param result isinglass.Dynamics
---@return string
function record.summary(result)
    local lines, first = {}, result.measurements[1]
    for _, found in ipairs(result.measurements) do
        lines[#lines + 1] = headline(found, result.condition_units.T)
        lines[#lines + 1] = format.columns(findings(found), "  ")
    end
    if #result.measurements == 1 and #first.k > 0 then
        lines[#lines + 1] = "\n" .. table_of_rates(first)
    end
    return table.concat(lines, "\n")
end

---Each row starts with its movie's file and conditions.
---@param result isinglass.Dynamics
---@param layout string[][] names, and units with L and T for those of length and time
---@param rows_of fun(found: isinglass.MovieMeasurement): number[][]
---@return isinglass.OutputColumn[]
local function columns_of(result, layout, rows_of)
    local first = result.measurements[1]
    local conditions = list.map(check.sorted_keys(first.conditions), function(name)
        return not list.find(layout, function(own) return own[1] == name end) and name or nil
    end)
    local columns = { { name = "file", values = {} } }
    for _, name in ipairs(conditions) do
        columns[#columns + 1] = { name = name, unit = result.condition_units[name], values = {} }
    end
    for _, own in ipairs(layout) do
        local unit = own[2]:gsub("[LT]", { L = first.length_unit, T = first.time_unit })
        columns[#columns + 1] = { name = own[1], unit = unit, values = {} }
    end
    for _, found in ipairs(result.measurements) do
        if found.length_unit ~= first.length_unit or found.time_unit ~= first.time_unit then
            check.fail(
                "%s and %s have different units, so they share no table",
                first.file,
                found.file
            )
        end
        local start = list.map(conditions, function(name) return found.conditions[name] end)
        for _, row in ipairs(rows_of(found)) do
            for i, value in ipairs(list.join({ found.file or "" }, start, row)) do
                table.insert(columns[i].values, value)
            end
        end
    end
    return columns
end

---@param result isinglass.Dynamics
---@return isinglass.OutputColumn[]
function record.rates(result)
    return columns_of(
        result,
        { { "k", "1/L" }, { "rate", "1/T" }, { "rate_error", "1/T" } },
        function(found)
            return list.map(
                found.k,
                function(k, i) return { k, found.rate[i], found.rate_error[i] } end
            )
        end
    )
end

---@param result isinglass.Dynamics
---@return isinglass.OutputColumn[]
function record.spectra(result)
    local layout = {
        { "k", "1/L" },
        { "lag", "T" },
        { "S", "L²" },
        { "S_error", "L²" },
        { "S_fitted", "L²" },
    }
    return columns_of(result, layout, function(found)
        local rows, spectrum = {}, found.spectrum or { k = {} }
        for i, k in ipairs(spectrum.k) do
            for j, lag in ipairs(spectrum.lag) do
                rows[#rows + 1] =
                    { k, lag, spectrum.S[i][j], spectrum.error[i][j], spectrum.fitted[i][j] }
            end
        end
        return rows
    end)
end

return record
