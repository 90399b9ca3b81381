-- TIFF stacks: finds whose layout a file has, checks its pages, and reads them.
local File = require "isinglass.io.images.tiff.file"
local axes = require "isinglass.io.images.axes"
local check = require "isinglass.base.check"
local core = require "isinglass.core.tiff"
local list = require "isinglass.base.list"
local micromanager = require "isinglass.io.images.tiff.micromanager"
local provenance = require "isinglass.base.provenance"

local tiff = {}

local MOST_OPEN = 8

---What one program's metadata say of a file's pages. Here they count from 0.
---@class isinglass.TiffLayout
---@field format string
---@field axes isinglass.Axis[] those of the pages
---@field sample_letter? string that of the samples in each pixel (default C)
---@field locate? fun(page: integer): string?, integer? its file and its number there, from 1
---@field run? boolean the pixels of all the pages follow those of the first
---@field as_stored? boolean min-is-white only inverts the display
---@field as_displayed? boolean a palette gives the values, and an opacity is no channel
---@field shift? number to add to unsigned values
---@field statements isinglass.Statement[] their `time_of` takes a page
---@field chose_series? boolean
---@field look? table what the pages are like, if libtiff is not to be asked
---@field read? fun(page: integer, sample: integer, spare: any): isinglass.Frame likewise

-- Each gives a layout, or nil if the file is not its own. The last takes any.
local DIALECTS = {
    require "isinglass.io.images.tiff.lsm",
    require "isinglass.io.images.tiff.ome",
    micromanager.layout,
    require "isinglass.io.images.tiff.imagej",
    require "isinglass.io.images.tiff.metamorph",
    require "isinglass.io.images.tiff.tifffile",
    require "isinglass.io.images.tiff.plain",
}

---The files of a set by their paths. Besides the first, only the latest few stay open.
---@param main isinglass.TiffFile
---@return {get: function, close: function, paths: table<string, boolean>}
local function new_set(main)
    local set, others = { paths = { [main.path] = true } }, {}
    function set.get(path)
        local file = path == main.path and main
            or list.find(others, function(each) return each.path == path end)
        if not file then
            local _ <close> = #others == MOST_OPEN and table.remove(others, 1) or nil
            file = File.open(path)
            others[#others + 1] = file
        end
        if not set.paths[path] then
            provenance.input(path)
            set.paths[path] = true
        end
        return file
    end
    function set.close()
        for _, file in ipairs(list.join(others, { main })) do
            file:close()
        end
    end
    return set
end

---@param name string
---@param look table of the first page
---@param page table
---@param number integer
local function check_alike(name, look, page, number)
    if page.width ~= look.width or page.height ~= look.height then
        check.fail(
            "%s has frames of different sizes: the first is %d x %d, and page %d is %d x %d",
            name,
            look.width,
            look.height,
            number,
            page.width,
            page.height
        )
    end
    for _, key in ipairs { "bits", "samples", "per_pixel", "colours", "separate" } do
        if page[key] ~= look[key] then
            check.fail(
                "%s has frames of different kinds: the pixels of page %d differ in type from "
                    .. "those of the first",
                name,
                number
            )
        end
    end
end

---Checks every page's header, and gives what they are all like.
---@param set table
---@param layout isinglass.TiffLayout
---@return table look
local function check_pages(set, layout)
    local count, look = axes.planes(layout.axes), nil
    for index = 0, layout.run and 0 or count - 1 do
        local path, number = layout.locate(index)
        local pages = path and set.get(path):pages()
        if pages and number > pages.count then
            pages:check_end()
            check.fail(
                "%s is truncated: its description promises %d pages, and it has %d",
                path,
                math.max(number, layout.chose_series and 0 or count),
                pages.count
            )
        elseif pages then
            local page = pages:page(number)
            look = look or page
            check_alike(path, look, page, number)
        end
    end
    return look
end

---@param main isinglass.TiffFile
---@param set table
---@param layout isinglass.TiffLayout
---@param look table
---@return fun(page: integer, sample: integer, spare: any): isinglass.Frame
local function page_reader(main, set, layout, look)
    if layout.run then
        local start = main:integer(main.first[273])
        local bytes = look.width * look.height * look.per_pixel * (look.bits // 8)
        return function(page, ...) return main:raw_plane(look, start + page * bytes, ...) end
    end
    return function(page, sample, spare)
        local path, number = layout.locate(page)
        if not path then
            check.fail(
                "%s lacks plane %d, which was never taken: choose other frames",
                main.path,
                page + 1
            )
        end
        local pages = set.get(path):pages()
        check_alike(path, look, pages:page(number), number)
        return pages:read(number, sample, layout.as_displayed, spare)
    end
end

---@param look table
---@param layout isinglass.TiffLayout
---@return number factor
---@return number offset which turn a stored value into the pixel's
local function value_map(look, layout)
    if look.colours == "inverted" and not layout.as_stored then
        return -1, ({ unsigned = 2 ^ look.bits - 1, signed = -1, float = 1 })[look.samples]
    end
    return 1, look.samples == "unsigned" and layout.shift or 0
end

---@param main isinglass.TiffFile
---@param set table
---@param request isinglass.ImageRequest
---@return isinglass.Planes
local function planes_of(main, set, request)
    local layout
    for _, dialect in ipairs(DIALECTS) do
        layout = layout or dialect(main, request, set.get)
    end
    if axes.planes(layout.axes) > core.most_pages then
        check.fail("%s has more than the limit of %d pages", main.path, core.most_pages)
    end
    layout.locate = layout.locate or function(page) return main.path, page + 1 end
    local look = layout.look or check_pages(set, layout)
    local read = layout.read or page_reader(main, set, layout, look)
    local in_page = not layout.as_displayed and look.per_pixel
        or look.colours == "palette" and 3
        or look.per_pixel - (look.alpha and 1 or 0)
    local factor, offset = value_map(look, layout)
    local statements = list.join(
        layout.statements,
        { not layout.look and micromanager.statement(layout, set.get) or nil },
        { main:resolution() }
    )
    for _, statement in ipairs(statements) do
        local time_of = statement.time_of
        statement.time_of = time_of and function(plane) return time_of(plane // in_page) end
    end
    local letter = layout.sample_letter or "C"
    return {
        format = layout.format,
        width = look.width,
        height = look.height,
        bits = look.bits,
        samples = look.samples,
        colour = in_page == 3
            and letter == "C"
            and (look.colours == "rgb" or look.colours == "palette"),
        axes = list.join(layout.axes, { { letter = letter, size = in_page, in_pixel = true } }),
        statements = statements,
        chose_series = layout.chose_series,
        set = layout.chose_series and set.paths,
        read = function(plane, spare)
            local frame = read(plane // in_page, plane % in_page + 1, spare)
            if factor ~= 1 or offset ~= 0 then
                core.rescale(frame, factor, offset)
            end
            return frame
        end,
        close = set.close,
    }
end

---@param path string
---@param request isinglass.ImageRequest
---@return isinglass.Planes
function tiff.open(path, request)
    local main = File.open(path)
    local set = new_set(main)
    local on_failure <close> = setmetatable({ set = set }, {
        __close = function(self) return self.set and self.set.close() end,
    })
    local planes = planes_of(main, set, request)
    provenance.input(path)
    on_failure.set = nil
    return planes
end

return tiff
