import functools
import importlib

import pytest

import tfvan
from tfvan.runs.defaults import resolve
from tfvan.runs.folder import RESULT
from tools.figures.__main__ import DRAW
from tools.figures.experiments import ROOT, Experiment, experiments
from tools.figures.page import page
from tools.figures.runs import Run

FLAGFILES = sorted(
    path.relative_to(ROOT / "flags").with_suffix("").as_posix()
    for path in (ROOT / "flags").rglob("*.flags")
)
BRIEF = ["--steps=2", "--batch_size=8", "--eval_samples=256", "--nocoverage", "--noprogress"]
BY_COMMAND = {"sweep": ["--betas=0.4,0.5", "--warm_steps=1"], "inverse": ["--max_rounds=1"]}


def parsed(experiment):
    command = importlib.import_module(experiment.module).COMMAND
    groups = command.parse([f"--flagfile={experiment.path}", *experiment.overrides])
    return command, groups[-2 if "inverse" in experiment.module else 0], groups[-1]


@pytest.fixture(scope="module")
def run_briefly(tmp_path_factory):
    parent = tmp_path_factory.mktemp("flagfiles")

    @functools.cache
    def run(flagfile):
        result = Run(Experiment(flagfile, 0), parent)
        command, system_flags, settings = parsed(result.experiment)
        flags = [*BRIEF, "--N=4" if system_flags.N else "--L=4", f"--out_dir={result.path}"]
        flags += BY_COMMAND.get(result.experiment.module.rpartition(".")[2], [])
        if settings.net == "auto":
            # Compiling the whole default network for every file would take minutes.
            flags += ["--depth=1", "--optimizer=adam", "--symmetry=none"]
            flags += ["--max_symmetries=1"] if settings.max_symmetries else []
        elif settings.width:
            flags += ["--width=2"]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(tfvan.plots, "write", lambda run_dir: [])
            assert command.run([*result.flags, *flags]) == 0
        return result

    return run


@pytest.mark.parametrize("flagfile", FLAGFILES)
def test_a_flagfile_is_valid_at_full_size_and_runs_when_shrunk(flagfile, run_briefly):
    experiment = Experiment(flagfile, 0)
    assert f" --flagfile=flags/{flagfile}.flags " in experiment.path.read_text("utf-8")
    _, system_flags, settings = parsed(experiment)
    resolved = resolve(system_flags.build()[0], settings.replace(beta=settings.beta or 1.0))
    if flagfile.startswith("paper/"):
        training = resolved.optimizer, resolved.learning_rate, resolved.decay_fraction
        assert training == ("adam", 1e-3, 0)
    run = run_briefly(flagfile)
    assert run.folder.has(RESULT) and run.settings["net"] == resolved.net


@pytest.mark.parametrize("quick", [False, True])
def test_the_runs_of_the_figures_parse_and_have_folders_of_their_own(quick):
    everything = [each for own in experiments(quick).values() for each in own]
    assert all(parsed(each) for each in everything)
    assert len({each.name for each in everything}) == len(everything)


def test_the_page_is_made_from_the_results(run_briefly):
    flagfiles = {n: dict.fromkeys(e.flagfile for e in own) for n, own in experiments(True).items()}
    runs = {number: list(map(run_briefly, own)) for number, own in flagfiles.items()}
    sections = {number: draw(runs[number]) for number, draw in DRAW.items()}
    text = page(sections, runs, "the command")
    assert text.count("](figures/") == 7
    assert f"{runs[4][0].result['points'][1]['exact']['free_energy']:.8f}" in text
    assert all(len(row) == len(each.table[0]) for each in sections.values() for row in each.table)
