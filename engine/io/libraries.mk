# Only their headers are used in the build, which also succeeds without them.
PACKAGES += libexpat1-dev libpng-dev libzip-dev
