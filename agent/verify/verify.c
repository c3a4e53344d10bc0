#include "agent/verify/verify.h"

#include <stdlib.h>

#include "agent/verify/watch.h"
#include "proto/base/quantity.h"

struct verification {
    const struct verify_request *request;
    struct bundle *bundle, *compared_bundle;
    struct expectation *expectation, *compared;
    struct capture *capture;
    struct watch_settings settings;
};

static bool expect_bundle(const struct verify_request *request, const char *path,
                          struct bundle **bundle, struct expectation **expectation,
                          struct error *error)
{
    if (!(*bundle = bundle_read(path, error)))
        return false;
    *expectation = expectation_of_port(*bundle, request->port, request->viewpoint, error);
    return *expectation || fail_within(error, "%s", path);
}

static bool expect_gates(struct verification *run, struct error *error)
{
    const struct verify_request *request = run->request;
    struct taprio_schedule schedule;
    if (request->taprio ? taprio_schedule_parse(request->taprio, &schedule, error)
                        : taprio_schedule_running(request->port, &schedule, error))
        run->expectation = expectation_of_gates(&schedule, request->viewpoint, error);
    free(schedule.steps.items);
    return run->expectation || fail_within(error, request->taprio ? "--taprio" : "--running");
}

static bool expect(struct verification *run, struct error *error)
{
    const struct verify_request *request = run->request;
    if (!request->bundle)
        return expect_gates(run, error);
    return expect_bundle(request, request->bundle, &run->bundle, &run->expectation, error) &&
           (!request->compared || expect_bundle(request, request->compared, &run->compared_bundle,
                                                &run->compared, error));
}

static bool open_capture(struct verification *run, struct error *error)
{
    const struct verify_request *request = run->request;
    const struct expectation *expectation = run->expectation;
    if (request->pcap) {
        if (request->interface &&
            !parse_integer(request->interface, 0, UINT32_MAX, &run->settings.only_interface, error))
            return fail_within(error, "--interface, which for a file is a number");
        run->capture = capture_open_file(request->pcap, error);
    } else {
        const char *interface = request->interface ? request->interface
                                : expectation->port  ? expectation->port->interface
                                                   : request->port;
        if (!interface)
            return fail(error, STATUS_BAD_INPUT, "give --pcap FILE, or --port IF to capture live");
        run->capture = capture_open_live(interface, expectation->direction, request->stamps, error);
    }
    return run->capture &&
           (!request->filter || capture_filter(run->capture, request->filter, error));
}

static void choose_tai_offset(struct verification *run)
{
    struct watch_settings *settings = &run->settings;
    if (run->request->tai_offset_given) {
        settings->offset_source = OFFSET_GIVEN;
        settings->tai_offset = run->request->tai_offset;
    } else if (!run->capture->live) {
        settings->offset_source = OFFSET_ASSUMED;
        settings->tai_offset = LEAP_SECONDS;
    } else if (run->capture->hardware_stamps) {
        settings->offset_source = OFFSET_CARD;
    } else {

        settings->offset_source = OFFSET_KERNEL;
        settings->tai_offset = running_tai_offset();
    }
}

static bool open_recording(const struct verification *run, const char *path,
                           enum recording_kind kind, struct recording **recording,
                           struct error *error)
{
    const struct verify_request *request = run->request;
    const char *others[] = {request->pcap, request->bundle, request->compared,
                            kind == RECORD_EXCERPT ? request->save : NULL};
    if (!path)
        return true;
    return output_spares(path, others, COUNT_OF(others), error) &&
           (*recording = recording_open(path, kind, run->capture, error));
}

enum status verify(const struct verify_request *request, struct error *error)
{
    struct verification run = {.request = request,
                               .settings = {.interface = request->port,
                                            .phase = request->phase,
                                            .tolerance = request->tolerance,
                                            .from = request->from,
                                            .duration = request->duration,
                                            .interval = request->interval,
                                            .one_way = request->one_way,
                                            .only_interface = -1,
                                            .output = stdout,
                                            .format = request->format}};
    struct watch_settings *settings = &run.settings;
    bool ready = expect(&run, error) && open_capture(&run, error) &&
                 open_recording(&run, request->save, RECORD_ALL, &settings->copy, error) &&
                 open_recording(&run, request->excerpt, RECORD_EXCERPT, &settings->excerpt, error);
    enum status status = error->status;
    if (ready) {
        settings->expectation = run.expectation;
        settings->compared = run.compared;
        choose_tai_offset(&run);
        status = watch_capture(run.capture, settings, error);
    }
    recording_close(settings->copy);
    recording_close(settings->excerpt);
    capture_close(run.capture);
    expectation_free(run.expectation);
    expectation_free(run.compared);
    bundle_free(run.bundle);
    bundle_free(run.compared_bundle);
    return status;
}
