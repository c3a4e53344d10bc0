#include "tools/lab/labtool/labtool.h"

int main(int argc, char **argv)
{
    static const struct command *const commands[] = {
        &capture_command, &clock_command,    &flood_command,       &taps_command, &talk_command,
        &modem_command,   &udp_send_command, &udp_receive_command, NULL};
    static const struct program program = {
        .name = "labtool",
        .summary = "The lab's instruments. They are meant to run only inside its guest.",
        .commands = commands,
    };
    return program_run(&program, argc, argv);
}
