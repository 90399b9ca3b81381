.PHONY: painleve-table
tables: painleve-table

$(BUILD)/generate/painleve_table: $(call objects,engine/theory/generate/painleve_table.c)
	@mkdir -p $(@D)
	@$(LINK) $^ $(NUMERIC_LIBS) -o $@

painleve-table: $(BUILD)/generate/painleve_table
	$< >$(BUILD)/generate/painleve_table.inc
	cp $(BUILD)/generate/painleve_table.inc engine/theory/
