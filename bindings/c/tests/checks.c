// Misuses every function, then prints what the lookup gives:  checks level.pack AMBIENCE DOOR

#include "sonobake.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define GIVES(status, call) \
    do { \
        SonobakeStatus got = (call); \
        bool is_told = got == SONOBAKE_STATUS_OK || *sonobake_last_error(); \
        if (got != SONOBAKE_STATUS_##status || !is_told) { \
            fprintf(stderr, "%s gave %d: %s\n", #call, (int)got, sonobake_last_error()); \
            exit(1); \
        } \
    } while (0)

#define HOLDS(condition) GIVES(OK, (condition) ? SONOBAKE_STATUS_OK : SONOBAKE_STATUS_INTERNAL)

static const double here[3] = {1.0, 1.6, 2.5};
static const SonobakeEmitter emitter = {{3.0, 1.2, 1.0}, {-1, 0, 0}, 0.5f, 0.1f};
static const SonobakeListener listener = {{1.0, 1.6, 2.5}, {0, 0, -1}, {0, 1, 0}};
static const SonobakePlacement placement = {{0, 0, 0}, {0, 0, 0, 1}};
static const char *ambience, *door, *name;
static SonobakeSourceParameters heard;
static SonobakeAmbienceParameters around;
static SonobakeSource source;
static float samples[2 * 4800];
static double corner[3];
static uint32_t number;
static bool flag;

static int reads, releases;
static SonobakeRenderer rendering;

static size_t read_once(void *user, float *into, size_t count) {
    GIVES(BUSY, sonobake_renderer_destroy(rendering));
    for (size_t index = 0; index < count; index++) into[index] = *(float *)user;
    return reads++ < 30 ? count : 0;
}

static void release(void *user) {
    (void)user;
    releases++;
}

static float level = 0.5f;
static const SonobakeStream stream = {&level, read_once, release};

// Every function refuses an id as each kind of handle but `own`, which it may be.
static void refuse(uint64_t id, const char *own, SonobakeEngine good) {
    SonobakePack pack = {id};
    SonobakeLookup lookup = {id};
    SonobakeEngine engine = {id};
    SonobakeRenderer renderer = {id};
    SonobakeClip clip = {id};
    SonobakeHead head = {id};
    if (strcmp(own, "pack")) {
        GIVES(BAD_HANDLE, sonobake_pack_destroy(pack));
        GIVES(BAD_HANDLE, sonobake_pack_bounds(pack, corner, corner));
        GIVES(BAD_HANDLE, sonobake_pack_ambience_name(pack, 0, &name));
        GIVES(BAD_HANDLE, sonobake_lookup_create(pack, &lookup));
        GIVES(BAD_HANDLE, sonobake_engine_set_pack(good, pack));
    }
    GIVES(BAD_HANDLE, sonobake_lookup_destroy(lookup));
    GIVES(BAD_HANDLE, sonobake_lookup_place(lookup, &placement));
    GIVES(BAD_HANDLE, sonobake_lookup_door_name(lookup, 0, &name));
    GIVES(BAD_HANDLE, sonobake_lookup_set_door(lookup, door, 1));
    GIVES(BAD_HANDLE, sonobake_lookup_source(lookup, here, &emitter, &heard));
    GIVES(BAD_HANDLE, sonobake_lookup_ambience(lookup, here, ambience, &around));
    GIVES(BAD_HANDLE, sonobake_head_destroy(head));
    GIVES(BAD_HANDLE, sonobake_clip_destroy(clip));
    GIVES(BAD_HANDLE, sonobake_engine_add_clip(good, clip, 0, &source));
    GIVES(BAD_HANDLE, sonobake_renderer_describe(renderer, &number, &number));
    GIVES(BAD_HANDLE, sonobake_renderer_render(renderer, samples, 2));
    GIVES(BAD_HANDLE, sonobake_renderer_destroy(renderer));
    GIVES(BAD_HANDLE, sonobake_clip_load(engine, samples, 2, 48000, false, &clip));
    GIVES(BAD_HANDLE, sonobake_engine_destroy(engine));
    GIVES(BAD_HANDLE, sonobake_engine_clear_pack(engine));
    GIVES(BAD_HANDLE, sonobake_engine_place(engine, &placement));
    GIVES(BAD_HANDLE, sonobake_engine_set_door(engine, door, 1));
    GIVES(BAD_HANDLE, sonobake_engine_set_listener(engine, &listener));
    GIVES(BAD_HANDLE, sonobake_engine_update(engine));
    GIVES(BAD_HANDLE, sonobake_engine_add_ambience(engine, ambience, &source));
    GIVES(BAD_HANDLE, sonobake_engine_remove_source(engine, source));
    GIVES(BAD_HANDLE, sonobake_engine_is_playing(engine, source, &flag));
    GIVES(BAD_HANDLE, sonobake_engine_set_emitter(engine, source, &emitter));
    GIVES(BAD_HANDLE, sonobake_engine_set_gain_db(engine, source, 0));
    GIVES(BAD_HANDLE, sonobake_engine_set_density(engine, source, 10));
    int before = releases;
    GIVES(BAD_HANDLE, sonobake_engine_add_stream(engine, &stream, 0, &source));
    HOLDS(releases == before + 1);
}

static void print(const char *what, const float *values, size_t count) {
    for (size_t index = 0; index < count; index++) printf("%s %.9g\n", what, values[index]);
}

int main(int count, char **arguments) {
    static char bytes[1 << 20];
    FILE *in = count == 4 ? fopen(arguments[1], "rb") : NULL;
    HOLDS(in);
    size_t size = fread(bytes, 1, sizeof bytes, in);
    fclose(in);
    ambience = arguments[2], door = arguments[3];

    SonobakePack pack;
    SonobakeLookup lookup;
    SonobakeEngine engine, other;
    SonobakeRenderer renderer;
    SonobakeClip clip;
    SonobakeHead head;
    SonobakeEngineSettings settings = sonobake_engine_defaults(), wrong;
    GIVES(OK, sonobake_pack_open(bytes, size, &pack));
    GIVES(OK, sonobake_lookup_create(pack, &lookup));
    GIVES(OK, sonobake_engine_create(&settings, &engine, &rendering));
    GIVES(OK, sonobake_clip_load(engine, samples, 2, 48000, false, &clip));

    GIVES(BAD_POINTER, sonobake_pack_open(NULL, size, &pack));
    GIVES(BAD_POINTER, sonobake_pack_open(bytes, size, NULL));
    GIVES(BAD_POINTER, sonobake_pack_open(bytes, SIZE_MAX, &pack));
    GIVES(BAD_POINTER, sonobake_pack_bounds(pack, NULL, corner));
    GIVES(BAD_POINTER, sonobake_pack_bounds(pack, corner, NULL));
    GIVES(BAD_POINTER, sonobake_pack_ambience_name(pack, 0, NULL));
    GIVES(BAD_POINTER, sonobake_lookup_create(pack, NULL));
    GIVES(BAD_POINTER, sonobake_lookup_place(lookup, NULL));
    GIVES(BAD_POINTER, sonobake_lookup_door_name(lookup, 0, NULL));
    GIVES(BAD_POINTER, sonobake_lookup_set_door(lookup, NULL, 1));
    GIVES(BAD_POINTER, sonobake_lookup_source(lookup, NULL, &emitter, &heard));
    GIVES(BAD_POINTER, sonobake_lookup_source(lookup, here, NULL, &heard));
    GIVES(BAD_POINTER, sonobake_lookup_source(lookup, here, &emitter, NULL));
    GIVES(BAD_POINTER, sonobake_lookup_ambience(lookup, NULL, ambience, &around));
    GIVES(BAD_POINTER, sonobake_lookup_ambience(lookup, here, NULL, &around));
    GIVES(BAD_POINTER, sonobake_lookup_ambience(lookup, here, ambience, NULL));
    GIVES(BAD_POINTER, sonobake_head_open(NULL, size, &head));
    GIVES(BAD_POINTER, sonobake_head_open(bytes, size, NULL));
    GIVES(BAD_POINTER, sonobake_engine_create(NULL, &other, &renderer));
    GIVES(BAD_POINTER, sonobake_engine_create(&settings, NULL, &renderer));
    GIVES(BAD_POINTER, sonobake_engine_create(&settings, &other, NULL));
    GIVES(BAD_POINTER, sonobake_engine_place(engine, NULL));
    GIVES(BAD_POINTER, sonobake_engine_set_door(engine, NULL, 1));
    GIVES(BAD_POINTER, sonobake_engine_set_listener(engine, NULL));
    GIVES(BAD_POINTER, sonobake_clip_load(engine, NULL, 2, 48000, false, &clip));
    GIVES(BAD_POINTER, sonobake_clip_load(engine, samples, 2, 48000, false, NULL));
    GIVES(BAD_POINTER, sonobake_engine_add_clip(engine, clip, 0, NULL));
    GIVES(BAD_POINTER, sonobake_engine_add_stream(engine, NULL, 0, &source));
    GIVES(BAD_POINTER, sonobake_engine_add_stream(engine, &stream, 0, NULL));
    GIVES(BAD_POINTER, sonobake_engine_add_stream(engine, &(SonobakeStream){0}, 0, &source));
    GIVES(BAD_POINTER, sonobake_engine_add_ambience(engine, NULL, &source));
    GIVES(BAD_POINTER, sonobake_engine_add_ambience(engine, ambience, NULL));
    GIVES(BAD_POINTER, sonobake_engine_is_playing(engine, source, NULL));
    GIVES(BAD_POINTER, sonobake_engine_set_emitter(engine, source, NULL));
    GIVES(BAD_POINTER, sonobake_renderer_describe(rendering, NULL, &number));
    GIVES(BAD_POINTER, sonobake_renderer_describe(rendering, &number, NULL));
    GIVES(BAD_POINTER, sonobake_renderer_render(rendering, NULL, 2));

    GIVES(MALFORMED, sonobake_pack_open(bytes, size / 2, &pack));
    HOLDS(sonobake_head_open(bytes, size, &head) != SONOBAKE_STATUS_OK);
    GIVES(INVALID, sonobake_lookup_set_door(lookup, "no such door", 1));
    HOLDS(strstr(sonobake_last_error(), "no such door"));
    GIVES(INVALID, sonobake_lookup_set_door(lookup, "\xff", 1));
    GIVES(INVALID, sonobake_lookup_set_door(lookup, door, 2));
    GIVES(INVALID, sonobake_engine_set_door(engine, door, 1));
    GIVES(NO_SUCH_SOURCE, sonobake_engine_set_gain_db(engine, (SonobakeSource){99}, 0));
    wrong = settings, wrong.layout = 99;
    GIVES(INVALID, sonobake_engine_create(&wrong, &other, &renderer));
    wrong = settings, wrong.reverb = 99;
    GIVES(INVALID, sonobake_engine_create(&wrong, &other, &renderer));
    wrong = settings, wrong.reserved[3] = 1;
    GIVES(INVALID, sonobake_engine_create(&wrong, &other, &renderer));
    wrong = settings, wrong.head.id = 99;
    GIVES(BAD_HANDLE, sonobake_engine_create(&wrong, &other, &renderer));
    for (uint32_t kind = 0; kind <= SONOBAKE_REVERB_BLOCKS; kind++) {
        wrong = settings, wrong.reverb = kind, wrong.layout = SONOBAKE_LAYOUT_5_1;
        wrong.max_sources = wrong.tails = 1;
        GIVES(OK, sonobake_engine_create(&wrong, &other, &renderer));
        GIVES(OK, sonobake_renderer_describe(renderer, &number, &(uint32_t){0}));
        HOLDS(number == 6);
        GIVES(OK, sonobake_engine_destroy(other));
        GIVES(OK, sonobake_renderer_destroy(renderer));
    }
    uint64_t bad[] = {0, 1, UINT64_MAX, (uintptr_t)bytes, other.id, renderer.id, pack.id + 1};
    for (size_t index = 0; index < sizeof bad / sizeof *bad; index++) refuse(bad[index], "", engine);
    refuse(pack.id, "pack", engine);

    releases = 0;
    GIVES(OK, sonobake_engine_add_stream(engine, &stream, 0, &source));
    GIVES(OK, sonobake_engine_set_emitter(engine, source, &(SonobakeEmitter){.position = {0, 0, -1}}));
    GIVES(OK, sonobake_engine_update(engine));
    GIVES(OK, sonobake_renderer_render(rendering, samples, 2 * 3000));
    HOLDS(samples[2 * 2999] > 0.2f);
    for (int tenth = 0; tenth < 20; tenth++) sonobake_renderer_render(rendering, samples, 2 * 4800);
    HOLDS(releases == 0);
    GIVES(OK, sonobake_engine_update(engine));
    GIVES(OK, sonobake_engine_is_playing(engine, source, &flag));
    HOLDS(releases == 1 && !flag);

    GIVES(OK, sonobake_pack_ambience_name(pack, 0, &name));
    HOLDS(!strcmp(name, ambience));
    GIVES(OK, sonobake_pack_destroy(pack));
    GIVES(OK, sonobake_lookup_door_name(lookup, 0, &name));
    HOLDS(!strcmp(name, door));
    GIVES(OK, sonobake_lookup_door_name(lookup, 1, &name));
    HOLDS(!name);
    GIVES(OK, sonobake_lookup_set_door(lookup, door, 0.5f));
    GIVES(OK, sonobake_lookup_source(lookup, here, &emitter, &heard));
    GIVES(OK, sonobake_lookup_ambience(lookup, here, ambience, &around));
    HOLDS(heard.image_count > 0 && around.bin_count > 0);
    print("direct", heard.direct.gain_db, SONOBAKE_BANDS);
    print("t30", heard.reverb.t30_s, SONOBAKE_BANDS);
    print("slope", heard.reverb.slopes[0].level_db, SONOBAKE_BANDS);
    print("image", heard.images[heard.image_count - 1].gain_db, SONOBAKE_BANDS);
    print("level", &around.level_db, 1);
    print("direction", around.direction, 3);
    print("bin", &around.bins[around.bin_count - 1].density, 1);

    GIVES(OK, sonobake_lookup_destroy(lookup));
    GIVES(OK, sonobake_clip_destroy(clip));
    GIVES(OK, sonobake_engine_destroy(engine));
    GIVES(OK, sonobake_renderer_destroy(rendering));
    return 0;
}
