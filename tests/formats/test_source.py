import gzip
import io

import numpy as np
import pytest
from scipy import sparse

from tfvan.errors import InputError
from tfvan.formats import read_couplings, source


def test_size_is_limited_before_and_after_unpacking(save, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    np.savez_compressed(packed := save("big.npz"), J=np.zeros((100, 100)))
    for path in (
        save("big.sg", " " * 10_001),
        save("big.gz", gzip.compress(b" " * 10_001)),
        packed,
    ):
        with pytest.raises(InputError, match="limit of 10,000 bytes"):
            read_couplings(path)


def test_a_declared_shape_is_not_allocated(save):
    header = io.BytesIO()
    layout = {"descr": "<f8", "fortran_order": False, "shape": (10**7, 10**7)}
    np.lib.format.write_array_header_1_0(header, layout)
    with pytest.raises(InputError, match="needs 800,000,000,000,000 bytes"):
        read_couplings(save("huge.npy", header.getvalue()))
    sparse.save_npz(path := save("huge.npz"), sparse.coo_array((10**11, 10**11)))
    with pytest.raises(InputError, match="1,000,000"):
        read_couplings(path)


ONE = np.zeros((1, 1))
CSR = {"format": "csr", "shape": (2, 2), "data": [1.0], "indptr": [0, 1, 1]}


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"J": np.array([[None]])}, "Python objects"),
        ({"J": ONE + 1j}, "real numbers"),
        ({"J": ONE + np.nan}, "NaN"),
        ({"J": ONE, "h": [1, 2]}, "h must be"),
        ({"J": ONE, "labels": ["a", "b"]}, "labels must be"),
        ({"J": ONE, "format_version": 2}, "format_version is '2'"),
        ({"K": ONE}, "no array J"),
        ({**CSR, "indices": [900]}, "damaged"),
    ],
)
def test_bad_arrays(save, arrays, message):
    np.savez(path := save("bad.npz"), **arrays)
    with pytest.raises(InputError, match=f"bad.npz: .*{message}"):
        read_couplings(path)


def test_an_unused_array_is_reported(save):
    np.savez(path := save("extra.npz"), J=ONE, H=[1.0])
    assert "not used: 'H'" in read_couplings(path).summary


def test_unreadable_files(save, tmp_path):
    for path, message in [
        (tmp_path / "absent", "cannot read"),
        (tmp_path, "cannot read"),
        (save("cut.gz", gzip.compress(b"1 2 3\n")[:-5]), "cut short"),
        (save("odd.sg", b"1 2 3 # \x81"), "save it as UTF-8"),
    ]:
        with pytest.raises(InputError, match=message):
            read_couplings(path)
