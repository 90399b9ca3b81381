-- A stack's first frame, with the vesicle's outline, the cap that was fitted, and its path.
local list = require "isinglass.base.list"
local vesicles = require "isinglass.observables.images.vesicle"

local vesicle = {}

local CORNERS = 72

---A plot puts the centre of the first pixel at 1, and a measurement at 0.5.
---@param value number
---@return number
local function placed(value) return value + 0.5 end

---@param found isinglass.FoundVesicle
---@param radius number in pixels
---@param style table
---@return isinglass.PlotSeries
local function circle(found, radius, style)
    local series = list.merge(style, { x = {}, y = {}, style = "line" })
    for i = 0, CORNERS do
        series.x[i + 1] = placed(found.x[1]) + radius * math.cos(2 * math.pi * i / CORNERS)
        series.y[i + 1] = placed(found.y[1]) + radius * math.sin(2 * math.pi * i / CORNERS)
    end
    return series
end

---@param stack {file: string, pixel_size: number, vesicle: isinglass.FoundVesicle?}
---@return isinglass.PlotPanel? panel nil without a vesicle, or if the analysis was read from a file
function vesicle.panel(stack)
    local found = stack.vesicle
    local picture = found and vesicles.picture(found)
    return picture
        and {
            title = ("The vesicle in %s, frame %d"):format(
                stack.file:match("[^/]*$"),
                found.first_frame
            ),
            image = picture.rows(),
            image_scale = picture.step,
            series = {
                circle(found, found.radius / stack.pixel_size, { colour = 2, label = "outline" }),
                circle(found, found.cap_radius / stack.pixel_size, { colour = 3, label = "cap" }),
                {
                    x = list.map(found.x, placed),
                    y = list.map(found.y, placed),
                    style = "line",
                    colour = 6,
                    label = "path",
                },
            },
            legend = "outside",
            x_label = "x [px]",
            y_label = "y [px]",
        }
end

return vesicle
