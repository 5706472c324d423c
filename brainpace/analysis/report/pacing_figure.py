"""How one participant was paced, as in the paper's figures 5 and 9."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row, is_paced
from brainpace.analysis.report.erp_figures import label_erp_axes, plot_own_erp
from brainpace.analysis.report.figures import COLOURS, LIGHT_GREY, panels

# The marker and colour of each type of task.
_TASK_STYLES = {"send": ("o", COLOURS[0]), "landmark": ("^", COLOURS[1]), "recharge": ("s", COLOURS[2])}


def participant(person: Person) -> Figure | None:
    """The ISI at each task of each paced run, and the ERP after long and short ISIs.

    None if all the participant's runs were fixed.
    """
    paced = [run for run in person.runs if is_paced(run)]
    if not paced:
        return None
    figure, (*isi_axes, erp_axes) = panels(len(paced) + 1, height=2.4)
    for axes, run in zip(isi_axes, paced, strict=True):
        _plot_isis(axes, person, run)
    isi_axes[0].legend(
        ncols=3, fontsize=7, loc="upper center", columnspacing=0.5, handletextpad=0, borderaxespad=0
    )
    for group in (LONG, SHORT):
        if group in person.erps:
            plot_own_erp(erp_axes, person.erps[group], group)
    label_erp_axes(erp_axes)
    if person.stratum:
        figure.suptitle(person.stratum)
    return figure


def _plot_isis(axes: Axes, person: Person, run: Row) -> None:
    """Plot a run's ISI as steps, with a marker for each task's type."""
    trials = [trial for trial in person.trials if trial["run"] == run["run"]]
    isis_s = [trial["isi_s"] for trial in trials]
    axes.plot([trial["trial"] for trial in trials], isis_s, color=LIGHT_GREY, drawstyle="steps-mid")
    for task, (marker, colour) in _TASK_STYLES.items():
        of_type = [trial for trial in trials if trial["task"] == task]
        x = [trial["trial"] for trial in of_type]
        y = [trial["isi_s"] for trial in of_type]
        axes.plot(x, y, marker, color=colour, markersize=3.5, label=task)
    title = f"{person.label}, run {run['run']}"
    calibration = run.get("calibration_balanced_accuracy")
    if calibration:
        title += f", calibration {calibration:.2f}"
    axes.set(title=title, xlabel="Task", ylabel="ISI (s)", ylim=(0, 1.25 * max([1, *isis_s])))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
