/* The yardstick of verify.py: reads a capture with libpcap, and only counts its frames. */
#include <pcap/pcap.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    char message[PCAP_ERRBUF_SIZE] = "usage: bare_read FILE";
    pcap_t *file = NULL;
    if (argc == 2)
        file =
            pcap_open_offline_with_tstamp_precision(argv[1], PCAP_TSTAMP_PRECISION_NANO, message);
    if (!file) {
        fprintf(stderr, "%s\n", message);
        return 1;
    }
    struct pcap_pkthdr *header;
    const unsigned char *bytes;
    long count = 0;
    while (pcap_next_ex(file, &header, &bytes) == 1)
        count++;
    printf("%ld\n", count);
    pcap_close(file);
    return 0;
}
