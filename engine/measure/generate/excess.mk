.PHONY: excess-table
tables: excess-table

$(BUILD)/generate/excess_table: $(call objects,engine/measure/generate/excess_table.c) $(INTERNAL)
	@mkdir -p $(@D)
	@$(LINK) $^ $(LUA_LIBS) $(NUMERIC_LIBS) -o $@

excess-table: $(BUILD)/generate/excess_table
	$< >$(BUILD)/generate/excess_table.lua
	cp $(BUILD)/generate/excess_table.lua lua/isinglass/observables/
