"""The command tools/lab/run."""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

from lab.advice import guard_advice
from lab.chips import CHIPS, NEEDS_NEWER_KERNEL, with_chips
from lab.experiment import STEPS, Experiment, run_experiment
from lab.host import BAD_INPUT, FAILED, NO, YES, LabError, built_program, output_of
from lab.kernel import KERNELS
from lab.network import read_network
from lab.report import as_json, as_text
from lab.verdict import judge

# A folder that has this file is ours to replace.
MARK = ".gatewright-lab"


def percentage(text: str) -> float:
    share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if not 0 <= share <= 1:
        raise argparse.ArgumentTypeError(f"{text} is not from 0% to 100%")
    return share


def count(text: str) -> int:
    if not 1 <= int(text) <= 1_000_000:
        raise argparse.ArgumentTypeError(f"{text} is not from 1 to 1000000")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tools/lab/run",
        description="Builds a network on a real kernel under QEMU, runs the agent on every node, "
        "and judges captures of every port. It needs no privileges and touches no real network.",
        epilog="Exit status: 0 the schedule holds, 1 the lab failed, 2 bad usage or input, "
        "3 the schedule does not hold. docs/lab.md says more.",
    )
    add = parser.add_argument
    add("network", type=Path, metavar="NETWORK", help="the network file")
    add("compiled", type=Path, metavar="DIR", nargs="?",
        help="its compiled folder (default: compile it now)")
    add("-o", "--output", type=Path, metavar="FOLDER", help="keep captures and reports there")
    add("--kernel", choices=KERNELS,
        help=f"Debian's kernel (default 6.1, or 6.12 with {NEEDS_NEWER_KERNEL})")
    add("--chip", choices=CHIPS, help="make each wired bridge this switch chip, and compile for it")
    add("--cycles", type=count, default=100, metavar="N", help="cycles to judge (default 100)")
    add("--load", type=percentage, default="10%", metavar="SHARE",
        help="best effort from each station, as a share of its link (default 10%%)")
    add("--late", type=percentage, default="0", metavar="SHARE",
        help="the share of radio frames that miss their release time (default 0)")
    add("--time-limit", type=count, default=600, metavar="SECONDS",
        help="stop the guest after this long on the host's clock (default 600)")
    add("--json", action="store_true", help="print the verdict as JSON")
    steps = parser.add_argument_group("your own steps, as shell commands for the guest")
    for step, when in STEPS.items():
        steps.add_argument(f"--{step}", metavar="COMMANDS", help=when)
    steps.add_argument("--program", type=Path, action="append", default=[], metavar="FILE",
                       help="put a program and its libraries in the guest's /bin; repeatable")
    arguments = parser.parse_args()
    if arguments.chip and arguments.compiled:
        parser.error("--chip compiles the network itself, so it takes no DIR")
    return arguments


def check_replaceable(folder: Path) -> None:
    if folder.exists() and not (folder / MARK).exists() and any(folder.iterdir()):
        raise LabError(f"{folder} holds files that are not the lab's; name another", BAD_INPUT)


def keep_results(results: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (results / MARK).touch()
    for ours in {*(entry.name for entry in results.iterdir()), "verdict.json"}:
        if (folder / ours).is_dir():
            shutil.rmtree(folder / ours)
        (folder / ours).unlink(missing_ok=True)
    shutil.copytree(results, folder, dirs_exist_ok=True)


def compiled_folder(arguments: argparse.Namespace, results: Path) -> Path:
    compiler = built_program("gatewright")
    if arguments.compiled:
        try:
            output_of([compiler, "check", arguments.network, arguments.compiled])
        except LabError as error:
            message = f"{arguments.compiled} does not pass `gatewright check`: {error}"
            raise LabError(message, BAD_INPUT) from error
        return Path(arguments.compiled)
    folder = results / "compiled"
    command = [compiler, "compile", arguments.network, "-o", folder, "--json"]
    summary = json.loads(output_of(command, (YES, NO)))
    if rejected := summary["requested"] - summary["admitted"]:
        tell(f"warning: streams left out: {rejected}; `gatewright compile` says why")
    return folder


def tell(message: str) -> None:
    print(f"lab: {message}", file=sys.stderr)


def run_and_judge(arguments: argparse.Namespace, results: Path) -> int:
    if arguments.chip:
        arguments.network = with_chips(arguments.network, arguments.chip, results / "network.json")
    compiled = compiled_folder(arguments, results)
    network = read_network(arguments.network, compiled)
    if not network.streams:
        raise LabError(f"{network.path}: no admitted stream to judge", BAD_INPUT)
    own_steps = {step: text for step in STEPS if (text := getattr(arguments, step)) is not None}
    newer = any(node.is_chip and node.profile == NEEDS_NEWER_KERNEL for node in network.nodes)
    kernel = arguments.kernel or KERNELS[newer]
    experiment = Experiment(
        network.path, compiled, kernel, arguments.cycles, arguments.load, arguments.late,
        programs=arguments.program, time_limit=arguments.time_limit, **own_steps,
    )
    tell(f"running {len(network.nodes)} nodes for {experiment.cycles:,} cycles")
    run = run_experiment(experiment, results)
    sys.stderr.write(run.output)
    verdict = judge(run)
    document = json.dumps(as_json(run, verdict), indent=2)
    (results / "verdict.json").write_text(document + "\n")
    print(document if arguments.json else as_text(run, verdict), flush=True)
    # Steps of one's own are the likelier cause of a failure.
    if not verdict.passed and not own_steps:
        tell(guard_advice(network))
    return YES if verdict.passed else NO


def main() -> int:
    arguments = parse_arguments()
    try:
        with tempfile.TemporaryDirectory(prefix="gatewright-lab-") as scratch:
            results = Path(scratch)
            if arguments.output:
                check_replaceable(arguments.output)
            try:
                return run_and_judge(arguments, results)
            finally:
                # What a failed run brought back helps most of all.
                if arguments.output and (results / "output.txt").exists():
                    keep_results(results, arguments.output)
    except (LabError, OSError) as error:
        tell(str(error))
        return error.status if isinstance(error, LabError) else FAILED
    except KeyboardInterrupt:
        return FAILED
