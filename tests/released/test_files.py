"""The columns of tables, and the events in a run's log. Columns, event types and fields may come."""

from tests.released.record import event_fields, hold, read_events, read_table, same_kinds
from tests.support.cli import succeed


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
        if not rows:
            continue
        for column in rows[0]:
            columns[f"{path.name}: {column}"] = sorted({kind_of(row[column]) for row in rows})
    hold("tables", part, columns, same_kinds)


def test_the_report_of_a_simulated_session_keeps_its_columns(study, tmp_path):
    succeed("report", study.folder, "--out", tmp_path)
    hold_columns("report of a simulated session", tmp_path.glob("*.csv"))


def test_the_report_of_a_live_session_keeps_its_columns(live_report):
    hold_columns("report of a live session", live_report.glob("*.csv"))


def test_a_sweep_keeps_its_columns(sweep):
    hold_columns("sweep", sweep.folder.glob("*.csv"))


def test_a_bids_export_keeps_its_columns(live_bids):
    hold_columns("export", [*live_bids.rglob("*_events.tsv"), *live_bids.glob("phenotype/*.tsv")])


def test_a_simulated_run_keeps_its_events(study):
    events = [event for folder in study.folder.glob("run-*") for event in read_events(folder)]
    hold("events", "simulate", event_fields(events), same_kinds)


def test_a_pacing_plug_in_gets_its_events_as_plain_dicts(study):
    assert {type(event) for event in study.seen} == {dict}
    assert {event["type"] for event in study.seen} >= {"message", "response", "verdict", "state"}
    logged = read_events(study.folder / "run-3")
    assert [event for event in study.seen if event not in logged] == []
    hold("events", "pacing plug-in", event_fields(study.seen), same_kinds)
