-- The flags that `isinglass measure` and `isinglass fit` share, for images and localisations.
local settings = require "isinglass.observables.images.settings"

local flags = {}

local SHARED =
    { "channel", "cross_channel", "pixel_size", "circle", "rectangle", "polygon", "polygon_unit" }
flags.IMAGE = {
    "slice",
    "series",
    "axes",
    "frames",
    "camera_offset",
    "flat",
    "flatten",
    "bleaching",
    "absolute",
    "clean",
    "mask",
    "exposure",
    "frame_interval",
    "times",
    table.unpack(SHARED),
}
flags.POINTS =
    { "r_max", "bin_width", "flatten", "periodic", "time_lags", "frame_lags", table.unpack(SHARED) }

---@param parser isinglass.Parser
function flags.add(parser)
    local function number_or_name(name, description, kind)
        return parser
            :converted(
                name,
                description,
                kind,
                function(text) return math.tointeger(tonumber(text)) or text end
            )
            :argname("N")
    end
    number_or_name(
        "--channel",
        "The channel to measure: from 1, or red, green or blue.",
        "a channel"
    )
    number_or_name("--cross-channel", "Correlate it with this channel.", "a channel")
    parser:number("--pixel-size", "In nm (default: the file's).")
    parser
        :numbers("--circle", "The region, in pixels for images and in nm for localisations.")
        :argname("X,Y,RADIUS")
    parser:numbers("--rectangle", "Likewise, from a corner."):argname("X,Y,W,H")
    parser:text(
        "--polygon",
        "Likewise, as a table of x and y, an ImageJ .roi, or a zip of them.",
        "FILE"
    )
    parser:text("--polygon-unit", "px, nm or um, if the outline's file does not say.", "UNIT")
    parser:text("--mask", "Images: one that is not 0 where pixels count.", "FILE")
    parser:numbers("--frames", "Images: those to use, from 1, as in 1:20 or 1:100:5.")
    parser:integer("--slice", "Images: the slice of a z-stack, from 1.")
    number_or_name(
        "--series --position",
        "Images: the series, stage position or array to read, from 1 or by name.",
        "a series"
    ):argname("N|NAME")
    parser:text(
        "--axes",
        "Images: what the file's planes run through, slowest first, such as T, Z or TC.",
        "AXES"
    )
    parser:number("--camera-offset", "Images: the counts of a dark pixel (default: 0).")
    parser:text("--flat", "Images: one of an even sample, to divide by.", "FILE")
    parser:integer(
        "--flatten",
        "The degree of the illumination's polynomial (default: 4, or 0 for localisations)."
    )
    parser:choice(
        "--bleaching",
        "Images: divide by a trend (default), each frame's mean, or one mean.",
        settings.BLEACHING
    )
    parser:flag("--absolute", "Images: do not divide by the brightness.")
    parser:number(
        "--exposure",
        "Images: how long each frame is exposed, in s (default: the file's)."
    )
    parser:number("--frame-interval", "Images: from frame to frame, in s (default: the file's).")
    parser
        :flag("--no-clean", "Images: keep specks, bad pixels, stripes, borders and blurred frames.")
        :target("clean")
        :action("store_false")
    parser:number("--r-max", "The greatest distance, in nm.")
    parser:number("--bin-width", "Localisations: in nm (default: a fortieth of --r-max).")
    parser
        :numbers("--periodic", "Localisations: the sides of their periodic box, in nm.")
        :argname("W,H")
    parser
        :numbers("--time-lags", "Localisations: keep only pairs so far apart in time, in s.")
        :argname("LEAST[,MOST]")
    parser:numbers("--frame-lags", "Likewise, in frames."):argname("LEAST[,MOST]")
end

return flags
