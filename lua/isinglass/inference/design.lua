-- Which specimen and group each curve belongs to, and the columns that say something unheard.
local Conditions = require "isinglass.observables.conditions"
local Table = require "isinglass.io.table"
local check = require "isinglass.base.check"
local definition = require "isinglass.membrane.definition"
local labels = require "isinglass.observables.labels"
local list = require "isinglass.base.list"
local observables = require "isinglass.observables"
local seeding = require "isinglass.inference.seeding"
local unused = require "isinglass.inference.unused"

local design = {}

design.OPTIONS = { "specimen", "group", "control", "vary", "share", "exclude" }

---A specimen under one treatment: what has a Tc of its own.
---@class isinglass.StudyMember
---@field specimen string
---@field group? string
---@field label string the specimen's, and the group's too if the specimen is in several
---@field curves? integer[]

---@param options table
local function check_options(options)
    for _, name in ipairs { "vary", "share", "exclude" } do
        local given = type(options[name]) == "table" and options[name][1]
            or type(options[name]) == "string"
        if given and not (options.specimen or options.group) then
            check.fail("--%s needs --specimen COLUMN", name)
        end
    end
    if options.control and not options.group then
        check.fail("--control needs --group COLUMN")
    end
end

---A column of labels plays no other role, such as the replicate's, but may be a condition too.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Table
local function choose_labels(data, options, mapping)
    local chosen = list.merge(options.columns)
    for _, role in ipairs(labels.ROLES) do
        if options[role] then
            local key = math.type(options[role]) and options[role]
                or check.type(options[role], role, "string")
            local column = data:column(key)
            chosen[role] = column.index
            for _, name in ipairs(mapping.conditions) do
                chosen[name] = data:candidates(Conditions.role(name))[1] == column and column.index
                    or chosen[name]
            end
        end
    end
    if chosen.specimen and chosen.specimen == chosen.group then
        check.fail("--specimen and --group name the same column: a group has several specimens")
    end
    return data:choose(chosen)
end

---@param data isinglass.Table
---@param options table
---@return fun(rows: integer[]): isinglass.Table
local function row_picker(data, options)
    local fresh = data:choose()
    local cells = list.map(data.columns, function(column)
        local is_label = column == data:chosen("specimen") or column == data:chosen("group")
        local readable, numbers, words = pcall(fresh.cells, fresh, column)
        local is_text = is_label or not readable or words == data.rows
        return is_text and fresh:text(column) or numbers
    end)
    return function(rows)
        local function pick(all)
            return list.map(rows, function(row) return all[row] end)
        end
        local columns = list.map(
            data.columns,
            function(column, i) return { name = column.header, values = pick(cells[i]) } end
        )
        local part = Table.of_columns(columns, data.path, { columns = options.columns })
        part.measurements = data.measurements and pick(data.measurements)
        part.sources = data.sources
            and list.merge(data.sources, { items = pick(data.sources.items) })
        return part
    end
end

---@param data isinglass.Table
---@param options table
---@return isinglass.Table? rest nil if no specimen is excluded
local function without_excluded(data, options)
    local role, excluded = options.specimen and "specimen" or "group", {}
    local given = type(options.exclude) == "string" and { options.exclude }
        or check.list(options.exclude or {}, "exclude")
    if #given == 0 then
        return nil
    end
    local ranks, names = labels.read(data, role, options)
    for _, label in ipairs(given) do
        excluded[check.choice(tostring(label), role, names, "--exclude")] = true
    end
    local rows = list.map(
        ranks,
        function(rank, row) return not excluded[names[rank]] and row or nil end
    )
    return #rows > 0 and row_picker(data, options)(rows)
        or check.fail("--exclude leaves no specimen")
end

---@param observable? string|table
---@return boolean
local function has_own_reader(observable)
    local is_users = type(observable) == "table"
        or type(observable) == "string" and observable:find("[./]")
    return is_users and definition.load(observable, "observable").read ~= nil or false
end

---A user's own `read` knows nothing of labels, so it gets the rows of each member in turn.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param ranks table<string, integer[]> of each row's labels, by their keys
---@return isinglass.Data
---@return isinglass.Table last that it read
local function load_apart(data, options, mapping, ranks)
    local function rank_of(role, row) return (ranks[labels.KEYS[role]] or {})[row] or 0 end
    local rows_of, curves, loaded, part = {}, {}, nil, nil
    for row = 1, data.rows do
        local key = ("%010d%010d"):format(rank_of("group", row), rank_of("specimen", row))
        rows_of[key] = rows_of[key] or {}
        table.insert(rows_of[key], row)
    end
    local pick = row_picker(data, options)
    for _, key in ipairs(check.sorted_keys(rows_of)) do
        part = choose_labels(pick(rows_of[key]), options, mapping)
        loaded = observables.load(part, options, mapping)
        for _, curve in ipairs(loaded.curves) do
            curve.conditions =
                list.merge(curve.conditions, (Conditions.of_row(ranks, rows_of[key][1])))
            curves[#curves + 1], curve.own_predict = curve, loaded.predict
        end
    end
    local function predict(sample, x, p, curve) return curve.own_predict(sample, x, p, curve) end
    return list.merge(loaded, { curves = curves, predict = predict, paired = false }), part
end

---Turns the ranks among each curve's conditions into its member. With no column of specimens,
---each group is one.
---@param curves isinglass.Curve[]
---@param names {specimen?: string[], group?: string[]}
local function assign_members(curves, names)
    local members, counts = {}, {}
    for _, curve in ipairs(curves) do
        local own = {}
        for role, key in pairs(labels.KEYS) do
            own[role], curve.conditions[key] =
                names[role] and names[role][curve.conditions[key]], nil
        end
        own.specimen = own.specimen or own.group
        local key = ("ss"):pack(own.specimen, own.group or "")
        counts[own.specimen] = (counts[own.specimen] or 0) + (members[key] and 0 or 1)
        members[key] = members[key] or own
        curve.member = members[key]
    end
    for _, member in pairs(members) do
        member.label = member.specimen
            .. (counts[member.specimen] > 1 and "/" .. member.group or "")
    end
end

---Reads a table. With `specimen` or `group` among the options, each curve gets its `member`.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@return isinglass.Data
function design.load(data, options, mapping)
    check_options(options)
    data = choose_labels(data, options, mapping)
    local rest = without_excluded(data, options)
    data = rest and choose_labels(rest, options, mapping) or data
    local ranks, names = {}, {}
    for _, role in ipairs(labels.ROLES) do
        ranks[labels.KEYS[role]], names[role] = labels.read(data, role, options)
        labels.warn_of_twins(data, role, names[role] or {})
    end
    local loaded, last_read
    if next(ranks) and has_own_reader(options.observable) then
        loaded, last_read = load_apart(data, options, mapping, ranks)
    else
        loaded, last_read = observables.load(data, options, mapping), data
    end
    local function was_read(column)
        return data:was_read(column) or last_read:was_read(last_read.columns[column.index])
    end
    unused.warn(data, was_read, mapping)
    if next(ranks) then
        assign_members(loaded.curves, names)
    end
    return loaded
end

---A mapping that wants numbers would fail on text with a message that names no column.
---@param study isinglass.Study
function design.check_text(study)
    local conditions, mapping = study.data.curves[1].conditions, study.mapping
    local name = list.find(
        mapping.conditions,
        function(each) return type(rawget(conditions, each)) == "string" end
    )
    if name then
        local mapped, message = pcall(
            function() mapping.map(conditions, seeding.typical(study)) end
        )
        if not mapped then
            check.fail(
                "the condition %s holds text, such as '%s', and the mapping %s fails "
                    .. "with that (%s). "
                    .. "Give numbers, or compare the labels with --group %s",
                name,
                conditions[name]:sub(1, 60),
                mapping.name,
                tostring(message),
                name
            )
        end
    end
end

return design
