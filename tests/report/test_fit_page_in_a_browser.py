"""How report.html looks in headless Chromium, which is started once, with each page in a frame."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from simstudy import Design, Panel, bicluster, generate
from simstudy.report.fit.page import notebook_html, page_html

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not BROWSER, reason="needs chromium")

ROWS = tuple(f"Stock {number}" for number in range(165))
COLUMNS = (
    "<script>document.body.remove()</script>",
    "</svg></style><marquee>",
    '"><img src=missing.png>',
    "{{ 7 * 7 }}",
    "$x$ &amp; $y$",
    "中国 مصر",
    "007",
    "W" * 200,
)
HOST = (
    '<!DOCTYPE html><div id="host"><h1>a</h1><h2>b</h2><p>c</p><pre><code>d</code></pre>'
    '<table><tr><th>e<td class="ss-note">f</table><svg><path/></svg></div>'
)
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    """What measure_page.js finds in each frame, by the frame's name."""
    X = generate(Design(T=60, m=11, n=2, p1=15, q1=4, k0=1, r0=1, k_i=1, r_j=1), 0).X
    periods = tuple(f"<blink>{t}" for t in range(60))
    panel = Panel(X, periods, ROWS, COLUMNS, notes=("<marquee>",))
    groups = {ROWS[0]: "<marquee>", ROWS[1]: "b"}
    fit = bicluster(panel, n_clusters=(11, 2), groups=groups, bootstrap=1, n_jobs=1)
    page = page_html(fit, command="fit 'data=<marquee>.csv'", source="</title><marquee>.csv")
    frames = {
        "wide": (1100, page),
        "narrow": (360, page),
        "empty notebook": (900, HOST),
        "notebook": (900, HOST + notebook_html(fit)),
    }

    script = Path(__file__).with_name("measure_page.js").read_text(encoding="utf-8")
    parts = [f'<!DOCTYPE html><meta charset="utf-8"><script>{script}</script>']
    for name, (width, content) in frames.items():
        size = f'width="{width}" height="9000"'
        parts.append(f'<iframe name="{name}" {size} srcdoc="{html.escape(content)}"></iframe>')
    folder = tmp_path_factory.mktemp("browser")
    (folder / "frames.html").write_text("\n".join(parts), encoding="utf-8")

    command = [BROWSER, *FLAGS, f"--user-data-dir={folder / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")  # without which it will not start as root
    command += ["--dump-dom", (folder / "frames.html").as_uri()]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    return json.loads(html.unescape(re.search("<output>({.*)</output>", done.stdout)[1]))


def test_the_page_needs_nothing_else_keeps_labels_as_text_and_is_legible(seen):
    # These are one test, so that only one of pytest's processes starts the browser.
    for name in ("wide", "narrow", "notebook"):
        page = seen[name]
        assert set(page["addresses"]) == {"data:"} and page["broken_images"] == 0
        assert {"script", "marquee", "blink"}.isdisjoint(page["tags"])
        assert sorted(page["members"]) == sorted(ROWS + COLUMNS)
        assert page["too_wide_by"] == 0

        _, all_rows, columns = page["heat_maps"]
        assert set(ROWS) <= set(all_rows["words"]) and set(COLUMNS[:-1]) <= set(columns["words"])
        for heat_map in page["heat_maps"]:
            assert (heat_map["cut_off"], heat_map["overlapping"]) == (0, 0)
            assert heat_map["smallest_type"] > 8.5

    assert seen["notebook"]["host_styles"] == seen["empty notebook"]["host_styles"] != []
