"""The examples in the README and under docs/ run, and the API page is complete."""

import re
import shlex
from pathlib import Path

import pytest

import cawola_lib as cw
from cawola_lib import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for example in blocks(page, "python"):
        exec(example, {"__name__": "__main__"})
        assert capsys.readouterr().out, "an example should show its result"


def test_simulate_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (config,) = (block for page in PAGES for block in blocks(page, "toml"))
    (tmp_path / "run.toml").write_text(config, encoding="utf-8")
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    examples = [
        shlex.split(line, comments=True)
        for line in lines
        if line.startswith(("cawola simulate", "cawola compare"))
    ]
    assert len(examples) >= 2
    for example in examples:
        assert cli.main([*example[1:], "--draws=2", "--jobs=1"]) == 0
        assert capsys.readouterr().out.startswith(
            ("scheme,extended_prefix,snr_db,", "waveform,snr_db,")
        )


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"\[`(\w+)`\]\((.+?)\)", page))
    assert set(cw.__all__) == set(files)
    for name, file in files.items():
        source = (ROOT / "docs" / file).read_text(encoding="utf-8")
        assert re.search(rf"^(def |class )?{name}\b", source, re.M), name
