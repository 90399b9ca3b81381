# Only their headers are used in the build, which also succeeds without them.
PACKAGES += libhdf5-dev libmatio-dev
# The tests write their files with these, and are skipped without.
PACKAGES += python3-h5py python3-scipy python3-openpyxl python3-xlsxwriter
