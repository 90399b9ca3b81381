-- `isinglass measure`: from files to measurements, each with its conditions.
local Table = require "isinglass.io.table"
local batch = require "isinglass.observables.measurement.batch"
local roles = require "isinglass.io.roles"
local Conditions = require "isinglass.observables.conditions"
local check = require "isinglass.base.check"
local flags = require "isinglass.observables.measurement.flags"
local format = require "isinglass.base.format"
local json = require "isinglass.core.json"
local list = require "isinglass.base.list"
local listing = require "isinglass.io.listing"
local record = require "isinglass.observables.measurement.record"
local removed = require "isinglass.observables.images.removed"

local measurement = {}

measurement.OPTIONS = list.join(flags.IMAGE, {
    "r_max",
    "bin_width",
    "periodic",
    "time_lags",
    "frame_lags",
    "cross",
    "T",
    "temperature_unit",
    "length_unit",
    "delimiter",
    "decimal",
    "sheet",
    "columns",
})

local SHOWN_BINS = 12
local ROLES = list.join({ "x", "y", "T", "frame" }, batch.ROLES)

local Measurements = { __name = "isinglass.Measurements" }
Measurements.__index = Measurements

---@param parser isinglass.Parser
function measurement.add_flags(parser)
    flags.add(parser)
    parser:text("--cross", "Correlate the file with this other one.", "FILE")
    parser:numbers("--T", "The temperature of each file, for `isinglass fit`.")
    parser:option("--temperature-unit", "C or K (default for --T: C)."):argname("UNIT")
    parser
        :option("--length-unit", "Localisations: nm, um or px, if the header does not say.")
        :argname("UNIT")
    parser:table_options()
end

---Every column of numbers in a list of files is a condition.
---@param data isinglass.Table
---@param options table
---@return table<string, number[]> values
---@return table<string, string> units
local function read_conditions(data, options)
    local values, symbols, temperature = {}, {}, data:find(roles.TEMPERATURE)
    for _, column in ipairs(data.columns) do
        local numeric, numbers = pcall(data.numbers, data, column)
        if column == temperature then
            values.T = data:numbers(column)
            symbols.T = Conditions.temperature_unit(data, column, options).symbol
        elseif numeric and column.name ~= "" and column ~= data:find(listing.FILE) then
            values[column.name], symbols[column.name] = numbers, column.unit
        end
    end
    return values, symbols
end

---Every other column that is filled with text is a label, such as a vesicle's name.
---@param data isinglass.Table
---@param conditions table<string, number[]>
---@return table<string, string[]> labels
---@return table<string, string[]> parting those that repeat, and so tell stacks apart
local function read_labels(data, conditions)
    local labels, parting = {}, {}
    for _, column in ipairs(data.columns) do
        local taken = conditions[column.name]
            or column.name == ""
            or column == data:find(roles.TEMPERATURE)
            or column == data:find(listing.FILE)
            or list.find(batch.ROLES, function(role) return role == column.name:lower() end)
        local cells, seen = not taken and data:text(column) or { "" }, {}
        for _, cell in ipairs(cells) do
            seen[cell] = true
        end
        if not seen[""] then
            labels[column.name] = cells
            parting[column.name] = #check.sorted_keys(seen) < data.rows and cells or nil
        end
    end
    return labels, parting
end

---@param self isinglass.Measurements
---@param item isinglass.Item
---@param kind string
---@param conditions table<string, number>
---@param options table
---@param measure_movie? function
local function add(self, item, kind, conditions, options, measure_movie)
    if measure_movie and kind ~= "image" then
        check.fail("%s holds %s, not a movie", item.paths[1], kind)
    end
    batch.refuse_foreign(options, kind, item.paths[1])
    local first = self.measurements[1]
    if first and first.kind ~= kind then
        check.fail(
            "%s and %s hold different kinds of data: measure them apart",
            first.file,
            item.paths[1]
        )
    end
    local found = (measure_movie or kind == "image" and batch.image or batch.points)(item, options)
    found.conditions = setmetatable(conditions, json.object)
    table.insert(self.measurements, found)
end

---@param self isinglass.Measurements
---@param data isinglass.Table
---@param options table
---@param measure_movie? function
local function add_listed(self, data, options, measure_movie)
    local values
    values, self.condition_units = read_conditions(data, options)
    local clock, fixed = batch.time_column(data), list.merge(values)
    fixed[clock and clock.name or false] = nil
    local labels, parting = read_labels(data, values)
    local keys = list.merge(fixed, parting)
    local function key_of(row) return (select(2, Conditions.of_row(keys, row))) end
    local items = batch.items(data, key_of, options)
    -- A time is a condition of whole stacks, but not of the frames of one.
    if clock and list.find(items, function(item) return item.own.times end) then
        values, self.condition_units[clock.name] = fixed, nil
    end
    for _, item in ipairs(items) do
        add(
            self,
            item,
            listing.kind(data),
            Conditions.of_row(values, item.row),
            options,
            measure_movie
        )
        self.measurements[#self.measurements].labels = next(labels)
            and Conditions.of_row(labels, item.row)
    end
end

---@param paths string|string[]
---@param options table
---@param measure_movie? fun(item: isinglass.Item, options: table): table measures stacks instead
---@return isinglass.Measurements
function measurement.run(paths, options, measure_movie)
    paths = type(paths) == "string" and { paths } or check.list(paths, "the files")
    local temperatures = type(options.T) == "number" and { options.T } or options.T
    if #paths == 0 then
        check.fail("there is no file to measure")
    elseif temperatures and #check.numbers(temperatures, "T") ~= #paths then
        check.fail("give one temperature for each file, not %d for %d", #temperatures, #paths)
    end
    local unit = temperatures
        and require("isinglass.membrane.scan").temperature_unit(
            options.temperature_unit,
            temperatures
        )
    local self = setmetatable(
        { measurements = {}, condition_units = { T = unit and unit.symbol } },
        Measurements
    )
    local columns = check.type(options.columns or {}, "columns", "table")
    for _, role in ipairs(check.sorted_keys(columns)) do
        check.choice(role, "role", ROLES, "--column")
    end
    local function read(path) return Table.read(path, options) end
    for i, path in ipairs(paths) do
        local kind, data = listing.contents(check.type(path, "each file", "string"), read, options)
        if kind ~= "files" then
            add(
                self,
                { paths = { path }, own = {}, data = data, read = read },
                kind,
                { T = temperatures and temperatures[i] },
                options,
                measure_movie
            )
        elseif #paths > 1 or temperatures then
            check.fail("%s lists files with their conditions, so it must be given alone", path)
        else
            add_listed(self, data, options, measure_movie)
        end
    end
    setmetatable(self.condition_units, json.object)
    return self
end

---@return isinglass.OutputColumn[]
function Measurements:columns()
    if getmetatable(self) ~= Measurements then
        check.fail("expected measurements (a method is called with a colon)")
    end
    return record.columns(self)
end

---@param found table
---@param symbol? string of the temperature
---@return string
local function headline(found, symbol)
    local unit, T = found.length_unit, found.conditions.T
    local name = found.file .. (T and (" at %.7g %s"):format(T, symbol) or "")
    if found.kind == "localisations" then
        return ("%s: %d points%s in %.4g %s²"):format(
            name,
            found.points,
            found.cross_points and (" against %d"):format(found.cross_points) or "",
            unit == "nm" and found.area / 1e6 or found.area,
            unit == "nm" and "µm" or unit
        )
    end
    local source = found.pixel_size_source
    source = source and source ~= "given" and (" (from %s)"):format(source) or ""
    return ("%s: %d frame%s of %d x %d%s, %d pixels in the region%s"):format(
        name,
        found.frames,
        found.frames == 1 and "" or "s",
        found.width,
        found.height,
        found.pixel_size and (" at %.5g nm%s"):format(found.pixel_size, source) or "",
        found.area,
        found.frames > 1 and (", worth %.0f independent frames"):format(found.independent_frames)
            or ""
    )
end

---@return string
function Measurements:__tostring()
    local lines = list.map(self.measurements, function(found)
        local cleaning = found.removed and "\n  removed " .. removed.describe(found.removed)
        return headline(found, self.condition_units.T) .. (cleaning or "")
    end)
    if #lines == 1 then
        local found = self.measurements[1]
        local curve = found.correlation or found
        local rows = { { ("r [%s]"):format(found.length_unit), curve.G and "G" or "g" } }
        for i = 1, math.min(#curve.r, SHOWN_BINS) do
            rows[i + 1] = {
                ("%.5g"):format(curve.r[i]),
                format.measured((curve.G or curve.g)[i], curve.error and curve.error[i]),
            }
        end
        rows[#rows + 1] = #curve.r > SHOWN_BINS and { "..." } or nil
        lines[2] = format.columns(rows, "  ")
    end
    return table.concat(lines, "\n")
end

return measurement
