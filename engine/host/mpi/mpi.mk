# The MPI plug-in is built where Open MPI's headers are installed, unless MPI=no.
MPI ?= $(shell pkg-config --exists ompi-c 2>/dev/null && echo yes)
MPI_PLUGIN := $(if $(filter yes,$(MPI)),$(BUILD)/isinglass-mpi.so)
MPI_FLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags ompi-c))

all test bench validate: $(MPI_PLUGIN)

$(call objects,engine/host/mpi/transport.c) tidy/engine/host/mpi/transport.c: SOURCE_FLAGS += $(MPI_FLAGS)

$(BUILD)/isinglass-mpi.so: $(call objects,engine/host/mpi/transport.c)
	@echo "link $@"
	@$(LINK) -shared $^ $(shell pkg-config --libs ompi-c) -o $@
