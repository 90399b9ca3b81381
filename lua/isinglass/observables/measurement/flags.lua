-- The flags that `isinglass measure` and `isinglass fit` share, for images and localisations.
local settings = require "isinglass.observables.images.settings"

local flags = {}

local SHARED = { "channel", "cross_channel", "pixel_size", "circle", "rectangle", "polygon" }
flags.IMAGE = {
    "slice",
    "frames",
    "camera_offset",
    "flat",
    "flatten",
    "bleaching",
    "absolute",
    "mask",
    "exposure",
    "frame_interval",
    "times",
    table.unpack(SHARED),
}
flags.POINTS = { "r_max", "bin_width", table.unpack(SHARED) }

---@param parser isinglass.Parser
function flags.add(parser)
    local function channel(name, description)
        parser
            :converted(
                name,
                description,
                "a channel",
                function(text) return math.tointeger(tonumber(text)) or text end
            )
            :argname("N")
    end
    channel("--channel", "The channel to measure: from 1, or red, green or blue.")
    channel("--cross-channel", "Correlate it with this channel.")
    parser:number("--pixel-size", "In nm (default: the file's).")
    parser
        :numbers("--circle", "The region, in pixels for images and in nm for localisations.")
        :argname("X,Y,RADIUS")
    parser:numbers("--rectangle", "Likewise, from a corner."):argname("X,Y,W,H")
    parser:text("--polygon", "Likewise, as a table of x and y.", "FILE")
    parser:text("--mask", "Images: one that is not 0 where pixels count.", "FILE")
    parser:numbers("--frames", "Images: those to use, from 1, as in 1:20 or 1:100:5.")
    parser:integer("--slice", "Images: the slice of a z-stack, from 1.")
    parser:number("--camera-offset", "Images: the counts of a dark pixel (default: 0).")
    parser:text("--flat", "Images: one of an even sample, to divide by.", "FILE")
    parser:integer("--flatten", "Images: the degree of the illumination's polynomial (default: 4).")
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
    parser:number("--r-max", "The greatest distance, in nm.")
    parser:number("--bin-width", "Localisations: in nm (default: a fortieth of --r-max).")
end

return flags
