-- Runs one spec inside the program, so that the sanitizers see the tests too.
local spec = ...
local exit = os.exit
-- Closing the state frees everything, which the leak check needs.
rawset(os, "exit", function(status) exit(status, true) end)
rawset(_G, "arg", { [0] = "busted", "--output=TAP", "--no-auto-insulate", spec })
require "busted.runner" { standalone = false }
