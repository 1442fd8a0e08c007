// Only _create allocates, even in a library that dlopen loaded, where glibc allocates thread-local
// variables on each thread's first use. Usage: loading LIBRARY

#define _POSIX_C_SOURCE 200809L

#include <dlfcn.h>
#include <pthread.h>

#include <rodd.h>

#include "expect.h"

static void *library;
static volatile int allocations;

void *__libc_malloc(size_t size), *__libc_calloc(size_t count, size_t size);
void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }

#define LOAD(name)                                                                                 \
    __typeof__(rodd_##name) *name;                                                                 \
    EXPECT((*(void **)&name = dlsym(library, "rodd_" #name)) != NULL)

static void *decode_a_frame(void *unused) {
    static unsigned char memory[256 * 1024];
    static float frame[2 * 1024];
    rodd_config config;
    rodd_decoder *decoder;
    rodd_report report;
    LOAD(config_init);
    LOAD(encode);
    LOAD(decoder_init);
    LOAD(decode_f32);
    LOAD(decoder_create);
    LOAD(decoder_destroy);

    allocations = 0;
    OK(config_init("chirp-1024", &config, sizeof config));
    OK(encode(&config, 1234, frame, 1024));
    OK(decoder_init(&config, memory, sizeof memory, &decoder));
    OK(decode_f32(decoder, frame, 1024, &report, sizeof report));
    EXPECT(report.count == 1 && allocations == 0);

    OK(decoder_create(&config, &decoder));
    EXPECT(allocations == 1);
    decoder_destroy(decoder);
    return unused;
}

int main(int count, char **arguments) {
    pthread_t thread;
    EXPECT(count == 2 && (library = dlopen(arguments[1], RTLD_NOW)) != NULL);
    decode_a_frame(NULL);
    EXPECT(!pthread_create(&thread, NULL, decode_a_frame, NULL) && !pthread_join(thread, NULL));
    return 0;
}
