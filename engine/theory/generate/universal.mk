.PHONY: universal-table energy-table particle-table
tables: universal-table energy-table particle-table

# The models are left out, so that a generator builds without the table that it makes.
GENERATOR_BASE := $(addprefix engine/theory/,generate/scaling_limit.c krylov.c scaling_fields.c \
    schofield.c) $(wildcard engine/theory/ctm_*.c engine/core/*.c)

$(BUILD)/generate/universal_table: $(call objects,$(addprefix engine/theory/,generate/profile.c \
    generate/mesons.c log_spline.c painleve.c))
$(BUILD)/generate/particle_table: $(call objects,$(addprefix engine/theory/,particle_poles.c \
    particle_ladder.c))

$(addprefix $(BUILD)/generate/,universal_table energy_table particle_table): $(BUILD)/generate/%: \
    $(BUILD)/objects/engine/theory/generate/%.o $(call objects,$(GENERATOR_BASE))
	@mkdir -p $(@D)
	@$(LINK) $^ $(NUMERIC_LIBS) -o $@

universal-table energy-table particle-table: %-table: $(BUILD)/generate/%_table
	$< >$<.inc
	cp $<.inc engine/theory/

# The energy is integrated from the universal table's M, so a new one must come first.
ifneq ($(filter tables universal-table,$(MAKECMDGOALS)),)
$(BUILD)/objects/engine/theory/generate/energy_table.o: universal-table
endif
