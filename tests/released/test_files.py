"""The columns of tables, the values that label their rows, and the events in a run's log. More may come."""

import pytest

from tests.released.record import FORMAT_2, event_fields, fields_of, hold, read_events, read_table, same_kinds
from tests.support.cli import as_json

# Scripts pick rows by the values in these columns.
LABELS = {
    *("measure", "comparison", "compared", "effect", "contrast", "test", "model", "kind", "trained_on"),
    *("condition", "pacing", "group", "isi_group", "end", "task", "reader", "questionnaire", "item"),
    *("table", "column", "trial_type", "participant_id"),
}


def kind_of(cell):
    if cell in ("", "n/a"):
        return "null"
    if cell in ("True", "False"):
        return "boolean"
    try:
        float(cell)
    except ValueError:
        return "string"
    return "number"


def hold_columns(part, paths):
    columns = {}
    for path in sorted(paths):
        rows = read_table(path)
        for column in rows[0] if rows else ():
            columns[f"{path.name}: {column}"] = sorted({kind_of(row[column]) for row in rows})
    hold("tables", part, columns, same_kinds)


def lost_labels(released, now):
    lost = sorted(set(released) - set(now))
    return f"has lost the values {lost}" if lost else None


@pytest.fixture(
    params=[
        "study_report",
        "live_report",
        "groups_report",
        "sweep",
        "groups_sweep",
        "live_bids",
        "groups_bids",
    ]
)
def tables(request):
    """The name of a fixture that writes tables, and their paths."""
    made = request.getfixturevalue(request.param)
    folder = getattr(made, "folder", made)
    return request.param, sorted([*folder.glob("*.csv"), *folder.rglob("*.tsv")])


def test_the_values_that_label_rows_keep_their_spelling(tables):
    part, paths = tables
    labels = {}
    for path in paths:
        rows = read_table(path)
        for column in sorted(LABELS.intersection(rows[0] if rows else ())):
            labels[f"{path.name}: {column}"] = sorted({row[column] for row in rows})
    hold("labels", part, labels, lost_labels)


def test_the_report_of_a_simulated_session_keeps_its_columns(study_report):
    hold_columns("report of a simulated session", study_report.glob("*.csv"))


def test_the_report_of_groups_and_days_keeps_its_columns(groups_report):
    hold_columns("report of groups and days", groups_report.glob("*.csv"))


def test_the_report_of_a_live_session_keeps_its_columns(live_report):
    hold_columns("report of a live session", live_report.glob("*.csv"))


def test_a_sweep_keeps_its_columns(sweep):
    hold_columns("sweep", sweep.folder.glob("*.csv"))


def test_a_bids_export_keeps_its_columns(live_bids):
    hold_columns("export", [*live_bids.rglob("*_events.tsv"), *live_bids.glob("phenotype/*.tsv")])


def test_a_sweep_of_groups_and_factors_keeps_its_columns(groups_sweep):
    hold_columns("sweep of groups and factors", groups_sweep.folder.glob("*.csv"))


def test_a_bids_export_of_groups_and_days_keeps_its_columns(groups_bids):
    hold_columns("export of groups and days", groups_bids.rglob("*.tsv"))


def test_rest_decoys_probes_and_the_autopilot_keep_their_events(tmp_path):
    printed = as_json("simulate", FORMAT_2 / "scenario.yaml", "--out", tmp_path, "--days", 1, "--jobs", 1)
    events = [event for folder in tmp_path.glob("sub-*/run-*") for event in read_events(folder)]
    found = event_fields(events) | fields_of([("printed", printed)])
    hold("events", "simulate with groups and days", found, same_kinds)


def test_a_simulated_run_keeps_its_events(study):
    events = [event for folder in study.folder.glob("run-*") for event in read_events(folder)]
    hold("events", "simulate", event_fields(events), same_kinds)


def test_a_pacing_plug_in_gets_its_events_as_plain_dicts(study):
    assert {type(event) for event in study.seen} == {dict}
    assert {event["type"] for event in study.seen} >= {"message", "response", "verdict", "state"}
    logged = read_events(study.folder / "run-3")
    assert [event for event in study.seen if event not in logged] == []
    hold("events", "pacing plug-in", event_fields(study.seen), same_kinds)
