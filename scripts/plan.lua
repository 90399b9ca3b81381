-- Plan an experiment: the error of Tc, the chance of a verdict, and the temperatures to take.
local parser = ising.parser(
    "plan",
    "Says what a fit of images would give for a guessed membrane, as in --set Tc=24 --set xi0=1.2 "
        .. "--set M=0.2 --set amplitude=0.1. The first value of a LIST is the plan's, and the "
        .. "others are tried beside it."
)
parser:assignments("--set", "A parameter of the mapping."):target("parameters")
parser:assignments("--condition", "A condition of the mapping, besides T."):target("conditions")
parser:assignments("--fix", "A parameter that the fit will hold at this value.")
parser:mapping()
parser:text("--from", "Take the mapping, model, parameters and unit from a fit's JSON.", "FILE")
parser:option("--temperature-unit", "C (the default) or K."):argname("UNIT")
parser:numbers("--T", "All the temperatures (default: those suggested).")
parser:integers("--temperatures", "How many to suggest (default: as many as --T, or 6).")
parser:number("--margin", "How much higher than its guess Tc may be, in K (default: 0.3).")
parser:integers("--frames", "Frames in each stack (default: 20).")
parser:numbers("--exposure", "In s (default: 0, for snapshots).")
parser:integers("--vesicles", "How many go through all the temperatures (default: 1).")
parser:number("--spread", "The standard deviation of Tc between them, in K (default: 0).")

parser:integer("--size", "Pixels on a side (default: 128).")
parser:number("--pixel-size", "In nm (default: 80).")
parser:number("--photons", "In a pixel of a frame, on average (default: 800).")
parser:number("--read-noise", "In photons (default: 0).")
parser:number("--blur", "In nm, of a Gaussian that the fit will have to find (default: 120).")
parser:number("--na", "The objective's numerical aperture.")
parser:number("--wavelength", "Of the emitted light, in nm.")
parser:number("--immersion-index", "The medium's refractive index (default: 1.333).")
parser:flag("--confocal", "A confocal microscope, in place of a widefield one.")
parser:number("--pinhole", "Its diameter, in Airy units (default: 1).")
parser:number("--frame-interval", "In s (default: long enough for independent frames).")
parser:text("--law", "How fluctuations relax (default: mode-coupling).", "NAME|FILE.lua")
parser:assignments("--law-parameter", "A value for the law, as in z=3."):target("law_parameters")
parser:number("--viscosity", "The membrane's, in Pa·s·m (default: 3e-9).")
parser:text("--field", "ising (the default), or gaussian as in virtual movies.", "NAME")
parser:seed()
parser:csv("the table")
parser:plot("the error and the chance against each change")

local plan = ising.plan(parser:parse { ... })
ising.report(tostring(plan))
parser:write_extras(plan, function() return plan:columns() end)
return plan
