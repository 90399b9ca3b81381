local support = require "tests.support"
local xlsx = require "isinglass.io.readers.xlsx"
local contains, fails = support.contains, support.fails

local X, Y = { 0.1 + 0.2, 2.5, 7, 1.234 }, { 4, 3, 2, 1 }

local folder = support.folder() .. "/"
local written = support.shell("/usr/bin/python3 tests/formats/write_tables.py " .. folder)
assert(
    written.status == 0 or written.status == 127 or written.stderr:find("No module named"),
    written.stderr
)
local with_files = written.status == 0 and it
    or function(title) pending(title .. " (no Python writers)") end

local function read(name, sheet) return ising.read_table(folder .. name, { sheet = sheet }) end

describe("a workbook", function()
    with_files("gives the table on its one sheet of numbers", function()
        local data = read("one.xlsx")
        assert.same({ { 23.8, 23.8 }, "°C" }, { data:numbers("T"), data:column("T").unit })
        assert.same(
            { { 1.234, 2.345 }, { 0.125, 0.0625 } },
            { data:numbers("r"), data:numbers("G") }
        )
        assert.same({ { 7, 10 }, { 0.07, 0.1 } }, { data:numbers("error"), data:numbers("share") })
        assert.same({ '"a", b', "two lines" }, data:text("label"))
        contains(data:place(2), "one.xlsx, row 6")
    end)

    with_files("may have inline strings, and numbers for headers", function()
        local data = read("inline.xlsx")
        assert.same({ { 0.5, 0.25 }, { 3, 4 } }, { data:numbers("23.8"), data:numbers("24.1") })
    end)

    with_files("does not guess among sheets", function()
        fails("'Day 1', 'Day 2': choose with --sheet", read, "two.xlsx")
        fails("did you mean 'Day 2'", read, "two.xlsx", "Day2")
        assert.same({ 2, 4 }, read("two.xlsx", "day 1"):numbers("y"))
        assert.same({ 6, 8, 9 }, read("two.xlsx", "3"):numbers("y"))
        fails("has no sheets", ising.read_table, support.file("a.csv", "x\n1\n"), { sheet = 1 })
    end)

    with_files("takes no date or uncalculated formula for a number", function()
        local data = read("two.xlsx", "Day 2")
        fails("row 3, column 'x': '44066 (shown as a date", data.numbers, data, "x")
        fails("row 3, column 'z': '(a formula", data.numbers, data, "z")
    end)

    it("is refused if its cells would fill the memory", function()
        local parts = {
            ["xl/workbook.xml"] = '<w xmlns:r="r"><sheet name="a" r:id="1"/></w>',
            ["xl/_rels/workbook.xml.rels"] = '<r><Relationship Id="1" Target="a"/></r>',
            ["xl/a"] = "<s>" .. ('<row><c r="XFD1"><v>1</v></c></row>'):rep(2000) .. "</s>",
        }
        fails("past the limit", xlsx.of_parts, function(name) return parts[name] end, "a.xlsx", {})
    end)
end)

describe("an HDF5 file", function()
    with_files("of Picasso's has its pixel size beside it, unless that is in doubt", function()
        local points = ising.read_points(folder .. "picasso.hdf5")
        assert.same(
            { 325, 520, "nm", 3 },
            { points.x[2], points.y[1], points.length_unit, points.frame[4] }
        )
        assert.equal(250, ising.read_points(folder .. "picasso.hdf5", { pixel_size = 100 }).x[2])
        local result, run =
            support.result { "-e", "return ising.read_points(...)", folder .. "disputed.hdf5" }
        assert.same({ X, "px", 2 }, { result.x, result.length_unit, #run.provenance.inputs })
        contains(run.stderr, "both 130 nm and 160 nm")
    end)

    with_files("may hold several tables", function()
        fails("the tables 'cells/a', 'cells/b': choose", read, "groups.h5")
        local data = read("groups.h5", "/cells/b")
        assert.same(
            { 12.5, Y, "µm" },
            { data:numbers("x")[2], data:numbers("y"), data:column("x").unit }
        )
        assert.same(Y, read("groups.h5", "matrix"):numbers(2))
        fails("unknown table 'elsewhere'", read, "groups.h5", "elsewhere")
        fails("more than the limit", read, "huge.h5")
    end)
end)

describe("a MATLAB file", function()
    for _, name in ipairs { "vectors", "structure", "records", "rows", "across", "version-7.3" } do
        with_files("may hold its table as " .. name, function()
            local points = ising.read_points(folder .. name .. ".mat", { length_unit = "nm" })
            assert.same(
                { X, Y },
                { { table.unpack(points.x, 1, 4) }, { table.unpack(points.y, 1, 4) } }
            )
        end)
    end

    with_files("may hold none", function() fails("holds no table", read, "text.mat") end)
end)

describe("a binary table", function()
    with_files("that is cut short is refused", function()
        for _, name in ipairs { "one.xlsx", "picasso.hdf5", "structure.mat", "rows.mat" } do
            local bytes = support.read(folder .. name)
            for _, length in ipairs { #bytes - 9, #bytes * 3 // 4 } do
                fails("truncated", ising.read_points, support.file(name, bytes:sub(1, length)))
            end
        end
    end)

    with_files("that is damaged within gives no zeros", function()
        local bytes = support.read(folder .. "structure.mat")
        local damaged = bytes:sub(1, 200) .. ("\xff"):rep(8) .. bytes:sub(209)
        assert.is_false((pcall(ising.read_points, support.file("bad.mat", damaged))))
    end)

    support.with_shared(it, pending, "of a real lab is read", "public", function(public)
        local mean = require("isinglass.base.list").mean
        local picasso = ising.read_points(public .. "/formats/picasso_locs.hdf5")
        assert.same({ 564, "px" }, { #picasso.x, picasso.length_unit })
        support.within(mean(picasso.x), 15.8634, 5e-5)
        local rapid = ising.read_points(public .. "/formats/rapidSTORM_dstorm_data.txt")
        assert.same(
            { 14, 9657.4, 24533.5, "nm" },
            { #rapid.x, rapid.x[1], rapid.y[1], rapid.length_unit }
        )
        local pores =
            ising.read_points(public .. "/formats/sampledata_npc.mat", { length_unit = "nm" })
        local converted = ising.read_points(public .. "/localisations/veatch_npc_xyt.csv")
        assert.equal(#converted.x, #pores.x)
        for i = 1, #pores.x do
            support.within(
                math.abs(pores.x[i] - converted.x[i]) + math.abs(pores.y[i] - converted.y[i]),
                0,
                1.1e-3
            )
        end
    end)
end)
