-- Tables that list files, outlines, and the record of what was measured.
local record = require "isinglass.observables.measurement.record"
local support = require "tests.support"
local fails = support.fails

local FOLDER = support.folder()
local function write(name, text) return support.write(FOLDER .. "/" .. name, text) end

-- Lines of random numbers from 100 to 999, with three decimals.
local function numbers(rows, columns)
    local random, lines = ising.random(5), {}
    for y = 1, rows do
        local cells = random:uniform(columns)
        for x, value in ipairs(cells) do
            cells[x] = ("%.3f"):format(100 + 899 * value)
        end
        lines[y] = table.concat(cells, "\t")
    end
    return table.concat(lines, "\n")
end

local POINTS, MATRIX = numbers(300, 2), numbers(32, 32)
local points = write("points.txt", "x [nm]\ty [nm]\n" .. POINTS)
local matrix = write("matrix.txt", MATRIX)

local function listed(text, options)
    return ising.measure(write("list.csv", text), options).measurements
end

describe("a list of files", function()
    it("passes on the columns of its files", function()
        write("odd.txt", "east [nm]\tnorth [nm]\n" .. POINTS)
        local text = "file,T [K]\nodd.txt,300\n"
        fails("--column file.x=HEADER", listed, text)
        local found = listed(text, { columns = { ["file.x"] = "east", ["file.y"] = 2 } })
        assert.same(ising.measure(points).measurements[1].g, found[1].g)
        fails("unknown role 'z'", ising.measure, points, { columns = { z = 1 } })
    end)

    it("passes on its decimal mark, but only to settle a doubt", function()
        write("commas.txt", "x [nm]\ty [nm]\n" .. POINTS:gsub("%.", ","))
        local text = "file;T [K]\ncommas.txt;300\npoints.txt;301\n"
        fails("--decimal", listed, text)
        local found = listed(text, { decimal = "comma" })
        assert.same(ising.measure(points).measurements[1].g, found[1].g)
        assert.same(found[1].g, found[2].g)

        write("commas.txt", (MATRIX:gsub("%.", ",")))
        found = listed("file;T [K]\ncommas.txt;300\n", { decimal = "comma", pixel_size = 80 })
        local plain = ising.measure(matrix, { pixel_size = 80 }).measurements[1]
        assert.same(
            { plain.brightness, plain.spectrum.S },
            { found[1].brightness, found[1].spectrum.S }
        )
    end)

    it("takes a range of frames, and refuses what a spreadsheet made of one", function()
        ising.write_image(FOLDER .. "/three.tif", { matrix, matrix, matrix }, { pixel_size = 80 })
        assert.equal(2, listed("file,T [K],frames\nthree.tif,300,2–3\n")[1].frames)
        assert.equal(3, listed("file,T [K],frames\nthree.tif,300,3\n")[1].frames)
        fails("'Feb-03' is no range", listed, "file,T [K],frames\nthree.tif,300,Feb-03\n")
        fails("only to images", listed, "file,T [K],frames\npoints.txt,300,1-2\n")
    end)

    it("keeps the unit of a concentration", function()
        local found = ising.measure(write("doses.csv", "file,dose (mM),T [K]\npoints.txt,2,300\n"))
        assert.same({ T = "K", dose = "mM" }, found.condition_units)
    end)
end)

describe("the record of a measurement", function()
    it("has maps where there are no conditions", function()
        local text = ising.json.encode(ising.measure(points))
        support.contains(text, '"condition_units": {}')
        support.contains(text, '"conditions": {}')
    end)

    it("keeps apart two regions of one frame", function()
        write("left.csv", "x,y\n0,0\n16,0\n16,32\n0,32\n")
        write("right.csv", "x,y\n16,0\n32,0\n32,32\n16,32\n")
        local text = "file,polygon,T [K]\nmatrix.txt,left.csv,300\nmatrix.txt,right.csv,300\n"
        local measured = ising.measure(write("regions.csv", text), { pixel_size = 80 })
        ising.write_table(FOLDER .. "/record.csv", measured:columns())
        local back = record.read(ising.read_table(FOLDER .. "/record.csv"), {})
        assert.equal(2, #back)
        for i, each in ipairs(measured.measurements) do
            assert.same(each.spectrum.S, back[i].spectrum.S)
        end
    end)

    it("takes the columns of its conditions when it is JSON", function()
        local measured = ising.measure(write("doses.csv", "file,dose,T [K]\npoints.txt,2,300\n"))
        local path = write("doses.json", ising.json.encode { format = 1, result = measured })
        local options = { columns = { additive = "dose" } }
        local data = require("isinglass.observables.input").table_of(path, options)
        local found = record.for_fit(data, options, ising.mapping("additive"), { options = {} })
        assert.same({ T = 300, additive = 2 }, found[1].conditions)
    end)
end)

describe("an outline", function()
    it("needs x and y, both with a unit or neither", function()
        local function measure(header)
            local polygon = write("outline.csv", header .. "\n0,0\n1000,0\n0,1000\n")
            return ising.measure(points, { polygon = polygon }).measurements[1]
        end
        support.relative(measure("X,Y").area, 5e5, 1e-12)
        fails("only one of x and y has a unit", measure, "x [µm],y")
        fails("needs the columns x and y", measure, "a,b")
    end)
end)
