/* What the lab's guest needs and BusyBox lacks. */
#pragma once

#include "proto/base/command.h"
#include "proto/base/nanos.h"

extern const struct command capture_command, clock_command, flood_command, taps_command,
    talk_command, modem_command, udp_send_command, udp_receive_command;

/* The value of an option that is given in seconds, with up to nine decimals and maybe a sign. */
MUST_USE bool argument_seconds(const struct arguments *arguments, const char *option, nanos *time,
                               struct error *error);

/* Until a time on CLOCK_TAI. */
void sleep_until(nanos time);
