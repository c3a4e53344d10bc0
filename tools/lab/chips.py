"""Makes a network's bridges into switch chips, for `--chip`."""

import json
from pathlib import Path

from lab.host import BAD_INPUT, LabError

CHIPS = ("felix", "sja1105", "lan966x", "hellcreek", "am65-cpsw")
# Its driver queues by PCP only from Linux 6.5 on.
NEEDS_NEWER_KERNEL = "lan966x"
TICKS = {"sja1105": "200ns", "am65-cpsw": "8ns"}


def with_chips(network: Path, chip: str, copy: Path) -> Path:
    """Writes a copy of a network file in which each wired bridge is the chip."""
    import yaml  # Only this needs it.

    try:
        content = yaml.safe_load(network.read_text())
        for node in content["nodes"]:
            if node["type"] == "bridge":
                node["device"] = chip
    except (yaml.YAMLError, KeyError, TypeError) as error:
        raise LabError(f"{network}: cannot put chips into it: {error!r}", BAD_INPUT) from error
    if chip in TICKS:
        content.setdefault("tick", TICKS[chip])
    copy.parent.mkdir(parents=True, exist_ok=True)
    copy.write_text(json.dumps(_with_whole_paths(content, network.resolve().parent), indent=1))
    return copy


def _with_whole_paths(value: object, folder: Path) -> object:
    if isinstance(value, list):
        return [_with_whole_paths(each, folder) for each in value]
    if not isinstance(value, dict):
        return value
    return {
        key: str(folder / each) if key in ("streams", "histogram") and isinstance(each, str)
        else _with_whole_paths(each, folder)
        for key, each in value.items()
    }
