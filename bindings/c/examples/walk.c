// Walks through a level, past a ticking source and all its ambiences, and writes what is heard.
//
//     walk level.pack walk.f32      (raw 32-bit floats: binaural, 48 kHz)

#include "sonobake.h"
#include <stdio.h>

#define CHECK(call) \
    if ((call) != SONOBAKE_STATUS_OK) return fprintf(stderr, "error: %s\n", sonobake_last_error()), 2

enum { FRAMES = 800, STEPS = 120, MOST_BYTES = 1 << 24 };

int main(int count, char **arguments) {
    FILE *in = count == 3 ? fopen(arguments[1], "rb") : NULL;
    FILE *out = in ? fopen(arguments[2], "wb") : NULL;
    if (!out) return fprintf(stderr, "usage: walk level.pack walk.f32\n"), 2;
    static char bytes[MOST_BYTES];
    size_t size = fread(bytes, 1, sizeof bytes, in);
    fclose(in);

    SonobakePack pack;
    SonobakeEngine engine;
    SonobakeRenderer renderer;
    SonobakeEngineSettings settings = sonobake_engine_defaults();
    CHECK(sonobake_pack_open(bytes, size, &pack));
    CHECK(sonobake_engine_create(&settings, &engine, &renderer));
    CHECK(sonobake_engine_set_pack(engine, pack));

    SonobakeSource source;
    const char *name;
    for (size_t index = 0;; index++) {
        CHECK(sonobake_pack_ambience_name(pack, index, &name));
        if (!name) break;
        CHECK(sonobake_engine_add_ambience(engine, name, &source));
    }

    static float tick[24000] = {0.5f, -0.5f};
    SonobakeClip clip;
    SonobakeEmitter emitter = {{2.0, 1.6, 1.0}, {0, 0, 0}, 0, 0};
    CHECK(sonobake_clip_load(engine, tick, 24000, 48000, true, &clip));
    CHECK(sonobake_engine_add_clip(engine, clip, 0.0f, &source));
    CHECK(sonobake_engine_set_emitter(engine, source, &emitter));

    for (int step = 0; step < STEPS; step++) {
        // Each frame, on the game's thread:
        SonobakeListener listener = {{1.0 + step / 20.0, 1.6, 2.5}, {1, 0, 0}, {0, 1, 0}};
        CHECK(sonobake_engine_set_listener(engine, &listener));
        CHECK(sonobake_engine_update(engine));

        // On the audio thread:
        float samples[2 * FRAMES];
        CHECK(sonobake_renderer_render(renderer, samples, 2 * FRAMES));

        fwrite(samples, sizeof samples, 1, out);
    }

    CHECK(sonobake_clip_destroy(clip));
    CHECK(sonobake_renderer_destroy(renderer));
    CHECK(sonobake_engine_destroy(engine));
    CHECK(sonobake_pack_destroy(pack));
    return fclose(out) == 0 ? 0 : 2;
}
