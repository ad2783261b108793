"""Benchmark sets as they are shipped: archives, stray files, links and copies."""

import gzip
import io
import lzma
import shutil
import tarfile
import warnings
import zipfile

import pytest

from generators import from_name
from selectnts import InputError, read_dimacs, write_dimacs


def cnf(n):
    """Told apart by its number of variables. It ends as SATLIB's files do."""
    return f"c\np cnf {n} 1\n1 -{n} 0\n%\n0\n".encode()


def tar(members, mode="w"):
    """A member whose content is text is a symbolic link to that."""
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode) as archive:
        for name, content in members:
            info = tarfile.TarInfo(name)
            if isinstance(content, str):
                info.type, info.linkname, content = tarfile.SYMTYPE, content, b""
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.fixture
def find(plan):
    """Each instance's number of variables by its name. `find.said` has the warnings, and `find.groups` the groups."""

    def find(*entries):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            instances = plan(f"instances: [{', '.join(f'{{{entry}}}' for entry in entries)}]").instances
        assert all(read_dimacs(one.source, relaxed=one.relaxed).digest() == one.key for one in instances)
        find.said = "\n".join(str(warning.message) for warning in caught)
        find.groups = [one.columns["group"] for one in instances]
        return {one.name: one.n for one in instances}

    return find


SET = [("./cnf/a.cnf", cnf(2)), ("cnf/b.cnf.lzma", lzma.compress(cnf(3), lzma.FORMAT_ALONE)), ("c.cnf", cnf(4))]
CLUTTER = [("README", b"text"), ("__MACOSX/._c.cnf", b"\0\5\x16")]
TAR = tar(SET)
PACKED = {
    "uf.tar": tar(SET + CLUTTER),
    "uf.tar.gz": tar(SET + CLUTTER, "w:gz"),
    "uf.tbz2": tar(SET + CLUTTER, "w:bz2"),
    "uf.tar.xz": tar(SET + CLUTTER, "w:xz"),
    "uf.tgz": gzip.compress(tar(SET[:1])) + gzip.compress(tar(SET[1:] + CLUTTER)),  # joined with cat
    "uf.zip": zipped([("cnf/", b""), *SET, *CLUTTER]),
    "uf": zipped(SET + CLUTTER),
}


@pytest.mark.parametrize("name", PACKED)
def test_an_archive_is_a_folder(name, write, find):
    write(name, PACKED[name])
    for _ in ("unpacked", "cached"):
        assert find(f"files: {name}") == {f"{name}/c.cnf": 4, f"{name}/cnf/a.cnf": 2, f"{name}/cnf/b.cnf.lzma": 3}
        assert find.groups == ["uf", "cnf", "cnf"]
        assert "skipped 2 files" in find.said and f"{name}/README" in find.said


@pytest.mark.parametrize("entry", ["sets", "'sets/*'"])
def test_archives_are_found_beside_files_and_do_not_double_them(entry, write, find):
    write("sets/uf20.tar.gz", tar([("a.cnf", cnf(2))], "w:gz"))
    write("sets/uf50.zip", zipped([("a.cnf", cnf(3)), ("b.cnf", cnf(4))]))
    write("sets/b.cnf", cnf(4))
    assert find(f"files: {entry}") == {"sets/b.cnf": 4, "sets/uf20.tar.gz/a.cnf": 2, "sets/uf50.zip/a.cnf": 3}
    assert find.groups == ["sets", "uf20", "uf50"]
    assert "1 file (also there unpacked): sets/uf50.zip/b.cnf" in find.said


@pytest.mark.parametrize("pack", [tar, zipped])
def test_no_member_is_written_outside_the_cache(pack, tmp_path, write, find):
    outside = tmp_path / "outside"
    outside.mkdir()
    private = write("private.cnf", cnf(9))
    members = [("../../../../outside/a.cnf", cnf(2)), (f"{outside}/b.cnf", cnf(3)), ("door/c.cnf", cnf(4))]
    links = [("door", str(outside)), ("d.cnf", str(private))] if pack is tar else []
    write("set", pack(links + members))
    assert sorted(find("files: set").values()) == [2, 3, 4]
    assert {path.name for path in tmp_path.iterdir()} == {".cache", "outside", "private.cnf", "set", "study.yaml"}
    assert not any(outside.iterdir())


def test_of_two_members_with_one_name_the_last_counts(write, find):
    write("set.tar", tar([("a.cnf", cnf(2)), ("a.cnf", cnf(3))]))
    assert find("files: set.tar") == {"set.tar/a.cnf": 3}
    assert "replaced later" in find.said


def declaring(size):
    info = tarfile.TarInfo("a.cnf")
    info.size = size
    return info.tobuf()


BLANK = [("a.cnf", cnf(2) + b"\n" * 200_000)]
REFUSED = {
    "a huge member, by its header alone": (declaring(10**12), "", "more than 1,000,000,000 bytes.*unpack_limit"),
    "a large tar": (tar(BLANK, "w:gz"), "100kB", "more than 100,000 bytes"),
    "a large zip": (zipped(BLANK), "100kB", "more than 100,000 bytes"),
    "many empty members": (zipped((f"{i}.cnf", b"") for i in range(99)), "100kB", "more than 100,000 bytes"),
    "endless padding": (gzip.compress(TAR + bytes(200_000)), "100kB", "more than 100,000 bytes"),
    "cut in a member": (TAR[:520], "", "tar archive is damaged"),
    "cut between members": (TAR[:1024], "", "tar archive is damaged"),
    "cut in a header": (TAR[:1100], "", "tar archive is damaged"),
    "a garbled header": (TAR[:1024] + b"x" + TAR[1025:], "", "tar archive is damaged"),
    "a wrong checksum": (gzip.compress(TAR)[:-8] + bytes(8), "", "gzip archive is damaged"),
    "a cut zip": (zipped(SET)[:-30], "", "zip archive is damaged"),
    "a bad member": (tar([("in/a.cnf", b"p cnf 1 1\nx 0\n")]), "", "/in/a.cnf, line 2: 'x'"),
    "no formula": (tar(CLUTTER), "", "matches no file.*skipped 2 files"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_archive_is_refused_and_leaves_no_temporary_folder(case, tmp_path, write, find):
    content, limit, message = REFUSED[case]
    write("set.tgz", content)
    with pytest.raises(InputError, match=rf"study\.yaml:1: instances\[0\]\.files: .*set\.tgz.*{message}"):
        find(f"files: set.tgz, unpack_limit: {limit or 'null'}")
    assert not list(tmp_path.glob(".cache/selectnts/archives/.*"))


def test_a_damaged_archive_does_not_stop_its_folder(write, find):
    write("set/a.cnf", cnf(2))
    write("set/logs.zip", b"PK\3\4 and no more")
    assert find("files: set") == {"set/a.cnf": 2}
    assert "skipped 1 file" in find.said and "set/logs.zip" in find.said


def test_a_changed_archive_or_an_incomplete_cache_is_unpacked_again(tmp_path, write, find):
    write("set.tar", tar([("a.cnf", cnf(2))]))
    find("files: set.tar")
    next(tmp_path.glob(".cache/selectnts/archives/*/0")).unlink()
    assert find("files: set.tar") == {"set.tar/a.cnf": 2}
    write("set.tar", tar([("a.cnf", cnf(3))]))
    assert find("files: set.tar") == {"set.tar/a.cnf": 3}


def test_a_competitions_files_may_be_in_an_archive(write, plan):
    formula, stream = from_name("fla-komb-400-99").build(), io.BytesIO()
    write_dimacs(formula, stream)
    write("sc.zip", zipped([("Random/fla-komb-400-1.cnf", stream.getvalue())]))
    entry = "{competition: 2017, where: {family: komb}, folder: sc.zip, pick: smallest}"
    assert plan(f"instances: [{entry}]\nper_class: 1").instances[0].key == formula.digest()


def test_a_folder_counts_what_it_skips(write, find):
    write("set/a.cnf", cnf(2))
    assert (find("files: set"), find.said) == ({"set/a.cnf": 2}, "")
    for name in ("b.cnf.7z", "c.txt", "d.txt", "e.txt", "f.txt"):
        write(f"set/{name}", cnf(3))
    assert find("files: set") == {"set/a.cnf": 2}
    assert "skipped 5 files" in find.said and "set/b.cnf.7z, set/c.txt, set/d.txt and 2 more" in find.said


def test_a_pattern_takes_formulas_of_any_name_but_no_logs_or_proofs(write, find):
    write("set/a.cnf", cnf(2))
    write("set/b.cnf.txt", gzip.compress(cnf(3)))
    for suffix, content in {"out": "c log\ns SATISFIABLE\n", "drat": "1 2 0\n", "err": "", "bin": "a\2\0"}.items():
        write(f"set/a.cnf.{suffix}", content)
    assert find("files: 'set/**/*.cnf*'") == {"set/a.cnf": 2, "set/b.cnf.txt": 3}
    assert "skipped 4 files (not DIMACS CNF)" in find.said


def test_a_pattern_does_not_skip_a_damaged_formula(write, find):
    write("a.cnf", cnf(2))
    write("b.cnf.txt", "p cnf 2 9\n1 0\n")
    with pytest.raises(InputError, match="cut short"):
        find("files: '*.cnf*'")


@pytest.mark.parametrize("entry", ["set", "'set/**/*.cnf'"])
def test_one_file_is_one_instance_however_it_is_linked(entry, tmp_path, write, find):
    real = write("set/real/m.cnf", cnf(2))
    write("elsewhere/n.cnf", cnf(3))
    write("beside.cnf", cnf(4))
    (real.parent / "a.cnf").symlink_to(real)
    (real.parent / "z.cnf").hardlink_to(real)
    for name, target in {"alias": "real", "real/up": "..", "real/top": "../..", "more": "../elsewhere"}.items():
        (tmp_path / "set" / name).symlink_to(target)
    assert find(f"files: {entry}") == {"set/more/n.cnf": 3, "set/real/m.cnf": 2}
    assert "skipped 2 files (the same file" in find.said and "skipped 3 folders" in find.said


def test_a_link_in_another_entry_is_no_second_instance(tmp_path, write, find):
    (tmp_path / "b.cnf").symlink_to(write("a.cnf", cnf(2)))
    assert find("files: a.cnf", "files: b.cnf") == {"a.cnf": 2}
    assert "instances[1].files: skipped 1 file" in find.said


def test_files_with_the_same_clauses_give_a_warning(write, find):
    shutil.copy(write("a.cnf", cnf(2)), "b.cnf")
    write("c.cnf.gz", gzip.compress(b"c other\n" + cnf(2)))
    assert len(find("files: [a.cnf, b.cnf]", "files: c.cnf.gz")) == 3
    assert "the same clauses: b.cnf = a.cnf, c.cnf.gz = a.cnf" in find.said


def test_an_empty_folder_is_called_so(plan, tmp_path):
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=r"the folder holds no \*\.cnf"):
        plan("instances: [{files: empty}]")
