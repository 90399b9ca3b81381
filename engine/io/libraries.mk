# Only their headers are used in the build, which also succeeds without them.
PACKAGES += libexpat1-dev libpng-dev libzip-dev
# The tests write their stacks with these, and are skipped without.
PACKAGES += python3-tifffile python3-pil
