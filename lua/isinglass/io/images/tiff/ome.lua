-- OME-TIFF: XML that places each plane of each image, in this file or in others.
local File = require "isinglass.io.images.tiff.file"
local axes = require "isinglass.io.images.axes"
local binary = require "isinglass.core.binary"
local check = require "isinglass.base.check"
local core = require "isinglass.core.tiff"
local files = require "isinglass.core.file"
local list = require "isinglass.base.list"
local micromanager = require "isinglass.io.images.tiff.micromanager"
local provenance = require "isinglass.base.provenance"
local runtime = require "isinglass.core.runtime"
local stated = require "isinglass.io.images.stated"
local xml = require "isinglass.core.xml"

local HEAD_BYTES, LARGEST_COMPANION = 1 << 16, 1 << 28
local ROOT = "<[%w_]*:?OME[%s>]"
local IMMERSIONS = { Oil = 1.515, Water = 1.333, WaterDipping = 1.333, Glycerol = 1.47, Air = 1 }

---@param element? table
---@param name string
---@return table[]
local function children(element, name)
    return list.map(element or {}, function(child) return child.name == name and child or nil end)
end

---@param element? table
---@param name string
---@return table<string, string> attributes of the first child of that name, or none
local function attributes_of(element, name)
    local child = children(element, name)[1]
    return child and child.attributes or {}
end

---@param text? string
---@return integer?
local function count_of(text)
    local value = stated.number(text)
    return value and value >= 0 and math.floor(math.min(value, 2e6)) or nil
end

---@param file isinglass.TiffFile
---@param most? integer
---@return string?
local function description_of(file, most)
    local tag = file.first[File.DESCRIPTION]
    while tag and not file:text(tag, HEAD_BYTES):find(ROOT) do
        tag = tag.next
    end
    return tag and file:text(tag, most)
end

---@param path string
---@return string? uuid of a TIFF file's own XML
local function uuid_of(path)
    local file <close> = File.open(path)
    return (description_of(file, HEAD_BYTES) or ""):match(ROOT .. "[^>]-UUID=[\"']([^\"']*)")
end

---@param text string
---@param path string
---@return table root
local function parse(text, path)
    return xml.parse(stated.to_utf8(text):gsub("^%s+", ""):gsub("^<%?xml[^>]*>", ""), path)
end

---The path of another file of the set. One that was renamed is found by its UUID.
---@param path string of the file that names it
---@param name? string
---@param uuid? string
---@param seen table<string, string|false> the UUIDs of the files that were looked at before
---@return string?
local function find_file(path, name, uuid, seen)
    local folder = path:match("^.*/") or ""
    local function has_uuid(each, if_unstated)
        if seen[each] == nil then
            local readable, own = pcall(uuid_of, each)
            seen[each] = readable and own or false
        end
        return seen[each] == uuid or if_unstated and not (seen[each] and uuid)
    end
    local named = name and folder .. name:gsub("\\", "/")
    if named and files.facts(named) == "file" and has_uuid(named, true) then
        return named
    end
    local others = list.map(
        uuid and binary.folder(folder == "" and "." or folder) or {},
        function(each)
            return each:lower():find("%.tiff?$")
                    and files.facts(folder .. each) == "file"
                    and folder .. each
                or nil
        end
    )
    table.sort(others)
    return (list.find(others, function(each) return has_uuid(each, false) end))
end

---The XML that describes a file: its own, or that which its BinaryOnly names.
---@param file isinglass.TiffFile
---@param text string
---@param open fun(path: string): isinglass.TiffFile
---@return {root: table, path: string, own_uuid: string?}
local function read_document(file, text, open)
    local root = parse(text, file.path)
    local document = { root = root, path = file.path, own_uuid = root.attributes.UUID }
    local pointer = attributes_of(root, "BinaryOnly")
    if pointer.MetadataFile then
        local path = find_file(file.path, pointer.MetadataFile, pointer.UUID, {})
            or check.fail(
                "%s is described in %s, which is not beside it",
                file.path,
                pointer.MetadataFile
            )
        local is_tiff = files.peek(path):find("^[IM][IM]")
        text = is_tiff and description_of(open(path)) or provenance.read(path, LARGEST_COMPANION)
        document.root, document.path = parse(text, path), path
    end
    return document
end

---@param pixels table the element
---@param per_pixel integer
---@return isinglass.Axis[]
local function axes_of(pixels, per_pixel)
    local order = pixels.attributes.DimensionOrder or ""
    if not (order:find("^XY[CZT][CZT][CZT]$") and not order:find("(.).?%1")) then
        order = "XYCZT"
    end
    return list.map({ 5, 4, 3 }, function(at)
        local letter = order:sub(at, at)
        local size = math.max(count_of(pixels.attributes["Size" .. letter]) or 1, 1)
        return {
            letter = letter,
            size = letter == "C" and size % per_pixel == 0 and size // per_pixel or size,
        }
    end)
end

---@param all isinglass.Axis[]
---@param attributes table<string, string>
---@param prefix string "First" or "The"
---@return integer? page nil if it is outside the axes
local function page_of(all, attributes, prefix)
    local page = 0
    for _, axis in ipairs(all) do
        local index = count_of(attributes[prefix .. axis.letter]) or 0
        page = page and index < axis.size and page * axis.size + index or nil
    end
    return page
end

---A TiffData's file, as its UUID and its name. With neither, it is the file that holds the XML.
---@param data table
---@return string? uuid
---@return string? name
local function file_named(data)
    local element = children(data, "UUID")[1]
    return element and element.text:match("%S+"), element and element.attributes.FileName
end

---@param file isinglass.TiffFile
---@param document table
---@param data table a TiffData
---@return boolean
local function is_own(file, document, data)
    local uuid, name = file_named(data)
    if uuid and document.own_uuid then
        return uuid == document.own_uuid
    end
    return name == file.path:match("[^/]*$") or not (uuid or name) and document.path == file.path
end

---The file and the number of each page that the TiffData place, from 0.
---@param file isinglass.TiffFile
---@param document table
---@param image table
---@param open fun(path: string): isinglass.TiffFile
---@return table<integer, string> paths
---@return table<integer, integer> numbers
local function place_pages(file, document, image, open)
    local paths, numbers, found, seen, count = {}, {}, {}, {}, axes.planes(image.axes)
    local function path_of(data)
        local uuid, name = file_named(data)
        local key = (uuid or "") .. "\0" .. (name or "")
        found[key] = found[key]
            or (document.alone or is_own(file, document, data)) and file.path
            or not (uuid or name) and document.path
            or find_file(file.path, name, uuid, seen)
            or check.fail(
                "%s is one of several files, and %s is missing or belongs to another set",
                file.path,
                name or uuid
            )
        return found[key]
    end
    local budget = 2 * count -- each may claim every page again
    for _, data in ipairs(image.data) do
        local path, first = path_of(data), page_of(image.axes, data.attributes, "First")
        local start = count_of(data.attributes.IFD)
        local run = count_of(data.attributes.PlaneCount or data.attributes.NumPlanes)
            or start and 1
            or #image.data > 1 and open(path):pages().count
            or count
        run = first and math.min(run, count - first, budget) or 0
        for i = 0, run - 1 do
            paths[first + i], numbers[first + i] = path, (start or 0) + i + 1
        end
        budget = budget - run
    end
    return paths, numbers
end

---@param root table
---@param image table
---@return isinglass.Statement
---@return boolean in_depth its slices have a stated spacing, or places that differ
local function statement_of(root, image)
    local function quantity(attributes, name, unit, kind)
        return stated.quantity(attributes[name], attributes[name .. "Unit"] or unit, kind)
    end
    local pixels, settings =
        image.pixels.attributes, attributes_of(image.element, "ObjectiveSettings")
    local objectives = {}
    for _, instrument in ipairs(children(root, "Instrument")) do
        objectives = list.join(objectives, children(instrument, "Objective"))
    end
    local objective = list.find(
        objectives,
        function(each) return each.attributes.ID == settings.ID end
    ) or #objectives == 1 and objectives[1]
    objective = objective and objective.attributes or {}
    local medium = objective.Immersion or settings.Medium
    local times, depths, statement =
        {}, {}, {
            source = "the OME-XML",
            pixel_size = quantity(pixels, "PhysicalSizeX", "µm", "length"),
            pixel_height = quantity(pixels, "PhysicalSizeY", "µm", "length"),
            frame_interval = quantity(pixels, "TimeIncrement", "s", "time"),
            na = stated.number(objective.LensNA),
            immersion_index = stated.number(settings.RefractiveIndex) or IMMERSIONS[medium],
            wavelength = {},
            exposure = {},
        }
    for i, channel in ipairs(children(image.pixels, "Channel")) do
        statement.wavelength[i] = quantity(channel.attributes, "EmissionWavelength", "nm", "length")
        if statement.confocal == nil then
            statement.confocal = stated.is_confocal(channel.attributes.AcquisitionMode)
        end
        if
            statement.confocal == nil
            and (stated.number(channel.attributes.PinholeSize) or 0) > 0
        then
            statement.confocal = true
        end
    end
    for _, plane in ipairs(children(image.pixels, "Plane")) do
        local attributes = plane.attributes
        local channel = (count_of(attributes.TheC) or 0) + 1
        times[page_of(image.axes, attributes, "The") or -1] =
            quantity(attributes, "DeltaT", "s", "time")
        statement.exposure[channel] = statement.exposure[channel]
            or quantity(attributes, "ExposureTime", "s", "time")
        depths[stated.number(attributes.PositionZ) or next(depths) or 0] = true
    end
    function statement.time_of(page) return times[page] end
    return statement,
        (stated.number(pixels.PhysicalSizeZ) or 0) > 0 or next(depths, (next(depths))) ~= nil
end

---@param file isinglass.TiffFile
---@param document table
---@return table[] images each with its `element`, `pixels`, `data` and `axes`
local function images_of(file, document)
    local per_pixel, pages_before = math.max(file:integer(file.first[277]) or 1, 1), 0
    local elements = children(document.root, "Image")
    local images = list.map(elements[1] and elements or { document.root }, function(element)
        local pixels = children(element, "Pixels")[1]
        local image = pixels
            and { element = element, pixels = pixels, data = children(pixels, "TiffData") }
        if image then
            image.axes = axes_of(pixels, per_pixel)
            local count = axes.planes(image.axes)
            image.data[1] = image.data[1]
                or { attributes = { IFD = pages_before, PlaneCount = count } }
            pages_before = pages_before + count
        end
        return image
    end)
    document.pages = pages_before
    return images[1] and images or check.fail("%s: the OME-XML describes no image", document.path)
end

---@param file isinglass.TiffFile
---@param document table
---@param images table[]
---@param request isinglass.ImageRequest
---@return table image
local function choose_image(file, document, images, request)
    local named = {}
    local own = list.map(images, function(image, number)
        local found = false
        for _, data in ipairs(image.data) do
            files[table.concat({ file_named(data) or "", select(2, file_named(data)) }, "\0")] =
                true
            found = found or is_own(file, document, data)
        end
        return found and number or nil
    end)
    -- XML that names one file, and not by a name or UUID of ours, is that of a renamed copy.
    document.alone = #own == 0 and document.path == file.path and next(named, (next(named))) == nil
    if #own == 0 and not document.alone then
        check.fail("%s: the OME-XML in %s places no plane in it", file.path, document.path)
    end
    local names = list.map(
        images,
        function(image)
            return attributes_of(image.element, "StageLabel").Name == request.series
                    and request.series
                or image.element.attributes.Name
                or ""
        end
    )
    return images[axes.choose_series(file.path, names, request, own[1] and own)]
end

---@param file isinglass.TiffFile
---@param document table
---@param request isinglass.ImageRequest
---@param open fun(path: string): isinglass.TiffFile
---@return isinglass.TiffLayout
local function layout_of(file, document, request, open)
    local images = images_of(file, document)
    local image = choose_image(file, document, images, request)
    if axes.planes(image.axes) > core.most_pages then
        check.fail("%s has more than the limit of %d pages", file.path, core.most_pages)
    end
    local paths, numbers = place_pages(file, document, image, open)
    local statement, in_depth = statement_of(document.root, image)
    local taken, page_at = axes.without_untaken(file.path, image.axes, paths, request)
    for _, axis in ipairs(taken) do
        axis.letter = axis.letter == "Z" and not in_depth and "z" or axis.letter
    end
    local time_of = statement.time_of
    function statement.time_of(page) return time_of(page_at(page)) end
    if document.path == file.path and file:pages().count > document.pages then
        request.warn(
            "%s has %d pages, but its OME-XML lays out only %d: the rest are not read",
            file.path,
            file:pages().count,
            document.pages
        )
    end
    for _, annotation in
        ipairs(children(children(document.root, "StructuredAnnotations")[1], "XMLAnnotation"))
    do
        if (annotation.attributes.Namespace or ""):find("modulo") and not request.axes then
            request.warn(
                "%s folds further axes, such as angles or phases, into its own: give --axes",
                file.path
            )
            break
        end
    end
    return {
        format = "OME",
        axes = taken,
        locate = function(page) return paths[page_at(page)], numbers[page_at(page)] end,
        statements = { statement },
        chose_series = true,
    }
end

---@param file isinglass.TiffFile
---@param request isinglass.ImageRequest
---@param open fun(path: string): isinglass.TiffFile
---@return isinglass.TiffLayout?
return function(file, request, open)
    local text = description_of(file)
    if not text or text:find("^ImageJ=") then
        return nil
    end
    local readable, document = pcall(read_document, file, text, open)
    if readable then
        return layout_of(file, document, request, open)
    elseif runtime.stopping() then
        error(document, 0)
    end
    -- The user's axes, or Micro-Manager's own tags, can stand in for the XML.
    return not request.axes
            and (micromanager.layout(file, request, open) or check.fail(
                "%s. To read the pages without it, give --axes, such as T or TC2",
                document
            ))
        or nil
end
