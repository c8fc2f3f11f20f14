/* Times Embree 3's closest hit for bench_embree.py, on the files that
 * trace/examples/closest_hit.rs describes.
 *
 * embree_closest_hit fast|robust TRIANGLES RAYS HITS
 *
 * "fast" is Embree's quickest setting: its best tree, with spatial splits, and a triangle test
 * that may leak. "robust" has the same tree and the watertight test. */

#include <embree3/rtcore.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct {
    float distance;
    int32_t triangle;
} Hit;

static void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "embree_closest_hit: %s\n", what);
        exit(2);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

static float *read_floats(const char *path, size_t *count) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0, "cannot open an input");
    *count = ftell(file) / sizeof(float);
    rewind(file);
    /* Embree reads the last vertex as four floats. */
    float *floats = calloc(*count + 1, sizeof(float));
    require(floats && fread(floats, sizeof(float), *count, file) == *count, "cannot read an input");
    fclose(file);
    return floats;
}

static RTCScene build(RTCDevice device, const float *corners, size_t triangles, int robust) {
    RTCGeometry mesh = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
    rtcSetSharedGeometryBuffer(mesh, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, corners, 0,
                               3 * sizeof(float), 3 * triangles);
    unsigned *indices = rtcSetNewGeometryBuffer(mesh, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                                                3 * sizeof(unsigned), triangles);
    for (unsigned index = 0; index < 3 * triangles; index++) indices[index] = index;
    rtcCommitGeometry(mesh);

    RTCScene scene = rtcNewScene(device);
    rtcSetSceneBuildQuality(scene, RTC_BUILD_QUALITY_HIGH);
    rtcSetSceneFlags(scene, robust ? RTC_SCENE_FLAG_ROBUST : RTC_SCENE_FLAG_NONE);
    rtcAttachGeometry(scene, mesh);
    rtcCommitScene(scene);
    require(rtcGetDeviceError(device) == RTC_ERROR_NONE, "Embree could not build the scene");
    return scene;
}

int main(int count, char **arguments) {
    require(count == 5, "usage: embree_closest_hit fast|robust TRIANGLES RAYS HITS");
    size_t corner_floats, ray_floats;
    const float *corners = read_floats(arguments[2], &corner_floats);
    const float *rays = read_floats(arguments[3], &ray_floats);
    size_t ray_count = ray_floats / 6;
    Hit *hits = malloc(ray_count * sizeof(Hit));
    require(hits != NULL, "out of memory");
    for (size_t index = 0; index < ray_count; index++) hits[index] = (Hit){NAN, -1};
    RTCDevice device = rtcNewDevice("threads=1");

    double start = now();
    RTCScene scene = build(device, corners, corner_floats / 9, strcmp(arguments[1], "robust") == 0);
    double built = now();
    struct RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    for (size_t index = 0; index < ray_count; index++) {
        const float *ray = rays + 6 * index;
        struct RTCRayHit query = {
            .ray = {.org_x = ray[0], .org_y = ray[1], .org_z = ray[2],
                    .dir_x = ray[3], .dir_y = ray[4], .dir_z = ray[5],
                    .tfar = INFINITY, .mask = ~0u},
            .hit = {.geomID = RTC_INVALID_GEOMETRY_ID},
        };
        rtcIntersect1(scene, &context, &query);
        if (query.hit.geomID != RTC_INVALID_GEOMETRY_ID)
            hits[index] = (Hit){query.ray.tfar, (int32_t)query.hit.primID};
    }
    printf("%f %f\n", built - start, now() - built);

    FILE *output = fopen(arguments[4], "wb");
    require(output && fwrite(hits, sizeof(Hit), ray_count, output) == ray_count && fclose(output) == 0,
            "cannot write the hits");
    return 0;
}
