-- Reading and writing tables.
local check = require "isinglass.base.check"

local ising = {}

local TABLE_OPTIONS = { "delimiter", "decimal", "columns" }
local FILE_OPTIONS = { "delimiter", "decimal", "columns", "sheet" }

---@class isinglass.TableOptions
---@field delimiter? "comma"|"semicolon"|"tab"|"space"|"bar" found out, if not given
---@field decimal? "point"|"comma" found out, if not given
---@field columns? table<string, string|integer> the column for a role, as in {G = "mean"}
---@field sheet? string|integer of a workbook; in an HDF5 or MATLAB file, the name of the table

---@class isinglass.Column
---@field index integer
---@field header string as in "r [nm]"
---@field name string as in "r"
---@field unit? string as in "nm"

---A table that was read. A column is given by its name, its header or its position.
---@class isinglass.Table
---@field path string
---@field rows integer
---@field columns isinglass.Column[]
---@field has_header boolean
---@field column fun(self, column: string|integer): isinglass.Column its header and unit
---@field numbers fun(self, column: string|integer, empty?: any): number[] its numbers
---@field text fun(self, column: string|integer): string[] its cells as text
---@field place fun(self, row: integer): string the file and line of a row, for messages

---Reads a table, as a spreadsheet or an instrument saved it: text, .xlsx, HDF5 or .mat.
---```lua
---ising.write_table("decay.csv", {{name = "r", unit = "nm", values = {80, 100}}})
---local data = ising.read_table("decay.csv")
---return data:numbers("r"), data:column("r").unit
---```
---@param path string
---@param options? isinglass.TableOptions
---@return isinglass.Table
function ising.read_table(path, options)
    options = check.options(options, "ising.read_table", FILE_OPTIONS)
    return require("isinglass.io.table").read(path, options)
end

---Reads a table from a string.
---```lua
---return ising.parse_table("T [°C];G\n23,8;0,05\n"):numbers("G")
---```
---@param text string
---@param options? isinglass.TableOptions
---@return isinglass.Table
function ising.parse_table(text, options)
    options = check.options(options, "ising.parse_table", TABLE_OPTIONS)
    return require("isinglass.io.table").parse(
        check.type(text, "the text", "string"),
        "the table",
        options
    )
end

---@class isinglass.OutputColumn
---@field name string
---@field unit? string
---@field values (number|string|boolean)[]

---Writes columns as CSV, with exact numbers. The file is replaced whole or not at all.
---```lua
---ising.write_table("F.csv", {{name = "s", values = {1, 2}},
---                            {name = "F", values = ising.F_plus{1, 2}}})
---```
---@param path string
---@param columns isinglass.OutputColumn[]
function ising.write_table(path, columns) require("isinglass.io.csv").write(path, columns) end

return ising
