/* Connects UDP sockets to 10.0.0.2, and sends on each once before a pause and once after it. */
#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    SOCKETS = 8
};

int main(void)
{
    const struct sockaddr_in far = {
        .sin_family = AF_INET, .sin_port = htons(9), .sin_addr.s_addr = inet_addr("10.0.0.2")};
    int sockets[SOCKETS];
    for (int i = 0; i < SOCKETS; i++) {
        sockets[i] = socket(AF_INET, SOCK_DGRAM, 0);
        if (connect(sockets[i], (const struct sockaddr *)&far, sizeof far) < 0 ||
            send(sockets[i], "1", 1, 0) < 0)
            return 1;
    }
    /* The pause ends with the input. */
    if (write(STDOUT_FILENO, "\n", 1) < 0 || read(STDIN_FILENO, &(char){0}, 1) < 0)
        return 1;
    for (int i = 0; i < SOCKETS; i++)
        if (send(sockets[i], "2", 1, 0) < 0)
            return 1;
    return 0;
}
