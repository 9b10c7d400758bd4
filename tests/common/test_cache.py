import pickle

import pytest
from django.core.cache import cache


class Planted:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_plain_values_are_kept_until_they_expire(db, traveller):
    cache.set("tries", [1.5, 2.5], 60)
    assert cache.get_many(["tries", "other"]) == {"tries": [1.5, 2.5]}
    traveller.shift(61)
    assert cache.get("tries") is None


def test_a_row_cannot_run_code(db, tmp_path):
    cache.set("tries", Planted(tmp_path / "ran"))
    with pytest.raises(pickle.UnpicklingError):
        cache.get("tries")
    assert not (tmp_path / "ran").exists()
