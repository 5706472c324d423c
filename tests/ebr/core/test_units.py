from ebr.core.units import microvolts_per


def test_units_as_senders_spell_them():
    spellings = ["microvolts", "µV", "μV", "uV", "-6", "0", "V", "volts", "mV", "nV", "", "counts"]
    assert list(map(microvolts_per, spellings)) == [1, 1, 1, 1, 1, 1e6, 1e6, 1e6, 1e3, 1e-3, None, None]
