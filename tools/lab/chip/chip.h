/*
 * A TSN switch chip for the lab. It takes offloads through the kernel's own interfaces, refuses
 * what the named driver refuses, and forwards by PCP behind its gates without showing frames to
 * tc. It follows our reading of the drivers, and says nothing about silicon.
 */
#pragma once

#include <linux/etherdevice.h>
#include <linux/hashtable.h>
#include <linux/hrtimer.h>
#include <linux/if_vlan.h>
#include <linux/ptp_clock_kernel.h>
#include <linux/version.h>
#include <net/pkt_sched.h>

/* The lab has Linux 6.1 and 6.12, and their drivers differ. */
#define NEWER_KERNEL (LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0))

#define NEVER S64_MAX
#define MOST_PORTS 16
#define CLASSES 8
/* In a set of ports: the host's own processor. */
#define CPU_PORT BIT(MOST_PORTS)

enum chip_kind {
    FELIX,
    SJA1105,
    LAN966X,
    HELLCREEK,
    AM65_CPSW,
    CHIP_KINDS,
};

struct chip_model {
    const char *profile, *driver, *clock_name;
    bool dsa;
    bool takes_max_sdu, takes_mdb;
    bool queues_host_frames_by_pcp; /* else the host's transmit queue is the class */
    u8 control_class;               /* of PTP and STP; 0 if they are queued as other frames are */
};

extern const struct chip_model chip_models[CHIP_KINDS];

/* A port's gate control list, or a stream gate's. Times are the chip's. */
struct chip_gcl {
    s64 base_time, cycle_time;
    s64 starts_at; /* when it takes over */
    u32 max_sdu[CLASSES];
    size_t count;
    struct {
        u32 gate_states, interval;
    } entries[];
};

struct chip_port {
    struct lab_chip *chip;
    unsigned index;
    struct net_device *device;
    struct net_device *wire; /* the far end of its cable */
    u32 mbps;
    bool unplugged;

    struct net_device *bridge;
    u8 stp_state;
    bool vlan_aware;
    unsigned long bridge_flags;
    u16 pvid;
    DECLARE_BITMAP(vlans, VLAN_N_VID);
    DECLARE_BITMAP(untagged, VLAN_N_VID);

    bool trusts_pcp;
    u8 class_of_pcp[CLASSES];
    u8 trusted[2], trusted_count; /* DCB's selectors */

    struct chip_gcl *operating, *pending;
    u32 largest_frame[CLASSES]; /* with FCS; 0 for any */
    struct sk_buff_head queues[CLASSES];
    s64 free_at;
    struct hrtimer timer;
    u64 sent[CLASSES], dropped[CLASSES], stream_gate_drops;
};

struct lab_chip {
    enum chip_kind kind;
    const struct chip_model *model;
    u32 number;
    struct device *parent;
    spinlock_t lock; /* guards all of the chip and its ports; taken with bottom halves off */
    struct chip_port *ports[MOST_PORTS];
    unsigned port_count;
    DECLARE_HASHTABLE(addresses, 8);
    struct list_head rules;
    unsigned resets;

    struct ptp_clock *clock;
    struct ptp_clock_info clock_info;
    s64 clock_offset, clock_since, clock_ppb;
    bool steered;         /* as if ptp4l adjusted its frequency all the time */
    s64 gates_stop_until; /* sja1105 only */

    bool switch_mode, round_robin; /* am65-cpsw only */
};

#define for_each_port(chip, port) \
    for (unsigned i_ = 0; i_ < (chip)->port_count && ((port) = (chip)->ports[i_]); i_++)

/* A frame's address and tag, as the chip has classified it. */
struct chip_frame {
    const u8 *destination;
    u16 vid;
    u8 pcp, class;
    bool tagged;
};

/* clock.c */
int clock_register(struct lab_chip *chip);
s64 chip_now(const struct lab_chip *chip);
/* sja1105 stops its gates at every reset and every step of its clock. */
void chip_stop_gates(struct lab_chip *chip);

/* dcb.c */
void dcb_attach(struct chip_port *port);

/* forwarding.c */
int address_add(struct lab_chip *chip, const u8 *mac, u16 vid, u32 ports);
void address_remove(struct lab_chip *chip, const u8 *mac, u16 vid, u32 ports);
bool address_is_known(struct lab_chip *chip, const u8 *mac, u16 vid);
void addresses_forget_learnt(struct chip_port *port);
void forward_from_wire(struct chip_port *port, struct sk_buff *skb);
void forward_from_host(struct chip_port *port, struct sk_buff *skb);
void deliver(struct net_device *device, struct sk_buff *skb, bool forwarded);

/* gates.c */
struct chip_gcl *gcl_create(size_t count, s64 base_time, s64 cycle_time);
/* The first time from `time` on at which a class's gate stays open for `length`. */
s64 gcl_next_opening(const struct chip_gcl *gcl, unsigned class, s64 time, s64 length);
s64 sending_time(const struct chip_port *port, u32 bytes);
void gates_init(struct chip_port *port);
void gates_enqueue(struct chip_port *port, struct sk_buff *skb, unsigned class);
void gates_serve(struct chip_port *port);
void gates_take_up_pending(struct chip_port *port, s64 time);
void chip_reset(struct lab_chip *chip);

/* models.c */
int model_check_gcl(struct chip_port *port, struct chip_gcl *gcl, struct netlink_ext_ack *extack);
bool gcls_coincide(const struct chip_gcl *a, const struct chip_gcl *b);
void model_set_frame_limits(struct chip_port *port, const struct chip_gcl *gcl);
/* For how long a gate must still be open when a frame of this size begins. */
s64 model_guard_band(const struct chip_port *port, unsigned class, u32 bytes);

/* ports.c */
int port_create(struct lab_chip *chip, const char *name, const char *wire_name, u32 mbps);
/* NULL if the device is no chip's port. */
struct chip_port *port_of(const struct net_device *device);

/* stream_gates.c */
int stream_gates_bind(struct chip_port *port, struct flow_block_offload *offload);
/* False drops the frame. It may change the class, and sets `targets` if a rule redirects. */
bool stream_gates_pass(struct chip_port *port, struct chip_frame *frame, u32 bytes, u32 *targets);
void stream_gates_address_rewritten(struct lab_chip *chip, const u8 *mac, u16 vid);
bool stream_gates_coincide(struct lab_chip *chip, const struct chip_gcl *gcl);

/* switchdev.c */
int switchdev_register(void);

/* taprio.c */
int port_setup_tc(struct net_device *device, enum tc_setup_type type, void *data);
