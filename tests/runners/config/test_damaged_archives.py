"""An archive is read whole, or refused with a cause."""

import bz2
import gzip
import io
import lzma
import random
import tarfile
import warnings
import zipfile

import pytest

from runners._config import load_plan
from selectnts import InputError
from selectnts._dimacs.packing import zstd_module

MEMBERS = {f"set/{n}.cnf": f"p cnf {n} 2\n1 -{n} 0\n{n} 2 0\n".encode() for n in (3, 4, 5)}


def as_tar(members, kind=tarfile.GNU_FORMAT):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=kind) as archive:
        for name, text in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(text)
            archive.addfile(info, io.BytesIO(text))
    return packed.getvalue()


def as_zip(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, method)
    return packed.getvalue()


def with_checksum(data):
    zstd = zstd_module()
    return zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1})


ZIP_METHODS = [name for name in ("STORED", "DEFLATED", "BZIP2", "LZMA", "ZSTANDARD") if hasattr(zipfile, f"ZIP_{name}")]
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress, "zst": with_checksum}
ARCHIVES = {f"{name}.zip": as_zip(MEMBERS, getattr(zipfile, f"ZIP_{name}")) for name in ZIP_METHODS}
ARCHIVES |= {f"a.tar.{suffix}": pack(as_tar(MEMBERS)) for suffix, pack in PACKERS.items()}
# These two have no checksum over a member's content.
ARCHIVES |= {"a.tar": as_tar(MEMBERS)[:4096], "a.tar.lzma": lzma.compress(as_tar(MEMBERS), lzma.FORMAT_ALONE)}


@pytest.fixture
def instances_of(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def instances_of(files, more=""):
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
        (tmp_path / "c.yaml").write_text(
            f"instances: [{{files: {list(files)}{more}}}]\nsolvers: [probsat]\ntime_limit: 1"
        )
        return load_plan(tmp_path / "c.yaml").instances

    return instances_of


@pytest.mark.parametrize("name", ARCHIVES)
def test_one_damaged_byte_loses_no_member_and_changes_none(instances_of, name):
    whole, rng, refused = ARCHIVES[name], random.Random(1), 0
    keys = [one.key for one in instances_of({name: whole})]
    for place in rng.sample(range(len(whole)), min(len(whole), 500 if name == "DEFLATED.zip" else 120)):
        damaged = bytearray(whole)
        damaged[place] ^= rng.choice([1 << rng.randrange(8), rng.randrange(1, 256)])
        try:
            with warnings.catch_warnings(action="error"):
                found = [one.key for one in instances_of({name: damaged})]
        except InputError as error:
            assert name in str(error), place
            refused += 1
        else:
            assert found == keys or (len(found) == 3 and name in ("a.tar", "a.tar.lzma")), place
    assert refused > 20


def test_a_compressed_member_counts_towards_the_limit_as_it_is_unpacked(instances_of):
    large = gzip.compress(b"p cnf 1 1\n1 0\n" + b"c\n" * 200_000)
    with pytest.raises(InputError, match="unpacks to more than 100,000 bytes"):
        instances_of({"a.zip": as_zip({"a.cnf.gz": large})}, ", unpack_limit: 100kB")


def test_two_copies_of_an_archive_both_count(instances_of):
    with pytest.warns(UserWarning, match="files with the same clauses"):
        assert len(instances_of({"one.zip": as_zip(MEMBERS), "two.zip": as_zip(MEMBERS)})) == 6


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("none.zip", as_zip({}), "the archive holds no"),
        ("nul.tar", as_tar({"ü\0.cnf": b"1 0"}, tarfile.PAX_FORMAT), "invalid file name"),
        ("long.tar", as_tar({"7" * 9000 + ".cnf": b"1 0"}), "invalid file name"),
    ],
    ids=["empty", "NUL", "long"],
)
def test_an_odd_archive_is_refused_with_its_cause(instances_of, name, data, words):
    with pytest.raises(InputError, match=words):
        instances_of({name: data})
