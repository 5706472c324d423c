"""Choose and name the figures of a study's report."""

from collections.abc import Iterator

import matplotlib as mpl
from matplotlib.figure import Figure

from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.report.figures import erps as erp_figures
from brainpace.analysis.report.figures import measures as measure_figures
from brainpace.analysis.report.figures import participant as participant_figures
from brainpace.analysis.report.results.study import Study
from brainpace.figure_style import STYLE, svg
from brainpace.training.detectors.pattern_figure import pattern

_NAMES = {"runtime_s": "runtime", "median_rt_s": "reaction-time", "tlx_raw": "workload"}


def figure_name(measure: Measure) -> str:
    """Return the file name of a measure's figure, without `.svg`."""
    return _NAMES.get(measure.name, f"measure-{measure.name}")


def draw_svgs(study: Study) -> dict[str, bytes]:
    """Draw all figures, and return their SVG content by name."""
    with mpl.rc_context(STYLE):
        return {name: svg(figure, study.is_simulated) for name, figure in _figures(study) if figure}


def _figures(study: Study) -> Iterator[tuple[str, Figure | None]]:
    """Yield each figure with its name, one at a time. A figure is None if there is nothing to show."""
    for measure in (*study.main_measures, *study.other_measures):
        yield figure_name(measure), measure_figures.by_condition(study, [measure])
    lapses = [each for each in study.measures if each.name in ("late", "missed") and study.values(each)]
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
    for number, results in enumerate(study.results, 1):
        yield f"participant-{number}", participant_figures.pacing(results, study.plan)
        for diagnostics in results.all_diagnostics:
            which = f"{number}-run-{diagnostics.run['run']}"
            if evidence := diagnostics.evidence:
                yield f"pattern-{which}", pattern(evidence, diagnostics.calibration, diagnostics.title)
            yield f"drift-{which}", participant_figures.drift(diagnostics)
