-- Units of length and temperature, and how headers spell them.
local check = require "isinglass.check"

local units = {}

---@class isinglass.Unit
---@field symbol string
---@field kind "length"|"temperature"|"time"
---@field scale? number a value times this, plus `zero`, is in nm, kelvin or seconds
---@field zero number

---@type table<string, isinglass.Unit>
local BY_SPELLING = {}
for _, entry in ipairs {
    { "nm", "length", 1, 0, "nanometer nanometers nanometre nanometres" },
    { "µm", "length", 1e3, 0, "um micron microns micrometer micrometers micrometre micrometres" },
    { "mm", "length", 1e6, 0, "" },
    { "m", "length", 1e9, 0, "" },
    { "Å", "length", 0.1, 0, "å \u{212B} angstrom angstroms" },
    { "px", "length", false, 0, "pix pixel pixels" },
    { "K", "temperature", 1, 0, "kelvin °k" },
    { "°C", "temperature", 1, 273.15, "c degc celsius ℃ oc degreesc degreescelsius" },
    { "°F", "temperature", 5 / 9, 459.67 * 5 / 9, "degf fahrenheit ℉" },
    { "s", "time", 1, 0, "sec seconds" },
    { "ms", "time", 1e-3, 0, "" },
    { "min", "time", 60, 0, "minutes" },
} do
    local unit = { symbol = entry[1], kind = entry[2], scale = entry[3] or nil, zero = entry[4] }
    for spelling in (entry[1]:lower() .. " " .. entry[5]):gmatch("[^ ]+") do
        BY_SPELLING[spelling] = unit
    end
end

-- Lookalikes, and UTF-8 that was once read as Latin-1.
local LOOKALIKES = {
    ["\u{3BC}"] = "µ",
    ["\u{39C}"] = "µ",
    ["º"] = "°",
    ["˚"] = "°",
    ["Â"] = "",
    ["â"] = "",
    [" "] = "",
    ["_"] = "",
    ["."] = "",
}

---@param spelling? string
---@return isinglass.Unit?
function units.find(spelling)
    return spelling and BY_SPELLING[spelling:gsub(utf8.charpattern, LOOKALIKES):lower()]
end

---The unit that an option names.
---@param spelling any
---@param kind "length"|"temperature"
---@return isinglass.Unit
function units.named(spelling, kind)
    local unit = units.find(check.type(spelling, "the " .. kind .. " unit", "string"))
    if not unit or unit.kind ~= kind then
        check.choice(
            spelling,
            kind .. " unit",
            kind == "length" and { "nm", "um", "mm", "px" } or { "C", "K", "degF" }
        )
    end
    return unit
end

---To nm, kelvin or seconds.
---@param unit isinglass.Unit
---@param value number
---@return number
function units.to_base(unit, value) return value * unit.scale + unit.zero end

---@param unit isinglass.Unit
---@param value number
---@return number
function units.from_base(unit, value) return (value - unit.zero) / unit.scale end

local SUFFIXES = {
    "^(.-)[%s_]*%((.*)%)$",
    "^(.+) [iI][nN] (.+)$",
    "^(.-)[%s_/,]+([dD][eE][gG].*)$",
    "^(.*[^%s_/,.])[%s_/,.-]+([^%s_/,.]+)$",
    "^(.-)%s*(°.+)$",
}
local LONGEST_HEADER = 200

---Splits "r [nm]", "r (µm)" or "r_nm" into a name and a unit. Square brackets may hold any unit;
---the other forms only one that is known, so that "G(r)" stays a name.
---@param header string
---@return string name
---@return string? unit
function units.split(header)
    if #header > LONGEST_HEADER then
        return header
    end
    header = header:gsub("%s+", " ")
    local name, unit = header:match("^(.-)[%s_]*%[ ?(.-) ?%]$")
    if name and name ~= "" then
        local known = units.find(unit)
        return name, known and known.symbol or unit ~= "" and unit or nil
    end
    for _, pattern in ipairs(SUFFIXES) do
        name, unit = header:match(pattern)
        if name and name ~= "" and units.find(unit) then
            return name, units.find(unit).symbol
        end
    end
    return header
end

return units
