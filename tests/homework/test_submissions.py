"""Whatever is handed in is found, or else reported. None of these tests starts a kernel."""

import csv
import io
import json
import stat
import zipfile
from pathlib import Path

import pytest

from cawola_lib.tools.homework import submissions
from cawola_lib.tools.homework.running import NotebookRun
from cawola_lib.tools.homework.submissions import read_submissions


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def found_in(tmp_path):
    """Each file's student, or else its fault, for a zip of these files."""

    def read(files):
        path = tmp_path / "export.zip"
        path.write_bytes(zipped(files))
        return {f.name: f.fault or f.stamps[0].student for f in read_submissions(path)}

    return read


def test_an_export_with_renamed_and_nested_files(found_in, handed_in, tmp_path):
    files = {
        "A_123_file/work (1).ipynb.txt": handed_in("1"),
        "__MACOSX/A_123_file/._work.ipynb": b"\0",
        "A_123_file/.DS_Store": b"\0",
        "A_123_file/.ipynb_checkpoints/work-checkpoint.ipynb": handed_in("1"),
        "B/.ipynb_checkpoints/only.ipynb": handed_in("2"),
        "C/mine.ZIP": zipped({"a\\b.ipynb": handed_in("3")}),
        "../../escape.ipynb": handed_in("4"),
    }
    assert sorted(found_in(files).values()) == ["1", "2", "3", "4"]
    assert [path.name for path in tmp_path.rglob("*")] == ["export.zip"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_notebook_that_windows_saved_and_that_lost_its_metadata(found_in, handed_in, encoding):
    notebook = json.loads(handed_in("1", "# größer")) | {"metadata": {}}
    text = json.dumps(notebook, indent=1, ensure_ascii=False).replace("\\n", "\\r\\n")
    assert found_in({"a": text.replace("\n", "\r\n").encode(encoding)}) == {"a": "1"}


def test_what_is_no_paper_is_reported(found_in, handed_in):
    link = zipfile.ZipInfo("link.ipynb")
    link.external_attr = stat.S_IFLNK << 16
    found = found_in(
        {
            "a.pdf": b"%PDF-\xff",
            "cut.ipynb": handed_in("1")[:500],
            "deep.ipynb": b"[" * 100_000,
            "odd.ipynb": b'{"cells": [3]}',
            "other.ipynb": b'{"cells": [], "metadata": {"cawola_homework": 3}}',
            "bad.zip": b"PK",
            "1.zip": zipped({"2.zip": zipped({"3.zip": zipped({"a": b""})})}),
            link: "a.pdf",
        }
    )
    assert [name for name, fault in found.items() if "not a notebook" in fault] == [
        "a.pdf",
        "cut.ipynb",
        "deep.ipynb",
        "odd.ipynb",
    ]
    assert "without the stamp" in found["other.ipynb"] and "damaged zip" in found["bad.zip"]
    assert "inside 3 zips" in found["1.zip/2.zip/3.zip"] and "link" in found["link.ipynb"]


def test_a_link_in_a_folder_is_not_followed(tmp_path, handed_in):
    (tmp_path / "in").mkdir()
    (tmp_path / "outside.ipynb").write_bytes(handed_in("1"))
    try:
        (tmp_path / "in" / "file.ipynb").symlink_to(tmp_path / "outside.ipynb")
        (tmp_path / "in" / "loop").symlink_to(tmp_path)
    except OSError:
        pytest.skip("this account may not make links")
    assert ["link" in file.fault for file in read_submissions(tmp_path / "in")] == [True, True]


def test_sizes_past_the_limits_are_refused(found_in, handed_in, monkeypatch):
    monkeypatch.setattr(submissions, "LARGEST_FILE", 10**6)
    monkeypatch.setattr(submissions, "LARGEST_EXPORT", 2 * 10**6)
    parts = {name: bytes(800_000) for name in "abc"}
    found = found_in({"big": bytes(10**6 + 1), "in.zip": zipped(parts), "fine": handed_in("1")})
    assert found["fine"] == "1" and "limit of 1 MB" in found["big"] and "1 MB" in found["in.zip"]
    with pytest.raises(ValueError, match="limit of 2 MB"):
        found_in(parts)


@pytest.fixture
def grade(cawola, quiz_file, monkeypatch):
    """The rows for a zip of these files, where every notebook answers `shift` with -k."""

    def pretend(run):
        names = {}
        exec(run._given, names)
        run.answers = {"lost": ["<script>"], "tone": ["no", "no"], "shift": [-names["k"]]}

    monkeypatch.setattr(NotebookRun, "run", pretend)

    def call(files, *more, name=quiz_file):
        Path("in.zip").write_bytes(zipped(files))
        status, output, _ = cawola("grade", name, "in.zip", *more)
        assert status == 0
        return list(csv.DictReader(io.StringIO(output)))

    return call


def test_what_cannot_be_marked_gets_a_note_and_no_zero(grade, handed_in):
    Path("class.csv").write_text("9\n1\n2\n3\n4\n5\n")
    files = {
        "a": handed_in("1"),
        "b": handed_in("1"),
        "c": handed_in("2", seed="another"),
        "d": handed_in("3").replace(b"Quiz: tones", b"Quiz 2"),
        "e": handed_in("1").replace(b'"1"', b'"4"').replace(b'\\"1\\"', b'\\"4\\"'),
        "f": handed_in("6"),
        "g": b"",
    }
    rows = grade(files, "--roster", "class.csv")
    expected = [
        ("9", "", "handed in nothing"),
        ("1", "1", "one of 2 files with this ID, a"),
        ("1", "1", "one of 2 files with this ID, b"),
        ("2", "", "another seed"),
        ("3", "", "another set, 'Quiz 2'"),
        ("4", "", "edited ID"),
        ("5", "", "handed in nothing"),
        ("6", "1", "not on the roster"),
        ("", "", "g is not a notebook"),
    ]
    for row, (student, total, note) in zip(rows, expected, strict=True):
        assert (row["student"], row["total"]) == (student, total) and note in row["note"]
    assert len(list(Path("quiz-feedback").iterdir())) == 6
    grade({"a": handed_in("1")})
    assert not list(Path("quiz-feedback").glob("*~2.html"))


def test_names_and_output_stay_text(grade, handed_in):
    student = '=1+1;=<b>"x"'
    (row,) = grade({"<i>.ipynb": handed_in(student)})
    assert row["student"] == "'" + student.replace(";", ",")
    (page,) = (path.read_text("utf-8") for path in Path("quiz-feedback").iterdir())
    assert "&lt;script&gt;" in page and "&lt;i&gt;" in page and "=&lt;b&gt;" in page


def test_a_key_may_be_mended_after_handing_out_but_not_the_numbers(grade, handed_in, quiz):
    Path("mine.py").write_text(quiz.source.replace("points=1", "points=7"))
    assert grade({"a": handed_in("1")}, name="mine.py")[0]["total"] == "7"
    Path("mine.py").write_text(quiz.source.replace("0.1, 0.4", "0.2, 0.4"))
    assert "other numbers" in grade({"a": handed_in("1")}, name="mine.py")[0]["note"]


def test_a_score_that_fails_leaves_that_problem_unmarked(grade, handed_in, quiz):
    Path("mine.py").write_text(quiz.source.replace("lost / 0.01", "1 / 0"))
    (row,) = grade({"a": handed_in("1")}, name="mine.py")
    assert (row["problem_1"], row["problem_3"], row["total"]) == ("0", "", "")
    assert "ZeroDivisionError" in row["note"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("homework 5 --roster a", "one of 1, 2, 3, 4"),
        ("homework 1", "--roster is missing"),
        ("homework 1 --roster missing.csv", "cannot be read"),
        ("homework 1 --copy a.py --seed 1", "no other option"),
        ("grade 1 missing.zip", "no such folder"),
        ("grade 1 a", "must be a folder, a zip or a notebook"),
        ("grade 1 .", "among the submissions"),
        ("grade 1 . --time-limit 0", "time_limit = 0"),
        ("grade 1 . --id-column ID", "needs a --roster"),
    ],
)
def test_a_bad_option_gives_one_clear_line(cawola, arguments, message):
    Path("a").write_text("1")
    status, output, errors = cawola(*arguments.split())
    assert (status, output, errors.count("\n")) == (2, "", 1) and message in errors
