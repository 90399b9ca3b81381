-- Measure correlations in microscope images or in localisations.
local parser = ising.parser(
    "measure",
    "Gives G(r) and S(k) of image stacks, or g(r) of "
        .. "localisations, with errors. `isinglass fit` takes its JSON or its CSV."
)
parser
    :argument(
        "FILE",
        "TIFFs, text matrices or localisations, or one table that lists such "
            .. "files with their temperatures."
    )
    :args("+")
parser:measurement()
parser:csv("every replicate's curves")
parser:plot("G(r), S(k), and a frame with what was removed")
local options = parser:parse { ... }
local files = options.FILE
options.FILE = nil

local measured = ising.measure(files, options)
ising.report(tostring(measured))
parser:write_extras(measured, function() return measured:columns() end)
return measured
