-- ImageJ's stacks and hyperstacks, and the "Info" that it keeps of the file that it imported.
local File = require "isinglass.io.images.tiff.file"
local axes = require "isinglass.io.images.axes"
local micromanager = require "isinglass.io.images.tiff.micromanager"
local stated = require "isinglass.io.images.stated"

local METADATA_LENGTHS, METADATA = 50838, 50839
local LONGEST_INFO, LONGEST_LINE = 1 << 24, 300

-- How the names in Info end, in lower case without punctuation.
local INFO_NAMES = {
    na = { "lensna", "objectivena", "numericalaperture", "^na" },
    immersion_index = { "refractiveindex", "refractionindex", "refractindex1", "immersionri" },
    wavelength = { "emissionwavelength", "emwavelength", "^emission" },
    exposure = { "exposure", "exposuretime" },
    frame_interval = { "frameinterval", "timeincrement" },
    objective = { "^objective", "objectivename", "objectivelens" },
    mode = { "acquisitionmode", "^modality" },
}
-- Times whose unit Bio-Formats leaves out: those of Zeiss's CZI and Nikon's ND2.
local SILENT_UNITS = { informationimagechannelexposuretime = "ns", dexposuretime = "ms" }

---Info is the first entry of the metadata, in UTF-16.
---@param file isinglass.TiffFile
---@return string
local function read_info(file)
    local tag, lengths = file.first[METADATA], file.first[METADATA_LENGTHS]
    local header, length = file:integer(lengths, 1), file:integer(lengths, 2)
    local kind = tag and header and length and select(2, file:unpack("I4I4", tag.at))
    local bytes = kind == (">I4"):unpack("info")
        and file.bytes:read(tag.at + header, math.min(length, LONGEST_INFO))
    return stated.to_utf8(((bytes or ""):gsub(file.order == ">" and ".(.)" or "(.).", "%1")))
end

---The values that Info gives each fact, with their units.
---@param info string
---@return table<string, {value: string, unit: string?}[]>
local function info_entries(info)
    local found = {}
    for line in info:gmatch("[^\r\n]+") do
        local key, value = line:sub(1, LONGEST_LINE):match("^([^=]*)= *(.*)$")
        if not key then
            key, value = line:sub(1, LONGEST_LINE):match("^([^:]*): *(.*)$")
        end
        local unit = key and key:match("[%[(](%S+)[%])]")
        key = key and key:gsub("#%d+", ""):gsub("[%[(]%S+[%])]", ""):lower():gsub("%W", "")
        for fact, names in pairs(key and INFO_NAMES or {}) do
            for _, name in ipairs(names) do
                if key:find(name .. "$") then
                    found[fact] = found[fact] or {}
                    table.insert(found[fact], { value = value, unit = unit or SILENT_UNITS[key] })
                    break
                end
            end
        end
    end
    return found
end

---Info describes the whole of the imported file, whose channels may since have been split or
---reordered, so a fact counts only if all of its lines agree.
---@param info string
---@return isinglass.Statement
local function info_statement(info)
    local entries = info_entries(info)
    local function agreed(fact, read)
        local common
        for _, entry in ipairs(entries[fact] or {}) do
            local value = read(entry)
            if value ~= nil and common ~= nil and value ~= common then
                return nil
            elseif value ~= nil then
                common = value
            end
        end
        return common
    end
    local function quantity(kind, usual_unit)
        return function(entry)
            local number, unit = entry.value:match("^([%d.,eE+-]*) *(%S*)")
            return stated.quantity(number, unit ~= "" and unit or entry.unit or usual_unit, kind)
        end
    end
    local function number(entry) return stated.number(entry.value) end
    return {
        source = "ImageJ's Info",
        na = agreed("na", number)
            or agreed("objective", function(entry) return stated.na_in_name(entry.value) end),
        immersion_index = agreed("immersion_index", number),
        wavelength = agreed("wavelength", quantity("length", "nm")),
        exposure = agreed("exposure", quantity("time")),
        frame_interval = agreed("frame_interval", quantity("time")),
        confocal = agreed("mode", function(entry) return stated.is_confocal(entry.value) end),
    }
end

---@param file isinglass.TiffFile
---@param keys table<string, string>
---@return isinglass.Statement
local function own_statement(file, keys)
    local unit = stated.quantity(1, keys.unit, "length")
    local statement = unit and file:resolution(unit, stated.quantity(1, keys.yunit, "length")) or {}
    statement.frame_interval = stated.quantity(keys.finterval, keys.tunit or "s", "time")
    -- The rest are written by the virtual microscope.
    statement.exposure = stated.number(keys.exposure_s)
    statement.na = stated.number(keys.na)
    statement.wavelength = stated.number(keys.wavelength_nm)
    statement.immersion_index = stated.number(keys.immersion_index)
    statement.confocal = ({ ["true"] = true, ["false"] = false })[keys.confocal]
    return statement
end

---ImageJ calls the pages of any plain stack slices, and sets their spacing to the pixel's width.
---@param keys table<string, string>
---@param own isinglass.Statement
---@param frames integer
---@return string
local function slice_letter(keys, own, frames)
    local spacing = stated.quantity(keys.spacing, keys.zunit or keys.unit, "length")
    local is_own = spacing and own.pixel_size and math.abs(spacing / own.pixel_size - 1) > 0.01
    return frames > 1 and "Z" or (own.frame_interval or 0) > 0 and "T" or is_own and "Z" or "z"
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@return isinglass.TiffLayout?
return function(file, request)
    local description, keys = file:text(file.first[File.DESCRIPTION]), {}
    if not (description:find("^ImageJ=") or description:find("^SCIFIO=")) then
        return nil
    end
    for key, value in description:gmatch("\n([%w_]+)=([^\r\n]*)") do
        keys[key] = keys[key] or value
    end
    local function count(key)
        return math.floor(math.max(1, math.min(stated.number(keys[key]) or 1, 2e6)))
    end
    local pages, look = file:pages(), file:pages():page(1)
    local images, channels, slices, frames =
        count("images"), count("channels"), count("slices"), count("frames")
    if channels == look.per_pixel and images ~= channels * slices * frames then
        channels = 1
    end
    local run = file:runs_on(images)
    if not run then
        pages:check_end()
    end
    local own, total = own_statement(file, keys), math.max(images, run and 1 or pages.count)
    local letter, described = slice_letter(keys, own, frames), channels * slices * frames
    if described < total then
        frames = total // (channels * slices)
        letter = frames > 1 and "Z" or letter
    end
    if described < total and channels * slices > 1 and not request.axes then
        request.warn(
            "%s has %d pages, but its description lays out %d: they are taken as %d frames",
            file.path,
            total,
            described,
            frames
        )
    end
    local info = read_info(file)
    return {
        format = "ImageJ",
        axes = axes.new("T" .. letter .. "C", frames, slices, channels),
        run = run and images >= described,
        as_stored = true,
        -- ImageJ stores signed 16-bit values this much too high.
        shift = stated.number(keys.cf) == 0 and stated.number(keys.c0) == -32768 and -32768 or 0,
        statements = {
            own,
            info:find("^%s*{") and micromanager.imported(info, look.width, total // channels)
                or info_statement(info),
        },
    }
end
