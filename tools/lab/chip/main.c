/*
 * Makes chips. A line written to /sys/module/labchip/parameters/add makes one, in the writer's
 * network namespace:
 *
 *     PROFILE [steered] [prepared] PORT:WIRE:MBPS...
 *
 * `steered` stands for a ptp4l that keeps adjusting the chip's clock. `prepared` gives am65-cpsw
 * the settings that its user must make. Chips last as long as the guest, so nothing is freed.
 */
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/platform_device.h>
#include <net/devlink.h>

#include "chip.h"

static struct platform_driver drivers[CHIP_KINDS];

static int get_switch_mode(struct devlink *devlink, u32 id, struct devlink_param_gset_ctx *context)
{
    context->val.vbool = (*(struct lab_chip **)devlink_priv(devlink))->switch_mode;
    return 0;
}

static int set_switch_mode(struct devlink *devlink, u32 id, struct devlink_param_gset_ctx *context
#if NEWER_KERNEL
                           ,
                           struct netlink_ext_ack *extack
#endif
)
{
    (*(struct lab_chip **)devlink_priv(devlink))->switch_mode = context->val.vbool;
    return 0;
}

/* am65-cpsw is two separate cards until devlink makes it a switch. */
static int offer_switch_mode(struct lab_chip *chip)
{
    static const struct devlink_ops operations = {};
    static const struct devlink_param parameter = DEVLINK_PARAM_DRIVER(
        DEVLINK_PARAM_GENERIC_ID_MAX + 1, "switch_mode", DEVLINK_PARAM_TYPE_BOOL,
        BIT(DEVLINK_PARAM_CMODE_RUNTIME), get_switch_mode, set_switch_mode, NULL);
    struct devlink *devlink =
        devlink_alloc_ns(&operations, sizeof chip, current->nsproxy->net_ns, chip->parent);
    if (!devlink)
        return -ENOMEM;
    *(struct lab_chip **)devlink_priv(devlink) = chip;
    int error = devlink_params_register(devlink, &parameter, 1);
    if (!error)
        devlink_register(devlink);
    return error;
}

static struct lab_chip *chip_create(const char *profile)
{
    static u32 last_number;
    enum chip_kind kind = 0;
    while (kind < CHIP_KINDS && strcmp(chip_models[kind].profile, profile) != 0)
        kind++;
    struct lab_chip *chip = kind < CHIP_KINDS ? kzalloc(sizeof *chip, GFP_KERNEL) : NULL;
    if (!chip)
        return NULL;
    chip->kind = kind;
    chip->model = &chip_models[kind];
    chip->number = ++last_number;
    chip->round_robin = kind == AM65_CPSW;
    chip->switch_mode = kind != AM65_CPSW;
    spin_lock_init(&chip->lock);
    INIT_LIST_HEAD(&chip->rules);
    struct platform_device *parent =
        platform_device_register_simple(chip->model->driver, chip->number, NULL, 0);
    if (IS_ERR(parent))
        return NULL;
    chip->parent = &parent->dev;
    return clock_register(chip) || (kind == AM65_CPSW && offer_switch_mode(chip)) ? NULL : chip;
}

static int take_word(struct lab_chip *chip, char *word)
{
    if (strcmp(word, "steered") == 0) {
        chip->steered = true;
        return 0;
    }
    if (strcmp(word, "prepared") == 0) {
        chip->switch_mode = true;
        chip->round_robin = false;
        return 0;
    }
    const char *name = strsep(&word, ":"), *wire = strsep(&word, ":");
    u32 mbps;
    if (!word || kstrtou32(word, 10, &mbps) || !mbps || chip->port_count == MOST_PORTS)
        return -EINVAL;
    return port_create(chip, name, wire, mbps);
}

static int add_chip(const char *line, const struct kernel_param *parameter)
{
    char **words = argv_split(GFP_KERNEL, line, NULL);
    if (!words)
        return -ENOMEM;
    struct lab_chip *chip = words[0] ? chip_create(words[0]) : NULL;
    int error = chip ? 0 : -EINVAL;
    for (size_t i = 1; !error && words[i]; i++)
        error = take_word(chip, words[i]);
    argv_free(words);
    return error;
}

static const struct kernel_param_ops add_operations = {.set = add_chip};
module_param_cb(add, &add_operations, NULL, 0200);

/* Each chip's parent device is bound to a driver of the real one's name. */
static int __init start(void)
{
    for (enum chip_kind kind = 0; kind < CHIP_KINDS; kind++) {
        drivers[kind].driver.name = chip_models[kind].driver;
        int error = platform_driver_register(&drivers[kind]);
        if (error)
            return error;
    }
    return switchdev_register();
}

module_init(start);
MODULE_DESCRIPTION("TSN switch chips for Gatewright's lab");
MODULE_LICENSE("Dual MIT/GPL");
