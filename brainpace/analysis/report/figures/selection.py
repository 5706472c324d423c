"""Which figures a study's report has, and their names."""

from collections.abc import Iterator

import matplotlib as mpl
from matplotlib.figure import Figure

from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.report.figures import drift as drift_figure
from brainpace.analysis.report.figures import erps as erp_figures
from brainpace.analysis.report.figures import measures as measure_figures
from brainpace.analysis.report.figures import pacing as pacing_figure
from brainpace.analysis.report.results.study import Study
from brainpace.figure_style import STYLE, svg
from brainpace.training.detectors import pattern_figure

_NAMES = {"runtime_s": "runtime", "median_rt_s": "reaction-time", "tlx_raw": "workload"}


def figure_name(measure: Measure) -> str:
    """The name of a measure's figure, without `.svg`."""
    return _NAMES.get(measure.name, f"measure-{measure.name}")


def draw_svgs(study: Study) -> dict[str, bytes]:
    """Each figure by its name."""
    with mpl.rc_context(STYLE):
        return {name: svg(figure, study.is_simulated) for name, figure in _figures(study) if figure}


def _figures(study: Study) -> Iterator[tuple[str, Figure | None]]:
    """Draw the figures one at a time. None where there is nothing to show."""
    for measure in (*study.main_measures, *study.other_measures):
        yield figure_name(measure), measure_figures.by_condition(study, [measure])
    lapses = [
        measure for measure in study.measures if measure.name in ("late", "missed") and study.values(measure)
    ]
    if lapses:
        yield "late-and-missed", measure_figures.by_condition(study, lapses)
    yield "runtime-by-isi", measure_figures.runtime_by_isi(study)
    yield "reaction-time-by-isi", measure_figures.reaction_time_by_isi(study)
    yield "erp", erp_figures.grand_average(study)
    yield "erp-by-isi", erp_figures.by_isi(study)
    yield "topographies", erp_figures.topographies(study)
    yield "accuracy", measure_figures.accuracies(study, "balanced_accuracy", "Balanced accuracy")
    yield "auc", measure_figures.accuracies(study, "auc", "AUC")
    yield "states", measure_figures.states(study)
    for place, results in enumerate(study.results, 1):
        yield f"participant-{place}", pacing_figure.participant(results, study.plan)
        for diagnostics in results.all_diagnostics:
            which = f"{place}-run-{diagnostics.run['run']}"
            if diagnostics.evidence:
                pattern = pattern_figure.pattern(
                    diagnostics.evidence, diagnostics.calibration, diagnostics.title
                )
                yield f"pattern-{which}", pattern
            yield f"drift-{which}", drift_figure.drift(diagnostics)
