"""Many runs' warnings, gathered by topic."""

from brainpace.analysis.measures.warnings import by_topic, with_warnings_as_text


def run(participant, number, cell=None, **texts):
    row = {
        "participant": participant,
        "run": number,
        "warnings": [{"topic": topic, "text": text} for topic, text in texts.items()],
    }
    return row if cell is None else row | {"cell": cell}


def test_a_cohort_has_one_example_of_each_wording_and_names_everybody():
    eyes, drift = by_topic(
        [
            run("01", 5, eyes="AUC 0.97"),
            run("01", 6, eyes="AUC 0.9", drift="moved by +1.2 SD"),
            run("02", 5),
            run("02", 6, eyes="AUC 1", drift="moved by -0.9 SD"),
            run("03", 5, eyes="largest near the eyes"),
            run("03", 6, eyes="AUC 0.91"),
            run("04", 5),
        ]
    )
    assert (eyes.name, eyes.who) == ("eyes", "3 of 4 participants: 01, 03 in runs 5, 6; 02 in run 6")
    assert [(each.where, each.text) for each in eyes.examples] == [
        ("01, run 5", "AUC 0.97"),
        ("03, run 5", "largest near the eyes"),
    ]
    assert (drift.who, len(drift.examples)) == ("2 of 4 participants: 01, 02 in run 6", 1)


def test_one_participant_is_told_each_runs_own_figures():
    (topic,) = by_topic([run("07", 5, eyes="AUC 0.97"), run("07", 6, eyes="AUC 0.90")])
    assert topic.who == "participant 07 in runs 5, 6"
    assert [each.text for each in topic.examples] == ["AUC 0.97", "AUC 0.90"]


def test_a_large_sweep_names_its_cells_and_stays_short():
    runs = [run(f"{k:03}", 5, cell, eyes=f"AUC 0.{k}") for cell in (2, 4) for k in range(500)]
    (topic,) = by_topic(runs)
    assert topic.who.startswith("500 of 500 participants: 000, 001, ")
    assert topic.who.endswith(", 029, and 470 more in run 5 of cells 2, 4")
    assert [each.where for each in topic.examples] == ["000, run 5, cell 2"]


def test_a_table_gets_warnings_as_text():
    rows = [run("01", 5, eyes="a; b", drift="c"), run("01", 6), {"p": 0.5}]
    assert [row.get("warnings") for row in with_warnings_as_text(rows)] == ["eyes: a; b | drift: c", "", None]
    assert rows[1]["warnings"] == []
