-- The bytes of small synthetic image and region files, laid out as other programs write them.
local list = require "isinglass.base.list"

local made = {}

local SHORT, LONG, RATIONAL = 3, 4, 5
local LAYOUTS = { [SHORT] = "I2", [LONG] = "I4" }

local function packed(layout, values)
    return table.concat(list.map(values, function(value) return layout:pack(value) end))
end

-- A tag is a text, a list of shorts, or {type, count, bytes}; `bytes` may be a function of the
-- offset at which they go. False removes a default.
local function tag_parts(tag, order, offset)
    if type(tag) == "string" then
        return 2, #tag + 1, tag .. "\0"
    elseif tag.bytes then
        return tag.type, tag.count, type(tag.bytes) == "function" and tag.bytes(offset) or tag.bytes
    end
    return tag.type or SHORT, #tag, packed(order .. LAYOUTS[tag.type or SHORT], tag)
end

function made.rational(over, under, order)
    return { type = RATIONAL, count = 1, bytes = ((order or "<") .. "I4I4"):pack(over, under) }
end

-- Each page has a width, a height, 16-bit `pixels` in one or more `strips`, and further `tags`.
function made.tiff(pages, order)
    order = order or "<"
    local bytes = order == "<" and "II*\0" or "MM\0*"

    for _, page in ipairs(pages) do
        local offsets, lengths = { type = LONG }, { type = LONG }
        for i = 1, page.strips or 1 do
            lengths[i] = (page.described or #page.pixels) // (page.strips or 1)
            offsets[i] = #bytes + 4 + (i - 1) * lengths[i]
        end
        local tags = list.merge(
            { [256] = { page.width }, [257] = { page.height }, [258] = { 16 }, [262] = { 1 } },
            { [273] = offsets, [279] = lengths },
            page.tags
        )
        local codes, entries = {}, {}
        for code, tag in pairs(tags) do
            codes[#codes + 1] = tag and code or nil
        end
        table.sort(codes)
        local pending = page.pixels -- what lies between the last link and its directory
        for i, code in ipairs(codes) do
            local offset = #bytes + 4 + #pending
            local kind, count, value = tag_parts(tags[code], order, offset)
            entries[i] = (order .. "I2I2I4c4"):pack(
                code,
                kind,
                count,
                #value <= 4 and value or (order .. "I4"):pack(offset)
            )
            pending = pending .. (#value <= 4 and "" or value .. ("\0"):rep(#value % 2))
        end
        bytes = bytes
            .. (order .. "I4"):pack(#bytes + 4 + #pending)
            .. pending
            .. (order .. "I2"):pack(#codes)
            .. table.concat(entries)
    end
    return bytes .. "\0\0\0\0"
end

-- The tags in which ImageJ keeps its Info.
function made.info(text, order)
    local wide = text:gsub(".", order == "<" and "%0\0" or "\0%0")
    local header = (order .. "I4I4I4"):pack(0x494a494a, 0x696e666f, 1)
    return {
        [270] = "ImageJ=1.54\n",
        [50838] = { #header, #wide, type = LONG },
        [50839] = { type = 1, count = #header + #wide, bytes = header .. wide },
    }
end

-- MetaMorph: pixels of 0.16 µm, planes that are 250 ms apart across midnight, and a `step` in z.
function made.stk(stack)
    local records = list.map(stack.planes, function(_, i)
        local time = 86399750 + 250 * (i - 1)
        return ("<I4I4I4I4I4I4"):pack(
            stack.step,
            1,
            2459000 + time // 86400000,
            time % 86400000,
            0,
            0
        )
    end)
    local function settings(at)
        return packed("<I4", { 3, 1, 4, at + 32, 5, at + 32, 6, at + 40, 16, 100, 3 }) .. "um\0"
    end
    local tags = {
        [270] = "Exposure: 40 ms\r\nBinning: 1",
        [33628] = { type = LONG, count = 4, bytes = settings },
        [33629] = { type = RATIONAL, count = #records, bytes = table.concat(records) },
    }
    return made.tiff {
        list.merge(
            stack,
            { pixels = table.concat(stack.planes), described = #stack.planes[1], tags = tags }
        ),
    }
end

-- Zeiss: two channels, pixels of 80 nm, frames 0.5 s apart, and a thumbnail after each page. As in
-- real files, the two numbers of bits are given by an offset, though they would fit.
function made.lsm(stack)
    local info = ("<I4i4i4i4i4i4i4i4i4i4ddd"):pack(
        0x0400494c,
        120,
        stack.width,
        stack.height,
        stack.slices,
        2,
        stack.frames,
        2,
        1,
        1,
        8e-8,
        8e-8,
        1e-6
    ) .. ("<c24I2c22d"):pack("", 6, "", 0.5)
    local pages = {}
    for page = 0, stack.frames * stack.slices - 1 do
        local tags = { [258] = { 8, 0 }, [262] = { 2 }, [277] = { 2 }, [284] = { 2 } }
        tags[34412] = page == 0 and { type = 1, count = #info, bytes = info }
        pages[#pages + 1] = list.merge(
            stack,
            { pixels = stack.plane(2 * page) .. stack.plane(2 * page + 1), strips = 2, tags = tags }
        )
        pages[#pages + 1] =
            { width = 1, height = 1, pixels = "\0\0", tags = { [254] = { 1, type = LONG } } }
    end
    return made.tiff(pages)
end

local function crc32(bytes)
    local crc = 0xffffffff
    for i = 1, #bytes do
        crc = crc ~ bytes:byte(i)
        for _ = 1, 8 do
            crc = crc >> 1 ~ (crc & 1) * 0xedb88320
        end
    end
    return crc ~ 0xffffffff
end

-- A zlib stream of one block that is not compressed.
local function stored(bytes)
    local low, high = 1, 0
    for i = 1, #bytes do
        low = (low + bytes:byte(i)) % 65521
        high = (high + low) % 65521
    end
    return "\x78\1\1"
        .. ("<I2I2"):pack(#bytes, #bytes ~ 0xffff)
        .. bytes
        .. (">I2I2"):pack(high, low)
end

function made.png(width, height, depth, colours, rows, more)
    local function chunk(name, bytes)
        return (">I4"):pack(#bytes) .. name .. bytes .. (">I4"):pack(crc32(name .. bytes))
    end
    local bytes = "\x89PNG\r\n\x1a\n"
        .. chunk("IHDR", (">I4I4BBxxx"):pack(width, height, depth, colours))
    for _, name in ipairs { "gAMA", "PLTE", "tRNS", "pHYs" } do
        bytes = bytes .. (more and more[name] and chunk(name, more[name]) or "")
    end
    return bytes .. chunk("IDAT", stored("\0" .. table.concat(rows, "\0"))) .. chunk("IEND", "")
end

function made.npy(kind, shape, bytes, fortran)
    local header = ("{'descr': %s, 'fortran_order': %s, 'shape': (%s,), }\n"):format(
        kind:find("^%[") and kind or "'" .. kind .. "'",
        fortran and "True" or "False",
        table.concat(shape, ", ")
    )
    return "\x93NUMPY\1\0" .. ("<s2"):pack(header) .. bytes
end

-- Each member is {name, bytes}, and may claim to expand to another `size`.
function made.zip(members)
    local body, index = "", ""
    for _, member in ipairs(members) do
        local name, bytes = member[1], member[2]
        local facts = ("<I2I2I2I4I4I4I4I2I2"):pack(
            20,
            0,
            0,
            0x210000,
            crc32(bytes),
            #bytes,
            member.size or #bytes,
            #name,
            0
        )
        index = index .. "PK\1\2\20\0" .. facts .. ("<c10I4"):pack("", #body) .. name
        body = body .. "PK\3\4" .. facts .. name .. bytes
    end
    return body
        .. index
        .. "PK\5\6"
        .. ("<I4I2I2I4I4I2"):pack(0, #members, #members, #index, #body, 0)
end

-- An ImageJ region of a `kind`: a `box` (left, top, width, height) with a `corner`'s diameter,
-- vertices `x` and `y`, or a composite `path`.
function made.roi(region)
    local x, y = region.x or {}, region.y or {}
    local left, top, width, height =
        table.unpack(region.box or { math.floor(x[1] or 0), math.floor(y[1] or 0), 0, 0 })
    local function whole(values, corner)
        return packed(
            ">i2",
            list.map(values, function(value) return math.floor(value) - corner end)
        )
    end
    return (">c4I2Bxi2i2i2i2I2c18I4c10I2xxI2c8"):pack(
        "Iout",
        228,
        region.kind,
        top,
        left,
        top + height,
        left + width,
        #x,
        "",
        #(region.path or {}),
        "",
        region.precise and 128 or 0,
        region.corner or 0,
        ""
    ) .. whole(x, left) .. whole(y, top) .. packed(
        ">f",
        region.precise and list.join(x, y) or region.path or {}
    )
end

return made
