-- A TIFF with no layout that we know: each page is a frame.
local File = require "isinglass.io.images.tiff.file"
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"

local SOFTWARE, PAGE_NAME = 305, 285
local MAKERS_BY_TAG = {
    [33560] = "Olympus SIS",
    [34361] = "Olympus FluoView or Andor",
    [34362] = "Olympus FluoView or Andor",
    [43314] = "NIH Image",
    [51123] = "Micro-Manager",
    [65330] = "Nikon NIS-Elements",
    [65331] = "Nikon NIS-Elements",
}
local LAYOUT_WORDS = {
    "channel",
    "slice",
    "axes",
    "dimension",
    "size_?[czt]",
    "z[ _-]?st[ae]",
    "position",
    "wavelength",
    "scanimage",
    "state%.acq",
    "framenumbers",
    "^%s*[<{]",
}

---What suggests that the pages are more than a row of frames.
---@param file isinglass.TiffFile
---@return string?
local function sign_of_layout(file)
    for _, code in ipairs(check.sorted_keys(MAKERS_BY_TAG)) do
        if file.first[code] then
            return "tags from " .. MAKERS_BY_TAG[code]
        end
    end
    for _, code in ipairs { File.DESCRIPTION, SOFTWARE } do
        local text = file:text(file.first[code], 1 << 16):lower()
        for _, word in ipairs(LAYOUT_WORDS) do
            if text:find(word) then
                return "a description"
            end
        end
    end
    local function name_of(page) return file:text(file:tags(page)[PAGE_NAME], 200) end
    return name_of(1):gsub("%d", "") ~= name_of(2):gsub("%d", "") and "names for its pages" or nil
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@return isinglass.TiffLayout
return function(file, request)
    local pages = file:pages()
    pages:check_end()
    local sign = pages.count > 1 and not request.axes and sign_of_layout(file)
    if sign then
        request.warn(
            "%s has %s, which may give a layout that isinglass does not know. Its %d pages are "
                .. "taken as frames in time: give --axes T if they are, or --axes TC2 for two "
                .. "channels in turn",
            file.path,
            sign,
            pages.count
        )
    end
    return {
        format = "TIFF",
        axes = axes.new("T", pages.count),
        as_displayed = true,
        statements = {},
    }
end
