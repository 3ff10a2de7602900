"""The HTML book builds."""

import re
import subprocess
import sys

import cawola_lib as cw
from cawola_lib.book.files import ROOT


def test_the_book_builds_with_no_broken_link_and_needs_no_network(tmp_path):
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", ROOT / "docs", ROOT, tmp_path]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0, result.stderr
    pages = [page for page in tmp_path.rglob("*.html") if "_static" not in page.parts]
    assert len(pages) > 25 and (tmp_path / "index.html").exists()
    api = (tmp_path / "docs" / "api.html").read_text(encoding="utf-8")
    table = api[api.index("<table") : api.index("</table>")]
    assert "Alias for field" not in api and all(
        f'href="#cawola_lib.{n}"' in table for n in cw.__all__
    )
    for page in pages:
        html = page.read_text(encoding="utf-8")
        assert not re.search(r'<(script|link|img)[^>]+(src|href)="(https?:)?//', html), page
