import bz2
import gzip
import io
import lzma
import subprocess
import sys
import tarfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from selectnts import Formula, InputError, read_dimacs, write_dimacs
from selectnts._dimacs import packing

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

CLEAN = "p cnf 12 3\n1 -2 0\n2 3 -12 0\n-1 0\n"
CLAUSES = [[1, -2], [2, 3, -12], [-1]]
GZIP = gzip.compress(CLEAN.encode())
ZSTD = zstd.compress(CLEAN.encode())
LZMA = lzma.compress(CLEAN.encode(), lzma.FORMAT_ALONE)


def tar(mode="w", form=tarfile.GNU_FORMAT):
    """Its first byte is a c, and its first member ends as SATLIB's files do."""
    stream, content = io.BytesIO(), f"c\n{CLEAN}%\n0\n".encode()
    with tarfile.open(fileobj=stream, mode=mode, format=form) as archive:
        for name in ("cnf/a.cnf", "cnf/b.cnf"):
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


def tar_without_magic():
    header = bytearray(tar()[:512])
    header[257:265], header[148:156] = bytes(8), b" " * 8
    header[148:155] = b"%06o\0" % sum(header)
    return bytes(header) + tar()[512:]


SAME_AS_CLEAN = {
    "lzma": LZMA,
    "lzma with other settings": lzma.compress(
        CLEAN.encode(), lzma.FORMAT_ALONE, filters=[{"id": lzma.FILTER_LZMA1, "lc": 4, "pb": 0, "dict_size": 1 << 16}]
    ),
    "zstd": ZSTD,
    "zstd in two frames": zstd.compress(CLEAN[:9].encode()) + zstd.compress(CLEAN[9:].encode()),
    "zstd after a skippable frame": b"\x50\x2a\x4d\x18\4\0\0\0size" + ZSTD,
    "comment right after 0": CLEAN.replace("0\n", "0c 5 0\n", 1).replace("-1 0\n", "-1 0comment"),
    "plus signs": "p cnf 12 3\n+1 -2 0\n+2 +3 -12 0\n-1 0\n",
    "ustar in a comment": "c" + " " * 256 + "ustar" + " " * 300 + "\n" + CLEAN,
    "gzip": GZIP,
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": ("c old Mac\n" + CLEAN).replace("\n", "\r"),
    "tabs": CLEAN.replace(" ", "\t"),
    "spaces": "  " + CLEAN.replace(" ", "   ").replace("\n", " \n "),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": ("c é\n" + CLEAN).encode("utf-16"),
    "utf-16-be without a bom": CLEAN.encode("utf-16-be"),
    "utf-16 in gzip": gzip.compress(CLEAN.encode("utf-16")),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n\n"),
    "no final newline": CLEAN.rstrip(),
    "comments anywhere": "c\ncomment\np cnf 12 3 c here\nc ind 2 3 0\n1 -2 0 c 5 0\n2 3\nc 4 0\n-12 0\n-1 0\nc end",
    "comment in latin-1": "c Tomáš\n".encode("cp1250") + CLEAN.encode(),
    "long comment": "c " + "12 0 " * 700_000 + "\n" + CLEAN,
    "long comment without spaces": "c" + "7" * 3_500_000 + "\n" + CLEAN,
    "one line": "p cnf 12 3\n1 -2 0 2 3 -12 0 -1 0\n",
    "a number a line": "p cnf 12 3\n" + "\n".join(CLEAN.split()[4:]),
    "satlib ending": CLEAN + "%\n0\n\n",
    "last 0 missing": CLEAN.removesuffix(" 0\n"),
}
REFUSED = {
    "too few clauses": ("p cnf 2 3\n1 0\n", "line 1: the header declares 3 clauses but the file holds 1"),
    "too many clauses": ("c\np cnf 2 1\n1 0 2 0\n", "line 2: the header declares 1 clauses but the file holds 2"),
    "variable above the header": ("p cnf 2 1\r\n\r\n1 -3 0\r\n", "line 3: variable 3 is above the header's 2"),
    "the cure for that": ("p cnf 2 1\n1 -3 0\n", "the header's 2 .*--relaxed"),
    "no header": ("1 -4 0\n", "no 'p cnf' header before 1 clauses on 4 variables"),
    "stray token": ("p cnf 2 1\n1 x2 0\n", "line 2: 'x2' is not a literal"),
    "word that starts with c": ("p cnf 2 1\n1 cat 0\n", "line 2: 'cat' is not a literal"),
    "fraction": ("p cnf 2 1\n1.5 0\n", "line 2: '1.5' is not a literal"),
    "lone minus": ("p cnf 2 1\n- 1 0\n", "line 2: '-' is not a literal"),
    "minus zero": ("p cnf 2 1\n1 -0\n", "line 2: '-0' is not a literal"),
    "number that wraps around": (f"p cnf 2 1\n{2**64 + 1} 0\n", f"line 2: variable {2**64 + 1} is above"),
    "wcnf": ("p wcnf 2 1 9\n9 1 0\n", "line 1: .*MaxSAT"),
    "short header": ("p cnf 2\n1 0\n", "line 1: expected 'p cnf VARIABLES CLAUSES'"),
    "two headers": ("p cnf 1 1\n1 0\np cnf 1 1\n", "line 3: a second header"),
    "late header": ("1 0\np cnf 1 1\n", "line 2: the header must come before"),
    "empty": ("", "empty"),
    "only comments": ("c nothing\n", "empty"),
    "binary": (b"\x7fELF\2\1\1\0\0\0", "line 1: binary"),
    "zip": (b"PK\3\4....", "zip archive"),
    "tar": (tar(), "a tar archive; unpack it first"),
    "tar in gzip": (tar("w:gz", tarfile.PAX_FORMAT), "a tar archive"),
    "tar in zstd": (zstd.compress(tar()), "a tar archive"),
    "tar of the oldest kind": (tar_without_magic(), "a tar archive"),
    "two SATLIB files in one": (f"{CLEAN}%\n0\n\n" * 2, "line 5: another formula follows"),
    "lone plus": ("p cnf 2 1\n+ 1 0\n", r"line 2: '\+' is not a literal"),
    "two signs": ("p cnf 2 1\n+-1 0\n", r"line 2: '\+-1' is not a literal"),
    "plus above the header": ("p cnf 2 1\n+3 0\n", "line 2: variable 3 is above"),
    "c after a literal": ("p cnf 2 1\n10c 0\n", "line 2: '10c' is not a literal"),
    "cut zstd": (ZSTD[:-4], "zstd archive is damaged"),
    "garbled zstd": (ZSTD[:4] + b"\xff" * 20, "zstd archive is damaged"),
    "cut lzma": (LZMA[:-9], "lzma archive is damaged"),
    "cut gzip": (GZIP[:-12], "line 1: the gzip archive is damaged"),
    "gzip with a wrong checksum": (GZIP[:-8] + bytes(4) + GZIP[-4:], "gzip archive is damaged"),
    "cut xz": (lzma.compress(CLEAN.encode())[:-9], "xz archive is damaged"),
    "garbled bzip2": (b"BZh91AY&SY" + bytes(40), "bzip2 archive is damaged"),
    "too many variables declared": ("p cnf 99999999999 1\n1 0\n", "line 1: .*99999999999 variables; the limit is"),
    "too many clauses declared": ("p cnf 1 99999999999\n1 0\n", "line 1: .*99999999999 clauses; the limit is"),
}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "input.cnf"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize("case", SAME_AS_CLEAN)
def test_reads_as_the_clean_file(case, saved):
    formula = read_dimacs(saved(SAME_AS_CLEAN[case]))
    assert (formula.n_vars, list(formula.clauses())) == (12, CLAUSES)
    assert formula.digest() == Formula.from_clauses(CLAUSES).digest()


@pytest.mark.parametrize("case", REFUSED)
def test_refuses_with_file_and_cause(case, saved):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=f"input.cnf.*{message}"):
        read_dimacs(saved(content))


@pytest.mark.parametrize("header", ["", "p cnf 12 2\n", "p cnf 12 9\n", "p cnf 3 3\n"])
def test_relaxed_trusts_the_clauses_and_warns(header, saved):
    with pytest.warns(UserWarning, match="input.cnf.*trusting the clauses"):
        formula = read_dimacs(saved(header + CLEAN.partition("\n")[2]), relaxed=True)
    assert (formula.n_vars, list(formula.clauses())) == (12, CLAUSES)


def test_a_plain_file_loads_no_archive_library(saved):
    program = "import sys, selectnts; selectnts.read_dimacs(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, saved(CLEAN)], text=True).split()
    assert not {"tarfile", "backports.zstd", "filelock"}.intersection(loaded)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere\.cnf: No such file"):
        read_dimacs(tmp_path / "nowhere.cnf")


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", range(16, 24))
def test_lines_are_counted_across_pieces(newline, size, saved, monkeypatch):
    monkeypatch.setattr(packing, "PIECE_BYTES", size)
    with pytest.raises(InputError, match="line 52: 'x'"):
        read_dimacs(saved(newline.join(["p cnf 12 50", *["1 -12 0"] * 50, "x"])))


literals = st.integers(-(10**8), 10**8).filter(bool)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(clauses=st.lists(st.lists(literals, max_size=30), max_size=20), size=st.integers(24, 200))
def test_what_is_written_reads_back_in_pieces_of_any_size(clauses, size):
    formula, stream = Formula.from_clauses(clauses), io.BytesIO()
    write_dimacs(formula, stream, ["two\nlines"])
    lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
    assert stream.getvalue().decode().splitlines() == [
        "c two",
        "c lines",
        f"p cnf {formula.n_vars} {len(lines)}",
        *lines,
    ]
    stream.seek(0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "PIECE_BYTES", size)
        assert list(read_dimacs(stream).clauses()) == clauses


@pytest.mark.parametrize("relaxed", [False, True])
def test_lone_zeros_after_the_declared_clauses_are_passed_over(relaxed):
    formula = read_dimacs(io.BytesIO(b"p cnf 4 2\n1 -4 0\n2 3 0\n0\n\n0\n"), relaxed)
    assert list(formula.clauses()) == [[1, -4], [2, 3]]


def test_any_other_lone_zero_is_named_as_an_empty_clause():
    text = b"p cnf 4 2\n1 -4 0\n0\n2 3 0\n"
    with pytest.raises(InputError, match="clause 2 is a lone 0, an empty clause"):
        read_dimacs(io.BytesIO(text))
    with pytest.warns(UserWarning, match="clause 2 is a lone 0, an empty clause"):
        read_dimacs(io.BytesIO(text), relaxed=True)


@pytest.mark.parametrize(
    ("name", "text", "called"),
    [
        ("f.cnf", "p cnf 4 1\nx -1 4 0", "XOR"),
        ("f.cnf", "p cnf 4 1\ne 1 2 0\n1 2 0", "QDIMACS"),
        ("f.cnf", "7 1 0\nh -1 0", "WCNF"),
        ("f.WCNF", "7 1 0\n2 -1 0", "WCNF"),
        ("f.drat", "7 1 0\n0", "a proof"),
        ("f.cnf", "p inccnf\n1 0", "iCNF"),
        ("f.cnf", "p knf 4 1\nk 2 1 2 3 0", "cardinality"),
        ("f.cnf", "p gcnf 4 1 1\n{1} 1 0", "GCNF"),
        ("f.cnf", "p edge 2 1\ne 1 2", "graph"),
        ("f.cnf", "+1 x1 +2 x2 >= 1;", "OPB"),
        ("f.cnf", "(set-logic QF_UF)", "SMT-LIB"),
        ("f.cnf", "aag 1 1 0 1 0", "AIGER"),
        ("f.cnf", "s SATISFIABLE\nv 1 0", "answer"),
    ],
)
@pytest.mark.parametrize("relaxed", [False, True])
def test_a_neighbouring_format_is_refused_by_its_name(tmp_path, name, text, called, relaxed):
    (tmp_path / name).write_text(text + "\n")
    with pytest.raises(InputError, match=called) as raised:
        read_dimacs(tmp_path / name, relaxed)
    assert "--relaxed" not in str(raised.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("P CNF 2 1\n1 -2 0", "lower case"),
        ("p cnf 2 1\n1;-2;0", "by spaces"),
        ("p cnf 2 1\n1, -2, 0", "by spaces"),
        ("p cnf 2 1\n1 \N{MINUS SIGN}2 0", "typographic minus"),
        ("p cnf 2 1\n1\N{NO-BREAK SPACE}2 0", "non-breaking"),
        ('p cnf 2 1\n"1 2 0"', "quotes"),
        ("p cnf 2 1\n1.0 2.0 0.0", "decimal point"),
    ],
)
def test_what_a_spreadsheet_or_word_processor_did_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        read_dimacs(io.BytesIO(text.encode()))
