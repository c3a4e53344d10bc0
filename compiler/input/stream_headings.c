#include "compiler/input/stream_headings.h"

#include <string.h>

#include "compiler/input/network_file.h"

/* Names as heading_read gives them, between spaces. */
static const struct {
    const char *key, *synonyms, *doubtful;
} usual_names[] = {
    {"name", " id stream flow streamname streamid flowname flowid ", ""},
    {"talker", " source src sender from publisher producer sourcenode srcnode talkernode ", ""},
    {"listener",
     " listeners destination destinations dst dest receiver receivers to sink target subscriber "
     "subscribers consumer destinationnode dstnode listenernode ",
     ""},
    {"period",
     " cycle cycletime interval sendinterval sendcycle periodicity updatetime frequency "
     "samplerate ",
     " bag rpi "},
    {"size", " sizes framesize maxframesize maxsize framelength length len bytes ",
     " payload payloadsize packetsize datasize messagesize "},
    {"frames",
     " framecount numframes numberofframes framesperperiod framespercycle framesperinterval "
     "maxframesperinterval packetsperperiod ",
     " burst burstsize packets count "},
    {"max_latency",
     " deadline e2edeadline endtoenddeadline relativedeadline maxdelay maximumdelay latencybound "
     "delaybound latencybudget delaybudget ",
     " e2e endtoend dl pdb "},
    {"max_transit", "", " transittime "},
    {"max_jitter", " jitterbound jitterbudget maxdelayvariation ", " pdv delayvariation "},
    {"priority", "", " importance "},
    {"gamma", " robustness \u03b3 ", ""},
    {"reliability", "", " availability successprobability successrate deliveryratio pdr "},
    {"path", " route fixedpath fixedroute ", " via routing "},
    {"dst_mac", " dmac destmac destinationmac destinationmacaddress dstmacaddress macdst ethdst ",
     " mac macaddress destinationaddress multicastaddress "},
    {"vlan", " vid vlanid vlanidentifier ", " vlantag "},
    {"pcp", " vlanpcp vlanpriority vlanprio prioritycodepoint 8021p cos ", " trafficclass "},
    {"earliest_offset", " earliesttransmitoffset minoffset ",
     " offset phase txoffset sendoffset transmitoffset releasetime starttime "},
    {"latest_offset", " latesttransmitoffset maxoffset ", ""},
    {"timing", "", " sporadic periodic synchronized synchronised "},
    {"min_size", " minframesize minimumsize minimumframesize minlength ", ""},
    {"after", " dependson predecessor predecessors ", " dependency dependencies "},
    {"compute", " computetime computationtime executiontime wcet ", " processingtime "},
    {"redundancy", " redundancylevel numseamlesstrees ",
     " frer redundant replicas replication rl "},
    {"src_mac", " smac sourcemac sourcemacaddress srcmacaddress macsrc ethsrc ", " sourceaddress "},
    {"ethertype", " ethtype ethernettype ", ""},
    {"src_ip", " sourceip sourceipaddress srcipaddress ipsrc ", ""},
    {"dst_ip", " destip destinationip destinationipaddress dstipaddress ipdst ", ""},
    {"protocol", " ipprotocol ipproto l4protocol transportprotocol ", ""},
    {"src_port", " sport sourceport udpsrcport ", ""},
    {"dst_port", " dport destport destinationport udpdstport ", " udpport tcpport "},
};

static bool is_listed(const char *names, const char *name)
{
    char spaced[sizeof(struct heading)];
    snprintf(spaced, sizeof spaced, " %.63s ", name);
    return *name && strstr(names, spaced);
}

static struct heading_key found(enum heading_match match, const char *key)
{
    key = stream_shape.keys[word_index(stream_shape.keys, key)];
    return (struct heading_key){key ? match : HEADING_UNKNOWN, key};
}

struct heading_key heading_known_key(const struct heading *heading)
{
    const char *name = heading->name;
    for (const char *const *key = stream_shape.keys; *key; key++)
        if (**key == *name && strcmp(heading_read(*key).name, name) == 0)
            return (struct heading_key){HEADING_EXACT, *key};
    for (size_t i = 0; i < COUNT_OF(usual_names); i++)
        if (is_listed(usual_names[i].synonyms, name))
            return found(HEADING_SYNONYM, usual_names[i].key);
    if (strcmp(name, "rate") == 0 && strstr(heading->unit, "hz"))
        return found(HEADING_SYNONYM, "period");
    return (struct heading_key){0};
}

static bool shortens(const char *name, const char *key)
{
    size_t length = strlen(name);
    bool same_bound =
        strncmp(key, "max", 3) == 0 &&
        (strcmp(name, key + 3) == 0 || (strstr(name, "max") && strstr(name, key + 3)));
    return length >= 4 && (strncmp(key, name, length) == 0 || same_bound);
}

/* A bound that is dropped in silence does the most harm, so any mention of one counts. */
static const char *bound_mentioned(const char *name)
{
    if (name_mentions(name, WORDS("measured", "actual", "observed", "achieved", "average", "avg",
                                  "mean", "result")))
        return NULL;
    if (strstr(name, "jitter"))
        return "max_jitter";
    if (strstr(name, "reliab"))
        return "reliability";
    return name_mentions(name, WORDS("deadline", "latency", "delay")) ? "max_latency" : NULL;
}

struct heading_key heading_likely_key(const struct heading *heading)
{
    struct heading_key known = heading_known_key(heading);
    if (known.key)
        return known;
    struct nearest nearest = {.typed = heading->name};
    struct heading keys[STREAM_KEYS];
    for (size_t i = 0; i < COUNT_OF(usual_names); i++)
        if (is_listed(usual_names[i].doubtful, heading->name))
            return found(HEADING_NEAR, usual_names[i].key);
    for (size_t i = 0; stream_shape.keys[i]; i++) {
        keys[i] = heading_read(stream_shape.keys[i]);
        if (shortens(heading->name, keys[i].name))
            return found(HEADING_NEAR, stream_shape.keys[i]);
        nearest_offer(&nearest, keys[i].name);
    }
    nearest_offer(&nearest, "deadline");
    struct heading meant = heading_read(nearest.name ? nearest.name : "");
    const char *key = nearest.name ? heading_known_key(&meant).key : bound_mentioned(heading->name);
    return key ? found(HEADING_NEAR, key) : known;
}
