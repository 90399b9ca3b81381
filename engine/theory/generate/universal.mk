.PHONY: universal-table
tables: universal-table

# The models are left out, so that the generator builds without the table that it makes.
UNIVERSAL_GENERATOR := $(addprefix engine/theory/,$(addprefix generate/,universal_table.c \
    profile.c mesons.c scaling_limit.c) krylov.c log_spline.c painleve.c scaling_fields.c \
    schofield.c) $(wildcard engine/theory/ctm_*.c engine/core/*.c)

$(BUILD)/generate/universal_table: $(call objects,$(UNIVERSAL_GENERATOR))
	@mkdir -p $(@D)
	@$(LINK) $^ $(NUMERIC_LIBS) -o $@

universal-table: $(BUILD)/generate/universal_table
	$< >$(BUILD)/generate/universal_table.inc
	cp $(BUILD)/generate/universal_table.inc engine/theory/
