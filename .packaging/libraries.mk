# The shared and static libraries, and the module for a stock Lua. Only public names get out.

SONAME := libisinglass.so.0
LIBRARIES := $(BUILD)/$(SONAME) $(BUILD)/libisinglass.so $(BUILD)/libisinglass.a
LUA_MODULE := $(BUILD)/isinglass.so

all test: $(LIBRARIES) $(LUA_MODULE)

$(BUILD)/generated/%.map:
	@mkdir -p $(@D)
	@echo '{ global: $*_*; local: *; };' >$@

# nodelete: the libraries below it keep threads, which must not lose their code.
$(BUILD)/$(SONAME): $(LIBRARY_OBJECTS) $(BUILD)/generated/isg.map
	@echo "link $@"
	@$(LINK) -shared -Wl,-soname,$(SONAME),-z,nodelete,--version-script=$(lastword $^) \
	    $(LIBRARY_OBJECTS) $(LUA_LIBS) $(NUMERIC_LIBS) -o $@

$(BUILD)/libisinglass.so: $(BUILD)/$(SONAME)
	@ln -sf $(SONAME) $@

# One object, so that the private names can be made local to it.
$(BUILD)/libisinglass.a: $(LIBRARY_OBJECTS)
	@$(LD) -r $^ -o $(BUILD)/objects/isinglass.o
	@objcopy --wildcard --keep-global-symbol='isg_*' $(BUILD)/objects/isinglass.o
	@rm -f $@ && $(AR) rcs $@ $(BUILD)/objects/isinglass.o

# It must not link liblua: the interpreter has its own copy.
$(LUA_MODULE): $(call objects,engine/host/lua_module.c engine/host/console.c) $(LIBRARY_OBJECTS) \
    $(BUILD)/generated/luaopen.map
	@echo "link $@"
	@$(LINK) -shared -Wl,-z,nodelete,--version-script=$(lastword $^) $(filter %.o,$^) \
	    $(NUMERIC_LIBS) -o $@
