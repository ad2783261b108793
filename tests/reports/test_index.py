import math
import re
from dataclasses import replace
from html.parser import HTMLParser
from urllib.parse import unquote

import pandas as pd
import pytest

from reports import Layout, write_index
from reports._index.cells import Cells
from reports._index.verdict_map import TILE_STYLES, cells_frame

ODD = "<b>x</b> | *y*"


class Tags(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags = []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append({"tag": tag, **dict(attrs)})


@pytest.fixture(scope="module")
def page(make_table, tmp_path_factory):
    """Our YalSAT solves every huge 5-SAT instance and SelectNTS none; on Table 7 it is the other way round."""

    def winning(solver):
        return lambda cell, count, runs: 0.2 if cell.solver == solver else math.inf

    out, solvers = tmp_path_factory.mktemp("results"), ["YalSAT", "SelectNTS"]
    studies = {
        out / f"table{table}": make_table(
            table, winning("YalSAT"), solvers, runs=1, like=True, only=lambda row: row.k == 5 and row.ratio != "21.117"
        )
        for table in (5, 10, 12)
    }
    studies[out / "a (b) #7"] = make_table(7, winning("SelectNTS"), solvers, limit=1, count=20, like=True, profile=ODD)
    studies[out / "smoke"] = make_table(7, winning("SelectNTS"), count=1, profile="smoke")
    return out, write_index(studies, out), studies


def read(page, name):
    return (page[0] / name).read_text(encoding="utf-8")


def test_every_format_gives_the_same_verdicts_and_names_the_like_solver(page):
    claims = pd.read_csv(page[0] / "claims.csv")
    assert claims.groupby("claim")["claim_standing"].first().tolist() == ["open"] * 3 + ["fails"] + ["open"] * 3
    for text in (page[1], read(page, "index.md"), read(page, "index.html")):
        assert "claims, 1 fails and 6 are open" in text
        assert "fails, with -like solvers" in text.lower()
    assert "This verdict depends on YalSAT-like" in read(page, "index.html")


def test_the_map_has_every_published_cell(page):
    tiles = [tag for tag in Tags(read(page, "index.html")).tags if "title" in tag]
    assert len(tiles) == 360
    untested = [tile["title"] for tile in tiles if tile["class"] == "tile untested"]
    assert len(untested) == 5
    assert all("untested (stopped at 1 s), by a -like solver" in title for title in untested)
    assert "consistent" not in page[1] + read(page, "index.html") + read(page, "index.md")
    rows = [line for line in read(page, "index.md").splitlines() if re.match(r"\| \d+ \|.*`", line)]
    assert [row.count("`") for row in rows] == [12] * 60
    assert "| 7 | n = 600 | `·` | `·` | `·` | `~*` 1 s | `·` | `=` |" in rows


def test_every_link_leads_to_a_file_a_place_or_a_report(page):
    out, _, studies = page
    tags = Tags(read(page, "index.html")).tags
    places = {f"#{tag['id']}" for tag in tags if "id" in tag}
    reports = {folder / "report.html" for folder in studies}
    in_html = {tag["href"] for tag in tags if "href" in tag} - places
    for links in (in_html, re.findall(r"\]\(([^)\s]+)\)", read(page, "index.md"))):
        assert {path for link in links if not (path := out / unquote(link)).is_file()} == reports


def test_names_stay_text(page):
    assert "<b>" not in read(page, "index.html") + read(page, "index.md")
    assert "&lt;b&gt;x" in read(page, "index.html")


def test_the_csv_has_the_measured_cells_of_every_study(page):
    cells = pd.read_csv(page[0] / "cells.csv").query("table == 7 and n == 600")
    assert cells[["solver", "verdict", "measured_share", "report", "on_map"]].to_numpy().tolist() == [
        ["YalSAT", "consistent", 0, "a (b) #7", True],
        ["SelectNTS", "agrees", 1, "a (b) #7", True],
        ["SelectNTS", "not comparable", 1, "smoke", False],
    ]


def test_the_csv_calls_a_cell_slower_as_the_map_does(make_table, tmp_path):
    cells = Cells({tmp_path: make_table(7, lambda *_: 9, limit=1, count=5, runs=1, only=lambda row: row.n == 600)})
    assert cells_frame(cells, tmp_path)["verdict"].tolist() == ["slower"]


def test_without_studies_nothing_is_measured(tmp_path):
    assert "not measured: 360" in write_index({}, tmp_path, case_study=tmp_path / "absent")
    assert pd.read_csv(tmp_path / "cells.csv").empty


def test_a_study_of_no_published_table_is_refused(make_table, tmp_path):
    study = replace(make_table(7, lambda *_: 1, count=1), layout=Layout())
    with pytest.raises(ValueError, match=r"mine: .* none of the paper's Tables"):
        write_index({tmp_path / "mine": study}, tmp_path)


def test_the_map_needs_no_colours():
    def luminance(colour):
        channels = [int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)]
        return sum(weight * channel**2.2 for weight, channel in zip((0.2126, 0.7152, 0.0722), channels, strict=True))

    assert len({style.sign for style in TILE_STYLES.values()}) == len(TILE_STYLES)
    for style in TILE_STYLES.values():
        darker, lighter = sorted(map(luminance, (style.background, style.text_colour)))
        assert (lighter + 0.05) / (darker + 0.05) > 4.5  # WCAG's least contrast for text
