/* A plugin in plain C, for a module that runs one service at a time: each service may start only while
 * every other is Idle.
 *
 * The structs are the records of sdk/wit/v1/plugin.wit as the canonical ABI lays them out, which is how C
 * does. scripts/build-plugins has the two commands that build it. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORT(name) __attribute__((export_name(name)))
#define RULES "polgate:plugin/rules@1.0.0#"
#define LIST(type) struct { type *items; size_t count; }
#define TEXT(literal) ((string){literal, sizeof literal - 1})

typedef struct { const char *bytes; size_t length; } string;
typedef LIST(void) unread_list;

typedef struct { string name, path; unread_list procedures, configuration, lacks; } service;

/* The first fields of a module. The rest is not read. */
typedef struct { string name, path; LIST(service) services; } module;

typedef struct { string name, version, description; unread_list serves, settings; bool reduces; } manifest;

enum { ENABLE = 0 };
enum { BY_MODULE = 0 };

typedef struct {
    uint8_t kind;
    union {
        struct { LIST(string) targets; string when; uint8_t enforced_by; } conditional;
        /* A limit is the largest case, and has doubles in it. */
        double room[7];
    };
    string reason;
} rule;

typedef struct { bool failed; unread_list list; } answer;

/* Each call has a fresh instance, so memory is only ever taken, and it comes zeroed. */
static void *take(size_t size, size_t alignment) {
    enum { PAGE = 1 << 16 };
    extern char __heap_base;
    static uintptr_t end = (uintptr_t)&__heap_base;
    uintptr_t start = (end + alignment - 1) & ~(alignment - 1);
    end = start + size;
    size_t have = __builtin_wasm_memory_size(0), need = end / PAGE + 1;
    if (need > have) __builtin_wasm_memory_grow(0, need - have);
    return (void *)start;
}

/* The host calls this for room for the arguments. It never resizes text that is UTF-8 already. */
EXPORT("cabi_realloc") void *cabi_realloc(void *old, size_t old_size, size_t alignment, size_t size) {
    if (old || old_size) __builtin_trap();
    return take(size, alignment);
}

static string joined(string first, string second) {
    char *bytes = take(first.length + second.length, 1);
    __builtin_memcpy(bytes, first.bytes, first.length);
    __builtin_memcpy(bytes + first.length, second.bytes, second.length);
    return (string){bytes, first.length + second.length};
}

EXPORT(RULES "describe") manifest *describe(void) {
    static manifest self;
    self.name = TEXT("one-at-a-time");
    self.version = TEXT("1.0.0");
    self.description = TEXT("For a module that runs one service at a time");
    return &self;
}

/* The arguments are too many for registers, so they come as one struct, which begins with the module. */
EXPORT(RULES "dependencies") answer *dependencies(const module *served) {
    static answer result;
    const service *services = served->services.items;
    size_t count = served->services.count;
    rule *rules = take(count * count * sizeof(rule), _Alignof(rule));
    result.list.items = rules;
    for (size_t starting = 0; starting < count; starting++) {
        string *target = take(sizeof(string), _Alignof(string));
        *target = joined(services[starting].path, TEXT(".Start"));
        for (size_t other = 0; other < count; other++) {
            if (other == starting) continue;
            rules[result.list.count++] = (rule){
                .kind = ENABLE,
                .conditional = {{target, 1}, joined(services[other].path, TEXT(" is Idle")), BY_MODULE},
                .reason = TEXT("the module runs one service at a time"),
            };
        }
    }
    return &result;
}

/* The manifest says that there are none, so the host never asks. The arguments are five lists. */
EXPORT(RULES "reductions") answer *reductions(
    void *units, size_t unit_count, void *transitions, size_t transition_count, void *observed,
    size_t observed_count, void *modules, size_t module_count, void *settings, size_t setting_count) {
    static answer none;
    return &none;
}
