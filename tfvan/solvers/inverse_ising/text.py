"""A fit as tables."""

from typing import TYPE_CHECKING

from tfvan.baselines.inverse import reconstruction_error
from tfvan.estimators.estimate import Estimate
from tfvan.formats.text.columns import table, wrapped

if TYPE_CHECKING:
    from tfvan.solvers.inverse_ising.result import InverseResult

_LISTED_COUPLINGS = 10


def result_text(result: "InverseResult") -> str:
    """The strongest couplings, the methods, and then the diagnostics."""
    d, verdict = (
        result.diagnostics,
        "Converged" if result.diagnostics.converged else "NOT converged",
    )
    notes = [
        f"{verdict} after {d.rounds} rounds and {d.draws:,} draws: mismatch {d.mismatch:.1e}, "
        f"noise {d.noise:.1e}",
        f"Fitted less given moments: rms {d.moment_rms:.1e}, largest {d.moment_max:.1e}",
        f"Monte Carlo error of J {d.monte_carlo_error:.1e}, effective sample size {d.ess:.2f}, "
        f"coverage check: {d.coverage or 'off'}",
        f"J and h are for beta = {result.beta:g}; the data fix only beta J and beta h",
        *(
            f"{name}: {text}"
            for name, m in result.methods.items()
            if (text := m.reason or m.warning)
        ),
        *(f"Input: {note}" for note in result.notes),
        *(f"Warning: {warning}" for warning in d.warnings),
    ]
    lines = (wrapped(note) for note in notes)
    return "\n".join([_couplings_text(result), "", _methods_text(result), "", *lines])


def _couplings_text(result: "InverseResult") -> str:
    system, errors = result.system, result.coupling_errors
    bonds = [(i, j) for i, j in zip(*system.graph.nonzero(), strict=True) if i < j]
    caution = "" if result.diagnostics.converged else " (NOT converged)"
    rows = [["strongest couplings", "", f"J{caution}"]]
    for i, j in sorted(bonds, key=lambda bond: -abs(system.couplings[bond]))[:_LISTED_COUPLINGS]:
        value = system.couplings[i, j]
        text = f"{value:.4g}" if errors is None else str(Estimate(value, errors[i, j]))
        rows.append([system.labels[i], system.labels[j], text])
    return table(rows) if bonds else "No couplings were fitted"


def _methods_text(result: "InverseResult") -> str:
    has_truth = any(fit.reconstruction_error is not None for fit in result.methods.values())
    rows = [["method", "Δ_J from the truth" if has_truth else "Δ_J from the network's fit"]]
    for name, fit in result.methods.items():
        if fit.couplings is None:
            rows.append([name, "none"])
        elif has_truth:
            rows.append([name, f"{fit.reconstruction_error:.3g}"])
        else:
            distance = reconstruction_error(fit.couplings, result.system.couplings)
            rows.append([name, f"{distance:.3g}"])
    return table(rows)
