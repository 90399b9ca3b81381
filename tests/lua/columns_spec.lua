local Table = require "isinglass.io.table"
local support = require "tests.support"

describe("a table of columns in memory", function()
    it("keeps numbers exact, and finds names and units", function()
        local values = { 0.1 + 0.2, 5e-324, 3 }
        local data = Table.of_columns { { name = "r", unit = "um", values = values } }
        assert.same(values, data:numbers("r"))
        assert.equal("µm", data:column("r").unit)
        assert.same({ "0.30000000000000004", "4.94065645841247e-324", "3" }, data:text(1))
        data:numbers("r")[1] = 7
        assert.equal(0.1 + 0.2, values[1])
    end)

    it("takes a map from headers, with text and empty cells", function()
        local data = Table.of_columns({
            ["T [°C]"] = { 24.5, 0 / 0, "", "25" },
            file = { "a.tif", "b.tif", 0 / 0, "1" },
            G = { 1, math.huge, 2, 3 },
        }, "my data")
        assert.same({ 24.5, false, false, 25 }, data:numbers("T", false))
        assert.same({ "a.tif", "b.tif", "", "1" }, data:text("file"))
        support.fails(
            "my data, row 2, column 'T [°C]': the cell is empty",
            data.numbers,
            data,
            "T"
        )
        support.fails("row 2, column 'G': 'inf' is not a finite", data.numbers, data, "G")
    end)

    it("keeps earlier choices, and notes which columns were read", function()
        local first = Table.of_columns({ a = { 1 }, b = { 2 } }, nil, { columns = { x = "a" } })
        first:text("b")
        local data = first:choose { y = "b" }
        data:numbers("a")
        assert.is_true(data:was_read(data:chosen("x")))
        assert.is_false(data:was_read(data:chosen("y")))
    end)

    it("refuses ragged and empty columns", function()
        support.fails(
            "'b' has 1 rows, but 'a' has 2",
            Table.of_columns,
            { a = { 1, 2 }, b = { 1 } }
        )
        support.fails("has no rows", Table.of_columns, {})
        support.fails("must be a list", Table.of_columns, { a = 1 })
    end)

    it("gives the curves of the same table read from text", function()
        local read = require("isinglass.io.examples").table()
        local columns = {}
        for _, column in ipairs(read.columns) do
            columns[column.header] = read:numbers(column)
        end
        local curves = require "isinglass.observables.correlations.curves"
        local mapping = { conditions = { "T" }, defaults = {} }
        assert.same(
            curves.read(read, {}, mapping),
            curves.read(Table.of_columns(columns), {}, mapping)
        )
    end)
end)
