local curves = require "isinglass.observables.correlations.curves"
local support = require "tests.support"
local contains, fails = support.contains, support.fails

local function curves_of(text, options)
    return curves.read(ising.parse_table(text), options or {}, ising.mapping())
end

local function points_of(text, options)
    local run = select(
        2,
        support.result {
            "-e",
            ("return ising.read_points(..., %s)"):format(options or "{}"),
            support.file("p.txt", text),
        }
    )
    return run.result, run.stderr
end

describe("numbers in tables", function()
    it("are those of the C library, to the last bit", function()
        local random = ising.random(8)
        local texts = {
            "9007199254740993",
            "9007199254740992.5",
            "4503599627370497.5",
            "-0.0",
            "0e-20",
            "9999999999999999999",
            "18446744073709551617",
            "1e27",
            "1e-27",
            "1.e3",
            ".5E+1",
        }
        for i = #texts + 1, 30000 do
            local value = random:normal() * 10.0 ^ (random:integer(60) - 25)
            -- Odd whole numbers over 2^53, and their halves, lie midway between two doubles.
            local tie = ("%d"):format((1 << 53) + 2 * random:integer(1 << 50) + 1)
            texts[i] = i % 10 == 0 and tie .. ".000"
                or i % 10 == 1 and ("%d.5"):format((1 << 52) + random:integer(1 << 50))
                or ("%%.%d%s"):format(random:integer(20), i % 2 == 0 and "g" or "e"):format(value)
        end
        local text = "a;b\n1;" .. table.concat(texts, "\n1;")
        for mark, form in pairs { point = text, comma = text:gsub("%.", ","):gsub("\n", "\r\n") } do
            for i, value in ipairs(ising.parse_table(form, { decimal = mark }):numbers("b")) do
                local expected = tonumber(texts[i]:find("[eE]") and texts[i] or texts[i] .. "e0")
                assert(string.pack("d", value) == string.pack("d", expected), texts[i])
            end
        end
    end)

    it("come with the checksum that sha256sum gives", function()
        local path = support.file("long.csv", "x\n" .. ("1.25\n"):rep(40001))
        local _, run = support.result { "-e", "return ising.read_table(...).rows", path }
        assert.equal(
            support.shell("sha256sum " .. path).stdout:sub(1, 64),
            run.provenance.inputs[1].sha256
        )
    end)

    it("survive text that grows as UTF-8", function()
        local data = ising.parse_table("name,x\r\n" .. ("\x80\xb5\xb0,1.5\r\n"):rep(500))
        assert.same({ 500, "€µ°", 1.5 }, { data.rows, data:text(1)[500], data:numbers(2)[500] })
    end)
end)

describe("a table of correlations", function()
    local long = curves_of("T [C],r [nm],G,err\n25,40,3,.1\n25,80,2,.2\n26,40,5,.3\n26,80,4,.4\n")

    for _, junk in ipairs { "Inf,NA", "NaN,0", "#DIV/0!,#DIV/0!", ",", "-,-1" } do
        it("may hold " .. junk .. " where r is left out", function()
            local text = "T [C],r [nm],G,err\n25,0,@\n25,40,3,.1\n25,80,2,.2\n25,900,@\n"
                .. "26,0,@\n26,40,5,.3\n26,80,4,.4\n"
            assert.same(long, curves_of(text:gsub("@", junk), { r_max = 100 }))
        end)
    end

    it(
        "may not hold them elsewhere",
        function()
            fails(
                "line 3, column 'G': 'Inf' is not",
                curves_of,
                "T [C],r,G\n25,0,Inf\n25,40,Inf\n25,80,1\n"
            )
        end
    )

    for _, header in ipairs {
        "r=40 nm;err;r=80 nm;err",
        "40 nm;sem 40 nm;80 nm;sem 80 nm",
        "G(0,04 µm);error;G(0,08 µm);error",
        "r_40nm;err_40nm;r_80nm;err_80nm",
        "40 [nm];σ;80 [nm];σ",
        "4e-8 m;se;8e-8 m;se",
    } do
        it(
            "may have a column for each distance: " .. header,
            function()
                assert.same(long, curves_of("T [C];" .. header .. "\n25;3;.1;2;.2\n26;5;.3;4;.4\n"))
            end
        )
    end

    it("may be a simulation's, of which the bulk of the largest lattice is kept", function()
        local lines = { "T,h,r,C,C_error,G,G_error,L" }
        for _, side in ipairs { 8, 12 } do
            for r = 1, side // 2 do
                lines[#lines + 1] = ("2.3,0,%d,9,9,%d,0.5,%d"):format(r, side, side)
            end
        end
        local data = ising.parse_table(table.concat(lines, "\n"))
        local curve = curves.read(data, {}, ising.mapping("lattice")).curves[1]
        assert.same({ { 1, 2, 3 }, 12, 0.5 }, { curve.x, curve.y[1], curve.sigma[1] })
        assert.equal(5, #curves.read(data, { r_max = 5 }, ising.mapping("lattice")).curves[1].x)
    end)

    it("takes repeated rows of such a table for replicates", function()
        for _, header in ipairs { "40,80", "X40,X80", "r=40,r=80" } do
            local read =
                curves_of("T [K]," .. header .. "\n300,1,2\n300,3,4\n", { length_unit = "nm" })
            assert.same(
                { { 40, 80 }, { { 1, 2 }, { 3, 4 } } },
                { read.curves[1].x, read.curves[1].replicates }
            )
        end
        fails("no column for r", curves_of, "T [K],G1,G2\n300,1,2\n")
    end)
end)

describe("a table of localisations", function()
    it("may have R's row names", function()
        for _, text in ipairs {
            '"x" "y"\n"7" 1.5 2\n"3" 3 4\n',
            '"x","y"\n"a",1.5,2\n"b",3,4\n',
            '"","x","y"\n"1",1.5,2\n"2",3,4\n',
            "x\ty\n1\t1.5\t2\n2\t3\t4\n",
        } do
            local points = points_of(text)
            assert.same({ { 1.5, 3 }, { 2, 4 } }, { points.x, points.y })
        end
        fails("has 3 cells", ising.parse_table, "r G\n40 1.5 2\n80 3 4\n")
        fails("decimal comma", ising.parse_table, "r,G\n1,1,5\n2,3,4\n")
    end)

    it("gives N-STORM's corrected positions, and says so", function()
        local text = "Channel Name\tX\tY\tXc\tYc\tFrame\n647\t1\t2\t3\t4\t9\n488\t5\t6\t7\t8\t10\n"
        local points, said = points_of(text, "{channel = 488}")
        assert.same(
            { { 7 }, { 8 }, { 10 }, "nm" },
            { points.x, points.y, points.frame, points.length_unit }
        )
        contains(said, "drift-corrected 'Xc' and 'Yc'")
        points = points_of(text, "{channel = 488, columns = {x = 'X'}}")
        assert.same({ { 5 }, { 6 } }, { points.x, points.y })
        assert.same({ 1, 5 }, points_of("X,Y,Xc,Yc\n1,2,0,0\n5,6,0,0\n").x)
    end)

    it("passes on frames and times", function()
        assert.same({ 0.5, 2 }, points_of("x,y,t [ms]\n1,2,500\n3,4,2000\n").time)
        local points = points_of("x,y,t\n1,2,5\n3,4,6\n")
        assert.same({ frame = { 5, 6 } }, { frame = points.frame, time = points.time })
        points = points_of("x,y,frame,t\n1,2,1,0.5\n3,4,NaN,1\n")
        assert.same({}, { points.frame, points.time })
    end)

    it("may be rapidSTORM's", function()
        local field = '<field identifier="%s" unit="%s" />'
        local title = "# <localizations>"
            .. field:format("ImageNumber-0-0", "frame")
            .. field:format("Position-0-0", "nanometer")
            .. field:format("Position-0-0-uncertainty", "nanometer")
            .. field:format("Position-1-0", "micrometer")
            .. "</localizations>\n"
        local points = points_of(title .. "0 10 1 2e+000\n1 30 1 4\n")
        assert.same({ { 10, 30 }, { 2000, 4000 }, { 0, 1 } }, { points.x, points.y, points.frame })
        fails("names 4 columns, but its rows have 3", ising.parse_table, title .. "1 2 3\n")
    end)
end)

describe("the known faults", function()
    local function fault(title, test) support.with_shared(it, pending, title, "faults", test) end

    fault("of localisations are mended", function(folder)
        local options = { length_unit = "nm" }
        local named = ising.read_points(folder .. "/row-names.txt", options)
        assert.same({ 3603.8, 2427.2 }, { named.x[1], named.y[1] })
        assert.equal(600, #ising.read_points(folder .. "/eight-columns.txt").x)
        local drift = ising.read_points(folder .. "/drift.txt", options)
        local measured = ising.measure_points(drift, { r_max = 200, bin_width = 20 })
        support.within(measured.g[1], 40.5, 0.05)
    end)

    fault("of correlations are mended", function(folder)
        local zero = ising.read_table(folder .. "/inf-at-zero.csv", { columns = { G = "iso" } })
        local wide = curves_of(support.read(folder .. "/row-per-T.csv")).curves
        assert.same({ 3, 9, 1.07196 }, { #wide, #wide[1].x, wide[1].y[1] })
        local first = curves.read(zero, {}, ising.mapping()).curves[1]
        assert.same({ 40, 1.07196 }, { first.x[1], first.y[1] })
    end)
end)
