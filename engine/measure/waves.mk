# Movies are transformed in single precision.
NUMERIC_LIBS += -lfftw3f
