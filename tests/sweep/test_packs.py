import numpy as np
import pytest

from reweigh.sweep import packs
from reweigh.sweep.running.storage import decode, encode

CONTENTS = {bytes([i]) * 24: bytes(range(i)) for i in (0, 7, 30)}


def written(folder, contents=CONTENTS):
    pack = packs.new_pack(folder)
    with packs.Writer(pack) as writer:
        for key, content in contents.items():
            writer.add(key, packs.State.DONE, [content[:3], content[3:]])
    return pack


def read(*folders):
    return {key: packs.consume(record) for key, record in packs.index(folders).items()}


@pytest.mark.parametrize("tail", [b"", bytes(200)], ids=["cut", "zeros"])
def test_a_pack_cut_anywhere_keeps_the_cells_before_the_cut(tmp_path, tail):
    pack = written(tmp_path)
    whole, ends = pack.read_bytes(), [record.end for _, record in packs.records(pack)]
    for length in ends if tail else range(len(whole) + 1):
        pack.write_bytes(whole[:length] + tail)
        assert read(tmp_path) == dict(list(CONTENTS.items())[: sum(end <= length for end in ends)])


def test_a_damaged_cell_is_an_error_once_and_then_missing(tmp_path):
    pack = written(tmp_path)
    pack.write_bytes(pack.read_bytes()[:-1] + b"\xff")
    with pytest.raises(OSError, match="is damaged; run again"):
        read(tmp_path)
    assert read(tmp_path) == dict(list(CONTENTS.items())[:2])


def test_the_record_of_the_later_run_counts(tmp_path):
    key = bytes(24)
    written(tmp_path / "10-a-1", {key: b"later"})
    written(tmp_path / "9-b-1", {key: b"earlier"})
    assert read(*tmp_path.iterdir()) == {key: b"later"}


def test_arrays_come_back_exactly_and_uniform_weights_take_little_room():
    arrays = {
        "x": np.random.default_rng(0).random((7, 500)).T,
        "flags": np.array([[True, False]]),
        "count": np.array(3),
        "nothing": np.empty((2, 0)),
        "weights": np.full((100, 1000), 1e-3),
    }
    payload = b"".join(encode(arrays, ["caf\u00e9\n"]))
    found, warnings = decode(payload)
    assert warnings == ["caf\u00e9\n"]
    for name, array in arrays.items():
        np.testing.assert_array_equal(found[name], array, strict=True)
    assert len(payload) < arrays["x"].nbytes + arrays["weights"].nbytes / 50
