"""The runs behind each figure."""

import dataclasses
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_INVERSE = ("inverse_one_layer", "inverse_two_layers", "inverse")
_BRIEF = ("--steps=100", "--batch_size=256", "--eval_samples=10000", "--nocoverage")
_BRIEF_SWEEP = (*_BRIEF, "--warm_steps=60")


@dataclasses.dataclass(frozen=True)
class Experiment:
    """One command.

    Attributes:
        flagfile: its path under flags/, without the extension.
        cost: roughly the seconds on one core. Only the order of the runs depends on it.
        varied: the one flag that tells apart the runs of a flagfile, if it has several.
        shrunk: the flags that quick mode adds.
    """

    flagfile: str
    cost: float
    varied: str = ""
    shrunk: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        stem = self.flagfile.removeprefix("figures/").replace("/", "_")
        return stem + self.varied.replace("--", "_").replace("=", "")

    @property
    def path(self) -> Path:
        return ROOT / "flags" / f"{self.flagfile}.flags"

    @property
    def module(self) -> str:
        return module_of(self.path)

    @property
    def overrides(self) -> list[str]:
        return [*filter(None, [self.varied]), *self.shrunk]


def module_of(flagfile: Path) -> str:
    """The module that the command in a flagfile's first line names."""
    match = re.match(r"# python -m (tfvan\.bin\.\w+) ", flagfile.read_text("utf-8"))
    assert match, f"{flagfile} must begin with its command"
    return match[1]


def experiments(quick: bool) -> dict[int, list[Experiment]]:
    """By the number of the figure."""

    def one(flagfile: str, cost: float, varied: str, *shrunk: str) -> Experiment:
        return Experiment(flagfile, cost, varied, shrunk if quick else ())

    sides = (4, 6) if quick else range(4, 17, 2)
    betas = (1.0,) if quick else (0.4, 1.0, 1.6, 2.2)
    few_symmetries = "--max_symmetries=2"
    return {
        1: [one("figures/square", 290, "", *_BRIEF_SWEEP, "--betas=0.2:0.8:0.2", few_symmetries)],
        2: [one("figures/triangular", 35 + L * L, f"--L={L}", *_BRIEF_SWEEP) for L in sides],
        3: [one("figures/hopfield", 70, "", *_BRIEF_SWEEP)],
        4: [one("figures/sk", 90, "", *_BRIEF_SWEEP, "--betas=0.5,1,1.5,3,5")],
        5: [
            one(f"figures/{name}", 60, f"--beta={beta}", "--eval_samples=200000", "--nocoverage")
            for name in _INVERSE
            for beta in betas
        ],
        6: [one(name, 50, "", *_BRIEF) for name in ("paper/sk_loss", "figures/sk_loss")],
        7: [
            one("figures/heat_capacity", 50 + L * L / 2, f"--L={L}", *_BRIEF_SWEEP)
            for L in (4, 8, 16)
        ],
    }
