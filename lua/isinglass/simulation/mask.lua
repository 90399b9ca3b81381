-- A mask of pinned sites, from a file or an image.
local check = require "isinglass.base.check"

local mask = {}

---Image programs save a mask as 0 and 255, so any one positive level stands for 1. More levels are
---more likely a picture than a mask.
---@param rows number[][] they are changed in place
---@param name string
local function keep_signs(rows, name)
    local levels = {}
    for y, row in ipairs(rows) do
        for x, value in ipairs(row) do
            local sign = value > 0 and 1 or value < 0 and -1 or 0
            levels[sign] = levels[sign] or value
            if value ~= value then
                check.fail("%s has no number in row %d, column %d", name, y, x)
            elseif value ~= levels[sign] then
                check.fail(
                    "%s holds both %g and %g: it must have 0 for free sites, one positive level "
                        .. "for those pinned up, and one negative level for those pinned down",
                    name,
                    levels[sign],
                    value
                )
            end
            row[x] = sign
        end
    end
    if not levels[0] then
        check.fail("%s has no 0, so it would pin every site", name)
    end
end

---@param source any a list of rows, which is left as it is, or a file's name, an image or a frame
---@param side? integer that of the lattice, if it is known
---@return integer[][]? rows
function mask.rows(source, side)
    local is_image = type(source) == "table" and source.frames or type(source) == "userdata"
    if type(source) ~= "string" and not is_image then
        return source
    end
    local image = require("isinglass.io.stack").open(source)
    local _ <close> = image ~= source and image or nil
    local name = image.path and "the mask " .. image.path or "the mask"
    if image.frames * image.channels * image.slices > 1 then
        check.fail("%s has several frames or channels: it must be one grey image", name)
    elseif image.width ~= image.height or image.width ~= (side or image.width) then
        check.fail(
            "%s is %d x %d, but the lattice is %s",
            name,
            image.width,
            image.height,
            side and ("%s x %s"):format(side, side) or "square"
        )
    end
    local rows = image:frame():rows()
    keep_signs(rows, name)
    return rows
end

return mask
