-- The roles of columns that several kinds of table share.
local roles = {}

roles.DISTANCE = {
    role = "r",
    kind = "length",
    names = { "r", "distance", "dist", "radius", "lag", "separation" },
}
roles.TEMPERATURE = { role = "T", kind = "temperature", names = { "t", "temp", "temperature" } }
roles.ERROR = {
    role = "sigma",
    names = {
        "sigma",
        "σ",
        "error",
        "err",
        "sem",
        "se",
        "stderr",
        "dg",
        "standarderror",
        "stderror",
        "uncertainty",
        "gerr",
        "gerror",
        "gsem",
        "gse",
        "gsigma",
        "sigmag",
        "errg",
        "cerr",
    },
}
roles.REPLICATE = {
    role = "replicate",
    names = {
        "replicate",
        "rep",
        "repeat",
        "replica",
        "sample",
        "run",
        "trial",
        "frame",
        "vesicle",
        "cell",
    },
}

return roles
