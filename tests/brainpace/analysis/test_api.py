import pytest

import brainpace


def test_api_gives_events_raw_and_epochs(cohort):
    session = brainpace.open_session(cohort[0] / "sub-01")
    assert (session.participant, session.runs, session.is_simulated) == ("01", (1, 2, 3, 4), True)
    firsts = session.events(4).query("kind == 'first'")
    raw = session.raw(4)
    epochs = session.epochs(4)
    assert list(epochs.metadata.task_id) == list(firsts.task_id)
    sample = int(firsts["sample"].iloc[2])
    assert (epochs.get_data(tmin=0)[2, :, 0] == raw.get_data()[:, sample]).all()
    assert sample == pytest.approx(125 * firsts.t.iloc[2], abs=0.5)
    with pytest.raises(brainpace.InputError, match="no run 9"):
        session.raw(9)
