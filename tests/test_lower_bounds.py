"""`make test-lowest` pins every requirement, so that none is tested at a later version unnoticed."""

import pytest

from tests.support.lower_bounds import pinned, requirements


@pytest.mark.parametrize(
    ("requirement", "pin"),
    [
        ("pygame-ce>=2.5.6", "pygame-ce==2.5.6"),
        ("dask[distributed]>=2024.8", "dask==2024.8"),
        ("setuptools>=65.5,<81; python_version < '3.12'", "setuptools==65.5; python_version < '3.12'"),
    ],
)
def test_pin_is_the_lower_bound_with_its_marker_and_without_extras(requirement, pin):
    assert pinned(requirement) == pin


def test_requirement_without_a_lower_bound_is_refused():
    with pytest.raises(ValueError, match="numpy has no lower bound"):
        pinned("numpy")


def test_package_extras_and_build_are_all_pinned():
    names = {pinned(requirement).partition("==")[0] for requirement in requirements()}
    assert names >= {"hatchling", "numpy", "brainflow", "pytest"}
