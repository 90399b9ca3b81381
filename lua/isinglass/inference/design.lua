-- Which specimen and group each curve belongs to, and the columns that say something unheard.
local Conditions = require "isinglass.observables.conditions"
local Table = require "isinglass.io.table"
local check = require "isinglass.base.check"
local labels = require "isinglass.observables.labels"
local list = require "isinglass.base.list"
local observables = require "isinglass.observables"
local seeding = require "isinglass.inference.seeding"
local unused = require "isinglass.inference.unused"

local design = {}

design.OPTIONS = { "specimen", "group", "control", "vary", "share" }

---A specimen under one treatment: what has a Tc of its own.
---@class isinglass.StudyMember
---@field specimen string
---@field group? string
---@field label string the specimen's, and the group's too if the specimen is in several
---@field curves? integer[]

---@param options table
local function check_options(options)
    for _, name in ipairs { "vary", "share" } do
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
        if options[role] ~= nil then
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

---A user's own `read` knows nothing of labels, so it gets the rows of each member in turn.
---@param data isinglass.Table
---@param options table
---@param mapping isinglass.Mapping
---@param ranks table<string, integer[]> of each row's labels, by their keys
---@return isinglass.Data
local function load_apart(data, options, mapping, ranks)
    local rows_of, curves, first = {}, {}, nil
    for row = 1, data.rows do
        local key = (">jj"):pack(
            (ranks[labels.KEYS.group] or {})[row] or 0,
            (ranks[labels.KEYS.specimen] or {})[row] or 0
        )
        rows_of[key] = rows_of[key] or {}
        table.insert(rows_of[key], row)
    end
    local cells = list.map(data.columns, function(column) return (data:cells(column)) end)
    for _, key in ipairs(check.sorted_keys(rows_of)) do
        local rows = rows_of[key]
        local columns = list.map(data.columns, function(column, i)
            return {
                name = column.header,
                values = list.map(rows, function(row) return cells[i][row] end),
            }
        end)
        local part = Table.of_columns(columns, data.path, { columns = options.columns })
        local loaded = observables.load(
            part,
            list.merge(options, { specimen = false, group = false }),
            mapping
        )
        first = first or loaded
        for _, curve in ipairs(loaded.curves) do
            curve.conditions = list.merge(curve.conditions, (Conditions.of_row(ranks, rows[1])))
            curves[#curves + 1] = curve
        end
    end
    return list.merge(first, { curves = curves })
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
    local ranks, names = {}, {}
    for _, role in ipairs(labels.ROLES) do
        ranks[labels.KEYS[role]], names[role] = labels.read(data, role, options)
        labels.warn_of_twins(data, role, names[role] or {})
    end
    local loaded = observables.load(data, options, mapping)
    unused.warn(data, mapping)
    if next(ranks) then
        if not loaded.curves[1].conditions[next(ranks)] then
            loaded = load_apart(data, options, mapping, ranks)
        end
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
                "the condition %s holds text, such as '%s', and the mapping %s fails with that (%s). "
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
