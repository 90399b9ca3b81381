-- A study's specimens, groups and differences, for people to read.
local format = require "isinglass.base.format"
local list = require "isinglass.base.list"

local specimens = {}

local SHOWN_SPECIMENS = 24 -- past these, only those with a remark

---@param estimate isinglass.Estimate
---@return string
local function shown(estimate)
    if estimate.error == math.huge then
        return estimate.value == estimate.value
                and ("%s (not determined)"):format(
                    format.measured(estimate.value, math.huge, estimate.unit)
                )
            or "not determined"
    end
    return format.measured(estimate.value, estimate.error, estimate.unit)
end

---@param p? number
---@return string
function specimens.p_text(p) return p and (p < 0.001 and "< 0.001" or ("%.2g"):format(p)) or "" end

---@param analysis isinglass.Analysis
---@return string
local function specimens_text(analysis)
    local whole, hidden = analysis.population, 0
    local rows = {
        list.join({ "specimen" }, { whole.groups and "group" }, whole.varied, { "p of its fit" }),
    }
    for _, label in ipairs(whole.specimens) do
        local specimen = analysis.specimens[label]
        for _, own in
            ipairs(
                specimen.groups
                        and list.map(whole.groups, function(name) return specimen.groups[name] end)
                    or { specimen }
            )
        do
            local remarks = list.join(
                { own.outlier and "outlier" or nil },
                { own.misfit and "poor fit" or nil }
            )
            local values = list.map(whole.varied, function(name) return shown(own[name]) end)
            if #rows <= SHOWN_SPECIMENS or #remarks > 0 then
                rows[#rows + 1] = list.join(
                    { label },
                    { own.group },
                    values,
                    { specimens.p_text(own.p_value), table.concat(remarks, ", ") }
                )
            else
                hidden = hidden + 1
            end
        end
    end
    return format.columns(rows, "  ") .. (hidden > 0 and ("\n  and %d more"):format(hidden) or "")
end

---@param analysis isinglass.Analysis
---@param main string
---@return string
local function means_text(analysis, main)
    local whole = analysis.population
    local rows = { { "group", "specimens", "mean " .. main, "spread" } }
    for _, name in ipairs(whole.groups or {}) do
        local group = analysis.groups[name]
        rows[#rows + 1] =
            { name, tostring(#group.specimens), shown(group[main]), shown(group.spread) }
    end
    local text = whole.between
            and ("%s come from %d specimens' own Tc, whose spread about that law is %s."):format(
                format.series(list.join({ "Tc" }, whole.between)),
                #whole.specimens,
                shown(whole.spread)
            )
        or ("Above, %s over %d specimen%s. The spread of %s is %s."):format(
            format.series(whole.varied) .. (#whole.varied > 1 and " are means" or " is a mean"),
            #whole.specimens,
            #whole.specimens > 1 and "s" or "",
            main,
            shown(whole.spread)
        )
    return whole.groups and text .. "\n\n" .. format.columns(rows, "  ") or text
end

---@param difference table
---@param main string
---@return string
local function difference_text(difference, main)
    local estimate = difference[main]
    local text = ("%s − %s: %s differs by %s"):format(
        difference.to,
        difference.from,
        main,
        shown(estimate)
    )
    local p = specimens.p_text(estimate.p_value)
    return estimate.p_value
            and ("%s (95%%: from %.3g to %.3g; p %s; %s)"):format(
                text,
                estimate.interval_95.low,
                estimate.interval_95.high,
                p:find("^<") and p or "= " .. p,
                difference.pairs > 0 and difference.pairs .. " pairs" or "unpaired"
            )
        or text
end

---@param analysis isinglass.Analysis
---@return string
function specimens.text(analysis)
    local varied = analysis.population.varied
    local main = list.find(varied, function(name) return name == "Tc" end) or varied[1]
    local differences = list.map(
        analysis.differences or {},
        function(each) return difference_text(each, main) end
    )
    return table.concat({
        specimens_text(analysis),
        means_text(analysis, main),
        #differences > 0 and table.concat(differences, "\n") or nil,
    }, "\n\n")
end

return specimens
