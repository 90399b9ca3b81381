-- Units, and how headers spell them.
local check = require "isinglass.base.check"

local units = {}

---@class isinglass.Unit
---@field symbol string
---@field kind "length"|"temperature"|"time"|"rate"|"density"|"wavenumber"|"share"
---@field scale? number a value times this, plus `zero`, is in nm, kelvin, seconds or their powers
---@field zero number

-- Lookalikes, and UTF-8 that was once read as Latin-1.
local LOOKALIKES = {
    ["\u{3BC}"] = "µ",
    ["\u{39C}"] = "µ",
    ["º"] = "°",
    ["˚"] = "°",
    ["\u{2212}"] = "-",
    ["⁻"] = "-",
    ["¹"] = "1",
    ["²"] = "2",
    ["Â"] = "",
    ["â"] = "",
    [" "] = "",
    ["_"] = "",
    ["."] = "",
    ["^"] = "",
}

-- string.lower follows the host's locale, and may spoil UTF-8.
for capital = ("A"):byte(), ("Z"):byte() do
    LOOKALIKES[string.char(capital)] = string.char(capital + 32)
end

---@param spelling string
---@return string
local function fold(spelling) return (spelling:gsub(utf8.charpattern, LOOKALIKES)) end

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
    { "ms", "time", 1e-3, 0, "msec" },
    { "µs", "time", 1e-6, 0, "us usec µsec" },
    { "min", "time", 60, 0, "minutes" },
    { "Hz", "rate", 1, 0, "" },
    { "kHz", "rate", 1e3, 0, "" },
    { "1/s", "rate", 1, 0, "/s s-1 1/sec sec-1" },
    { "1/ms", "rate", 1e3, 0, "/ms ms-1" },
    { "1/nm^2", "density", 1, 0, "/nm2 nm-2" },
    { "1/µm^2", "density", 1e-6, 0, "/µm2 µm-2 1/um2 /um2 um-2" },
    { "1/nm", "wavenumber", 1, 0, "/nm nm-1 rad/nm" },
    { "1/µm", "wavenumber", 1e-3, 0, "/µm µm-1 1/um /um um-1 rad/µm rad/um" },
    { "1/Å", "wavenumber", 10, 0, "/å å-1 1/å Å-1 \u{212B}-1 1/\u{212B} 1/a a-1" },
    { "1/m", "wavenumber", 1e-9, 0, "/m m-1" },
    { "%", "share", 0.01, 0, "percent" },
} do
    local unit = { symbol = entry[1], kind = entry[2], scale = entry[3] or nil, zero = entry[4] }
    for spelling in (entry[1] .. " " .. entry[5]):gmatch("[^ ]+") do
        BY_SPELLING[fold(spelling)] = unit
    end
end

---@param spelling? string
---@return isinglass.Unit?
function units.find(spelling) return spelling and BY_SPELLING[fold(spelling)] end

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
    "^(.-)[%s_]+(1/.+)$",
    "^(.-)[%s_/,]+([dD][eE][gG].*)$",
    "^(.*[^%s_/,.])[%s_/,.-]+([^%s_/,.]+)$",
    "^(.-)%s*(°.+)$",
}
local LONGEST_HEADER = 200

---A unit's usual symbol. Concentrations such as mM stay as written, though "R [µM]" is a length.
---@param spelling string
---@return string
local function symbol_of(spelling)
    local known = units.find(spelling)
    local molar = spelling:find("M$") and not spelling:find("%u.")
    return known and not molar and known.symbol or spelling
end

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
        return name, not unit:find("^%-*$") and symbol_of(unit) or nil
    end
    for _, pattern in ipairs(SUFFIXES) do
        name, unit = header:match(pattern)
        if name and name ~= "" and units.find(unit) then
            return name, symbol_of(unit)
        end
    end
    return header
end

return units
