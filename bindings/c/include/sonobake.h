// Sonobake's lookup and engine. MIT OR Apache-2.0.
//
// Metres, seconds, right-handed, Y up. Levels are in dB against the source at 1 m in the open.
//
// A call returns SONOBAKE_STATUS_OK, or another status with a message in sonobake_last_error().
// A null pointer, and a handle that is stale or made up, are such failures. A pointer that is not
// null must be valid for the call, and is not kept. Text is UTF-8, and ends with a NUL.
//
// These structs and numbers never change: later releases only add others.

#ifndef SONOBAKE_H
#define SONOBAKE_H

// Made from bindings/c/src. To make it again: SONOBAKE_BLESS=1 cargo test -p sonobake-c

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The octave bands, from 63 Hz to 8 kHz.
#define SONOBAKE_BANDS 8

// The most image sources that one source has.
#define SONOBAKE_MAX_IMAGES 32

// The most loudness bins that one ambience has.
#define SONOBAKE_MAX_BINS 32

// The level that stands for silence.
#define SONOBAKE_SILENCE_DB -200.0

// The left and the right ear, for headphones.
#define SONOBAKE_LAYOUT_BINAURAL 0

// The sound pressure at the listener.
#define SONOBAKE_LAYOUT_MONO 1

// Left and right.
#define SONOBAKE_LAYOUT_STEREO 2

// Left, right, centre, a silent LFE, left surround and right surround.
#define SONOBAKE_LAYOUT_5_1 3

// Left, right, centre, a silent LFE, left back, right back, left side and right side.
#define SONOBAKE_LAYOUT_7_1 4

// First-order ambisonics, ACN/SN3D, turned with the head.
#define SONOBAKE_LAYOUT_AMBIX1 5

// Third-order ambisonics, ACN/SN3D, turned with the head.
#define SONOBAKE_LAYOUT_AMBIX3 6

// A feedback network: directional, quick to follow, and the cheapest.
#define SONOBAKE_REVERB_AMBISONIC 0

// Filtered velvet noise, which also plays measured presets.
#define SONOBAKE_REVERB_VELVET 1

// Shaped noise: smooth and colourless.
#define SONOBAKE_REVERB_SPECTRAL 2

// Each source's baked decay itself, in the frequency domain.
#define SONOBAKE_REVERB_BLOCKS 3

// How a call ended. Later releases may add failures.
enum SonobakeStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // It succeeded.
    SONOBAKE_STATUS_OK = 0,
    // A pointer was null, or not aligned for its type.
    SONOBAKE_STATUS_BAD_POINTER = 1,
    // A handle was never given out, is of another kind, or has been destroyed.
    SONOBAKE_STATUS_BAD_HANDLE = 2,
    // Another call is using the same object.
    SONOBAKE_STATUS_BUSY = 3,
    // An argument is out of range, or names something that does not exist.
    SONOBAKE_STATUS_INVALID = 4,
    // The bytes are cut short, altered, or something else.
    SONOBAKE_STATUS_MALFORMED = 5,
    // The bytes need a later release.
    SONOBAKE_STATUS_UNSUPPORTED = 6,
    // There would be more of something than a limit allows.
    SONOBAKE_STATUS_OVER_LIMIT = 7,
    // The source has ended or was removed.
    SONOBAKE_STATUS_NO_SUCH_SOURCE = 8,
    // The renderer has not taken the earlier updates. Nothing is lost: the next one carries it all.
    SONOBAKE_STATUS_QUEUE_FULL = 9,
    // A fault in Sonobake itself. Destroy the object that the call was given.
    SONOBAKE_STATUS_INTERNAL = 10,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum SonobakeStatus SonobakeStatus;
#else
typedef int32_t SonobakeStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What the lookup made of a position. Later releases may add to these.
enum SonobakePlace
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // It is in baked air, and was used as given.
    SONOBAKE_PLACE_IN_AIR = 0,
    // It was in a wall or a floor, and was moved out.
    SONOBAKE_PLACE_MOVED = 1,
    // It is outside the bounds, and what was baked nearest to it stood in.
    SONOBAKE_PLACE_OUT_OF_BOUNDS = 2,
    // Nothing was baked in the air around it.
    SONOBAKE_PLACE_UNCOVERED = 3,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum SonobakePlace SonobakePlace;
#else
typedef int32_t SonobakePlace;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// How a listener's two ears hear each direction. Any number of threads may use one at once.
typedef struct SonobakeHead {
    // 0 is the built-in head.
    uint64_t id;
} SonobakeHead;

// How an engine is built. Start from `sonobake_engine_defaults`, and change what you need.
typedef struct SonobakeEngineSettings {
    // From 16 to 192 kHz.
    uint32_t sample_rate;
    // A `SONOBAKE_LAYOUT_` number.
    uint32_t layout;
    // A `SONOBAKE_REVERB_` number.
    uint32_t reverb;
    // How many sources and ambiences there may be, up to 65,536.
    uint32_t max_sources;
    // How many sources are heard at once. The quieter ones play on in silence.
    uint32_t voices;
    // How many image sources are heard one by one, among all sources.
    uint32_t early_paths;
    // How many different decays ring at once, from 1 to 16.
    uint32_t tails;
    // The longest time of flight, up to 60 s. It costs each source four bytes a sample.
    float max_delay_s;
    // Seeds the ambiences' grains.
    uint64_t seed;
    // The head of the binaural layout.
    struct SonobakeHead head;
    // Room for the settings of later releases. Leave it as it is.
    uint64_t reserved[16];
} SonobakeEngineSettings;

// What a game tells of its sounds. One thread at a time may use it, but not the audio thread.
//
// Nothing is heard of a change until `sonobake_engine_update`.
typedef struct SonobakeEngine {
    // Never 0 for an engine that exists.
    uint64_t id;
} SonobakeEngine;

// Makes an engine's sound. One thread at a time may use it.
typedef struct SonobakeRenderer {
    // Never 0 for a renderer that exists.
    uint64_t id;
} SonobakeRenderer;

// A baked level. Any number of threads may use one at once.
typedef struct SonobakePack {
    // Never 0 for an open pack.
    uint64_t id;
} SonobakePack;

// Where a game puts a level: it is turned about its own zero, then moved.
typedef struct SonobakePlacement {
    // Where the level's zero goes.
    double translation[3];
    // The turn, as a quaternion x, y, z, w.
    double rotation[4];
} SonobakePlacement;

// Where the listener's head is.
typedef struct SonobakeListener {
    // The middle of the head.
    double position[3];
    // Where the nose points. Its length does not matter.
    float facing[3];
    // Roughly where the top of the head points.
    float up[3];
} SonobakeListener;

// Answers how a pack's level sounds. One thread at a time may use it, but not the audio thread.
typedef struct SonobakeLookup {
    // Never 0 for a lookup that exists.
    uint64_t id;
} SonobakeLookup;

// A point source. With all but its position zero, it is an omnidirectional point.
typedef struct SonobakeEmitter {
    // Where it stands.
    double position[3];
    // Where it is loudest.
    float facing[3];
    // Its pattern: 0 is omnidirectional, 0.5 a cardioid and 1 a figure of eight.
    float directivity;
    // Its own size, in metres.
    float radius;
} SonobakeEmitter;

// The sound that takes the shortest way through the air.
typedef struct SonobakeDirect {
    // Its time of flight.
    float delay_s;
    // Its level, with distance, edges, doors, air and the source's directivity all counted.
    float gain_db[SONOBAKE_BANDS];
    // A unit vector from the listener toward where it comes from, or zero.
    float direction[3];
    // How wide the source looks: 0 is a point, and 1 is all round the listener.
    float spread;
} SonobakeDirect;

// One exponential decay.
typedef struct SonobakeSlope {
    // The time in which it falls by 60 dB.
    float t60_s[SONOBAKE_BANDS];
    // All of its energy.
    float level_db[SONOBAKE_BANDS];
} SonobakeSlope;

// The reflected sound that no image source carries.
typedef struct SonobakeReverb {
    // The reverberation time, as ISO 3382 measures it; zero where there is no tail.
    float t30_s[SONOBAKE_BANDS];
    // All of its energy.
    float level_db[SONOBAKE_BANDS];
    // When it starts, counted from when the sound leaves the source.
    float predelay_s;
    // How long after the predelay the slopes start.
    float build_up_s;
    // The mean distance between two reflections.
    float mean_free_path_m;
    // Where it mostly comes from.
    float direction[3];
    // 0 if it all comes from `direction`, and 1 if from all round alike.
    float diffuseness;
    // The spread of each band's energy over directions: first order, ACN/SN3D, the first term 1.
    float harmonics[SONOBAKE_BANDS][4];
    // How many of `slopes` there are.
    uint32_t slope_count;
    // The decays that make it up, whose energies sum to `level_db`.
    struct SonobakeSlope slopes[2];
} SonobakeReverb;

// One mirror reflection.
typedef struct SonobakeImage {
    // Where the mirrored source stands.
    double position[3];
    // The same from one lookup to the next for the same surfaces.
    uint32_t id;
    // How many surfaces it has met.
    uint32_t order;
    // Its time of flight.
    float delay_s;
    // Its level, with distance, surfaces, air and the source's directivity all counted.
    float gain_db[SONOBAKE_BANDS];
    // Where it comes from.
    float direction[3];
} SonobakeImage;

// How a point source sounds at the listener.
typedef struct SonobakeSourceParameters {
    // What was made of the listener's position.
    SonobakePlace listener_place;
    // What was made of the source's position.
    SonobakePlace source_place;
    // The first sound to arrive.
    struct SonobakeDirect direct;
    // All reflected sound that is not in `images`.
    struct SonobakeReverb reverb;
    // How many of `images` there are.
    uint32_t image_count;
    // The early reflections that are heard one by one.
    struct SonobakeImage images[SONOBAKE_MAX_IMAGES];
} SonobakeSourceParameters;

// The arrivals of one loudness.
typedef struct SonobakeLoudnessBin {
    // The level of one arrival.
    float loudness_db;
    // How many arrive for each event that the source emits.
    float density;
} SonobakeLoudnessBin;

// How an ambience sounds at the listener.
typedef struct SonobakeAmbienceParameters {
    // What was made of the listener's position.
    SonobakePlace listener_place;
    // The energy of all the bins. With the ambience's gain it gives the RMS in dBFS.
    float level_db;
    // How many arrive for each event that the source emits.
    float density;
    // The loudness that half of the arrivals do not pass.
    float median_db;
    // The loudness that 95% of the arrivals do not pass.
    float percentile_95_db;
    // Where it mostly comes from.
    float direction[3];
    // Arrivals at least this loud come from `loud`, and the others from `quiet`.
    float split_db;
    // The spread of the loud arrivals' energy: fourth order, ACN/SN3D, the first term 1.
    float loud[25];
    // The same for the quiet arrivals.
    float quiet[25];
    // What edges, doors and air leave of each band, against 1 kHz. It sets only the colour.
    float filter_db[SONOBAKE_BANDS];
    // The room around the listener, as a source 1 m away would excite it.
    struct SonobakeReverb reverb;
    // How many of `bins` there are.
    uint32_t bin_count;
    // The event loudness density, loudest first.
    struct SonobakeLoudnessBin bins[SONOBAKE_MAX_BINS];
} SonobakeAmbienceParameters;

// A mono sound in memory, for any number of sources.
typedef struct SonobakeClip {
    // Never 0 for a clip that exists.
    uint64_t id;
} SonobakeClip;

// Names a point source or an ambience in one engine, which never gives the same one twice.
typedef struct SonobakeSource {
    // Never 0.
    uint64_t id;
} SonobakeSource;

// A mono sound at the engine's rate, made as it plays.
typedef struct SonobakeStream {
    // Given to both functions.
    void *user;
    // Writes the next `count` samples, and returns how many. Fewer end the source, so a stream
    // that is only late should write zeros. It runs on the audio thread, and must not throw.
    size_t (*read)(void *user, float *samples, size_t count);
    // Unless it is null, it is called once when the stream is no longer needed, also if it could
    // not be added, and never from `sonobake_renderer_render`.
    void (*release)(void *user);
} SonobakeStream;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Makes an engine in the open air, and the renderer that goes to the audio thread.
SonobakeStatus sonobake_engine_create(const struct SonobakeEngineSettings *settings,
                                      struct SonobakeEngine *engine,
                                      struct SonobakeRenderer *renderer);

// Frees an engine. Its renderer is destroyed apart, before or after.
SonobakeStatus sonobake_engine_destroy(struct SonobakeEngine engine);

// Plays in another level, without a click. It lies where it was baked, with its doors open.
//
// Sources play on. An ambience goes over to the one of its name, and is silent while there is none.
SonobakeStatus sonobake_engine_set_pack(struct SonobakeEngine engine, struct SonobakePack pack);

// Plays in the open air again, without a click.
SonobakeStatus sonobake_engine_clear_pack(struct SonobakeEngine engine);

// Moves and turns the present level in the game's world.
SonobakeStatus sonobake_engine_place(struct SonobakeEngine engine,
                                     const struct SonobakePlacement *placement);

// Sets how far a door of the present level stands open, from 0 (closed) to 1.
SonobakeStatus sonobake_engine_set_door(struct SonobakeEngine engine, const char *name, float open);

// Moves and turns the listener, who starts at zero, facing -Z.
SonobakeStatus sonobake_engine_set_listener(struct SonobakeEngine engine,
                                            const struct SonobakeListener *listener);

// Looks up what has moved, sends all changes to the renderer at once, and frees what has ended.
//
// Call it at a steady rate, such as each frame: speed, and so pitch, is told from the updates.
SonobakeStatus sonobake_engine_update(struct SonobakeEngine engine);

// Makes a lookup in a pack that lies where it was baked, with every door open.
SonobakeStatus sonobake_lookup_create(struct SonobakePack pack, struct SonobakeLookup *lookup);

// Frees a lookup.
SonobakeStatus sonobake_lookup_destroy(struct SonobakeLookup lookup);

// Moves and turns the whole level in the game's world.
SonobakeStatus sonobake_lookup_place(struct SonobakeLookup lookup,
                                     const struct SonobakePlacement *placement);

// Gives the name of a door, or null past the last. It holds until the lookup is destroyed.
SonobakeStatus sonobake_lookup_door_name(struct SonobakeLookup lookup,
                                         size_t index,
                                         const char **name);

// Sets how far a door stands open, from 0 (closed) to 1.
SonobakeStatus sonobake_lookup_set_door(struct SonobakeLookup lookup, const char *name, float open);

// Tells how a point source sounds to a listener, whose position is three numbers.
SonobakeStatus sonobake_lookup_source(struct SonobakeLookup lookup,
                                      const double *listener,
                                      const struct SonobakeEmitter *emitter,
                                      struct SonobakeSourceParameters *heard);

// Tells how an ambience sounds to a listener, whose position is three numbers.
SonobakeStatus sonobake_lookup_ambience(struct SonobakeLookup lookup,
                                        const double *listener,
                                        const char *name,
                                        struct SonobakeAmbienceParameters *heard);

// Opens a pack from its bytes, which are copied. Only its table and header are decoded now.
SonobakeStatus sonobake_pack_open(const void *bytes, size_t size, struct SonobakePack *pack);

// Gives up a pack. The lookups and engines that use it keep it for as long as they need it.
SonobakeStatus sonobake_pack_destroy(struct SonobakePack pack);

// Writes three numbers each for the lowest and the highest corner of what can be listened in.
SonobakeStatus sonobake_pack_bounds(struct SonobakePack pack, double *min, double *max);

// Gives the name of an ambience, or null past the last. It holds until the pack is destroyed.
SonobakeStatus sonobake_pack_ambience_name(struct SonobakePack pack,
                                           size_t index,
                                           const char **name);

// Tells the samples in a frame, and the frames by which every sound is later than its flight.
//
// Ask before the audio thread starts to render, since only one call at a time may use a renderer.
SonobakeStatus sonobake_renderer_describe(struct SonobakeRenderer renderer,
                                          uint32_t *channels,
                                          uint32_t *latency_frames);

// Overwrites `count` samples with the next interleaved frames: `count` is frames times channels.
//
// This is the one call for the audio thread. It never allocates, frees, locks or waits. If it
// fails, the samples are silence.
SonobakeStatus sonobake_renderer_render(struct SonobakeRenderer renderer,
                                        float *samples,
                                        size_t count);

// Frees a renderer, on a thread other than the audio thread. While it renders, this fails as busy.
SonobakeStatus sonobake_renderer_destroy(struct SonobakeRenderer renderer);

// The default settings: binaural at 48 kHz, with the built-in head and the ambisonic reverberator.
struct SonobakeEngineSettings sonobake_engine_defaults(void);

// Makes a head from the bytes of a SOFA file. This is slow: do it while loading.
SonobakeStatus sonobake_head_open(const void *bytes, size_t size, struct SonobakeHead *head);

// Frees a head. Engines that were made with it do not need it.
SonobakeStatus sonobake_head_destroy(struct SonobakeHead head);

// Copies a mono sound of any rate from 1 to 768 kHz, for engines of this one's rate.
//
// This is slow: do it while loading. A clip that loops plays until its source is removed.
SonobakeStatus sonobake_clip_load(struct SonobakeEngine engine,
                                  const float *samples,
                                  size_t count,
                                  uint32_t sample_rate,
                                  bool loops,
                                  struct SonobakeClip *clip);

// Gives up a clip. The sources that play it keep it for as long as they need it.
SonobakeStatus sonobake_clip_destroy(struct SonobakeClip clip);

// Starts a point source that plays a clip. It is not heard until it has an emitter.
//
// At a gain of 0 dB, it is as loud at 1 m in the open as its samples are.
SonobakeStatus sonobake_engine_add_clip(struct SonobakeEngine engine,
                                        struct SonobakeClip clip,
                                        float gain_db,
                                        struct SonobakeSource *source);

// Starts a point source that plays a stream. It is not heard until it has an emitter.
SonobakeStatus sonobake_engine_add_stream(struct SonobakeEngine engine,
                                          const struct SonobakeStream *stream,
                                          float gain_db,
                                          struct SonobakeSource *source);

// Starts an ambience of the present pack, at its authored density and gain.
SonobakeStatus sonobake_engine_add_ambience(struct SonobakeEngine engine,
                                            const char *name,
                                            struct SonobakeSource *source);

// Fades out a source or an ambience. What it has emitted still arrives, and its tail rings out.
SonobakeStatus sonobake_engine_remove_source(struct SonobakeEngine engine,
                                             struct SonobakeSource source);

// Tells whether a source was still there at the last update, and has not been removed since.
SonobakeStatus sonobake_engine_is_playing(struct SonobakeEngine engine,
                                          struct SonobakeSource source,
                                          bool *is_playing);

// Puts a point source somewhere.
SonobakeStatus sonobake_engine_set_emitter(struct SonobakeEngine engine,
                                           struct SonobakeSource source,
                                           const struct SonobakeEmitter *emitter);

// Glides to a gain, up to 100 dB. An ambience's is added to its authored gain.
SonobakeStatus sonobake_engine_set_gain_db(struct SonobakeEngine engine,
                                           struct SonobakeSource source,
                                           float gain_db);

// Sets the events a second that an ambience emits. Twice as many are 3 dB louder.
SonobakeStatus sonobake_engine_set_density(struct SonobakeEngine engine,
                                           struct SonobakeSource source,
                                           float events_per_s);

// The message of this thread's last failure, in UTF-8. It is never null, and holds until the
// thread's next failure.
const char *sonobake_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SONOBAKE_H */
