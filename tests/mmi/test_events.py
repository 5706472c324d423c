import json
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path
from typing import ClassVar

import pytest

from brainpace.analysis.bids.runs import trial_types
from brainpace.session.events import marker_for
from brainpace_common.errors import InputError
from ebr.core.markers import Marker
from mmi.events.kinds import KINDS, Event, TimedEventOccurred, UnknownEvent, optional
from mmi.events.log import as_record, from_record, read_events, read_records
from mmi.run.timed_events import TimedEvent

CHECKOUT = Path(__file__).parents[2]


def test_a_new_kind_gets_its_log_line_marker_and_bids_level_from_its_declaration():
    class Sneeze(Event):
        type = "sneeze"
        bids_levels: ClassVar = {"sneeze": "The operator sneezes"}
        loud: bool
        remark: str | None = optional()

        @property
        def marker(self):
            return "S 77"

    try:
        event = Sneeze(t=1.5, tick=75, loud=True)
        assert json.dumps(as_record(event)) == '{"t": 1.5, "type": "sneeze", "loud": true, "tick": 75}'
        assert from_record(as_record(event)) == event
        assert marker_for(event) == Marker("S 77", 1.5)
        assert trial_types()["sneeze"] == "The operator sneezes"
        with pytest.raises(ValueError, match="loud"):
            from_record({"t": 1.5, "type": "sneeze", "loud": "very"})
    finally:
        del KINDS["sneeze"]


def test_every_kept_event_is_written_again_as_it_was_read():
    folders = [path.parent for path in (CHECKOUT / "tests" / "format-1").rglob("events.jsonl")]
    assert len(folders) >= 4
    for folder in folders:
        for record, event in zip(read_records(folder), read_events(folder), strict=True):
            again = json.loads(json.dumps(as_record(event)))
            assert {name: again.get(name) for name in record} == record


def test_an_unknown_kind_is_kept_and_a_damaged_event_is_refused_with_its_line(tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_text(
        '{"t": 1, "type": "later", "x": 2}\n{"t": 2, "type": "note", "text": "\\ud800"}\n', "utf-8"
    )
    assert read_events(tmp_path)[0] == UnknownEvent(t=1)
    assert read_records(tmp_path)[0]["x"] == 2
    path.write_text('\n{"t": 1, "type": "response", "task_id": 1}\n', "utf-8")
    with pytest.raises(InputError, match=":2: this event is damaged"):
        read_events(tmp_path)


def test_every_key_of_a_timed_event_has_a_field_in_its_event():
    assert set(TimedEvent.model_fields) - {"at_s", "every_s", "until_s"} <= {
        field.name for field in fields(TimedEventOccurred)
    }


def test_every_kind_is_in_the_docs():
    documented = set(re.findall(r"`(\w+)`", (CHECKOUT / "docs" / "sessions.md").read_text("utf-8")))
    assert set(KINDS) - documented == {UnknownEvent.type}


MISSPELT = """
from mmi.events.kinds import Event, Response

def reaction_s(event: Event) -> float:
    return event.rt_ms if isinstance(event, Response) else 0.0

Response(task=1, rt_s=2.0)
"""


@pytest.mark.slow
def test_mypy_rejects_a_misspelt_field(tmp_path):
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--config-file=", "--cache-dir", tmp_path, "-c", MISSPELT]
    shown = subprocess.run(command, cwd=CHECKOUT, capture_output=True, encoding="utf-8", check=False).stdout
    assert '"Response" has no attribute "rt_ms"' in shown
    assert 'Unexpected keyword argument "task"' in shown
