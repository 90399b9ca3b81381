#include <string.h>

#include "bind/bind.h"
#include "io/xml.h"

enum {
    MOST_TREE_ELEMENTS = 2000000
};

static void release_reader(void *reader) {
    xml_reader_free(reader);
}

static const bind_class READER = {"isinglass.xml", release_reader, NULL};

/* Raises the context's message, after the label, which is argument 2. */
static void check_in_document(lua_State *L, isg_status status) {
    if (status == ISG_ERROR_FORMAT || status == ISG_ERROR_LIMIT || status == ISG_ERROR_IO)
        bind_error(L, "%.600s: %.400s", lua_tostring(L, 2), isg_context_message(bind_context(L)));
    bind_check(L, status);
}

/* Pushes a reader of argument 1. */
static xml_reader *new_reader(lua_State *L) {
    size_t length = 0;
    const char *text = bind_string(L, 1, "the XML", &length);
    bind_string(L, 2, "the label", NULL);
    void **slot = bind_new_handle(L, &READER);
    xml_reader *reader = NULL;
    isg_status status = xml_reader_new(bind_context(L), text, length, &reader);
    *slot = reader;
    check_in_document(L, status);
    return reader;
}

static bool next_event(lua_State *L, xml_reader *reader, xml_event *event) {
    check_in_document(L, xml_next(reader, event));
    return event->kind != XML_EVENT_DONE;
}

static void push_attributes(lua_State *L, const char *name) {
    lua_newtable(L);
    while (*name) {
        const char *value = name + strlen(name) + 1;
        bind_set_string(L, name, value);
        name = value + strlen(value) + 1;
    }
}

/* (text, label for messages, on_start(name, attributes), on_end(name, text)) */
static int scan(lua_State *L) {
    luaL_checktype(L, 3, LUA_TFUNCTION);
    luaL_checktype(L, 4, LUA_TFUNCTION);
    xml_reader *reader = new_reader(L);
    for (xml_event event; next_event(L, reader, &event);) {
        lua_pushvalue(L, event.kind == XML_EVENT_START ? 3 : 4);
        lua_pushstring(L, event.name);
        if (event.kind == XML_EVENT_START)
            push_attributes(L, event.attributes);
        else
            lua_pushstring(L, event.text);
        lua_call(L, 2, 0);
    }
    bind_release(L, -1);
    return 0;
}

/* (text, label for messages) -> the root: {name, attributes, text, and its children from 1} */
static int parse(lua_State *L) {
    xml_reader *reader = new_reader(L);
    luaL_checkstack(L, XML_MAX_DEPTH + LUA_MINSTACK, NULL);
    lua_newtable(L);
    size_t elements = 0;
    for (xml_event event; next_event(L, reader, &event);) {
        if (event.kind == XML_EVENT_END) {
            bind_set_string(L, "text", event.text);
            lua_rawseti(L, -2, (lua_Integer)lua_rawlen(L, -2) + 1);
            continue;
        }
        if (++elements > MOST_TREE_ELEMENTS)
            bind_error(L, "%.600s: the XML has more than the limit of %d elements",
                       lua_tostring(L, 2), MOST_TREE_ELEMENTS);
        lua_createtable(L, 0, 3);
        bind_set_string(L, "name", event.name);
        push_attributes(L, event.attributes);
        lua_setfield(L, -2, "attributes");
    }
    bind_release(L, -2);
    lua_rawgeti(L, -1, 1);
    return 1;
}

int open_xml(lua_State *L) {
    static const luaL_Reg functions[] = {{"scan", scan}, {"parse", parse}, {NULL, NULL}};
    luaL_newlib(L, functions);
    return 1;
}
