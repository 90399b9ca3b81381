-- Write the example table, and copies of the commands, mappings and terms to edit.
local parser = ising.parser(
    "example",
    "Writes a folder with a synthetic membrane's correlations, "
        .. "and the bundled commands, mappings, observables and other scripts. It \z
            overwrites nothing."
)
parser:argument("FOLDER", "Where to write."):default("isinglass-example")
local options = parser:parse { ... }

ising.copy_examples(options.FOLDER)
ising.report(
    (
        "Try:\n  cd %s\n  isinglass fit replicates.csv --mapping mappings/default.lua "
        .. "--plot fit.png -o fit.json"
    ):format(options.FOLDER)
)
