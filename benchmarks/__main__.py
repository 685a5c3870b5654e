"""Runs the named benchmarks, or all but those that set `OPT_IN`, and prints Markdown tables."""

import importlib
import sys
from pathlib import Path

from .harness import Measurement


def available() -> list[str]:
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return [path.stem for path in paths if "\ndef run()" in path.read_text(encoding="utf-8")]


def processor_ticks() -> tuple[int, int]:
    """The time that a virtual machine waited for its host, and the time that it worked."""
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return stolen, user + nice + system


def show(name: str, measurements: list[Measurement]) -> None:
    print(f"\n## {name}\n\n| Measure | Result | Target |\n|---|---|---|")
    for each in measurements:
        value = f"{each.value:,.0f}" if each.value >= 100 else f"{each.value:.3g}"
        print(f"| {each.name} | {value} {each.unit} | {each.verdict} |", flush=True)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(available()):
        print(
            f"No benchmark {min(unknown)}. Choose from: {', '.join(available())}", file=sys.stderr
        )
        return 2
    for name in names or available():
        module = importlib.import_module(f".{name}", __package__)
        if names or not getattr(module, "OPT_IN", False):
            before = processor_ticks()
            measurements = module.run()
            stolen, used = (now - then for now, then in zip(processor_ticks(), before, strict=True))
            share = 100 * stolen / max(stolen + used, 1)
            show(name, [*measurements, Measurement("Processor time lost to the host", share, "%")])
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
