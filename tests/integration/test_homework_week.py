"""A whole week of homework with the installed wheel, and without the `notebooks` extra."""

import csv
import io
import json
import os
import subprocess
import sys
import zipfile

from cawola_lib.book.files import ROOT

STUDENTS = ["right", "partly", "unrun", "looping", "copied", "tampered", "absent"]
IDS = {name: f"{number:03}" for number, name in enumerate(STUDENTS, 1)}
CLASS = ["--roster", "class.csv", "--id-column", "Student ID", "--seed", "violet tram"]


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def add_cell(notebook, source, position):
    cell = {"cell_type": "code", "source": source, "metadata": {}, "outputs": []}
    notebook["cells"].insert(position, cell)


def students_work(folder):
    """Each student's notebook, made from the blank paper and from the teacher's solved ones."""

    def read(path):
        return json.loads((folder / path).read_bytes())

    work = {name: read(f"week2/homework2-{IDS[name]}.ipynb") for name in STUDENTS[:-1]}
    solutions = code_cells(read(f"week2-solutions/homework2-{IDS['right']}-solved.ipynb"))
    for name in ("right", "partly", "unrun", "looping"):
        for cell, solution in zip(code_cells(work[name])[1:], solutions[1:], strict=True):
            cell["source"] = solution["source"]
    for cell in code_cells(work["right"]):
        cell["execution_count"] = 1
        cell["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "saved\n"}]
    slip = (
        "bad_dopplers = bad_range(edge_gain, -edge_turns, condition_limit)\nmy_coefficients = 1 / 0"
    )
    code_cells(work["partly"])[-1]["source"] = slip
    code_cells(work["looping"])[2]["source"] = "while True:\n    pass\n"

    # One student copies a neighbour's results. Another takes the neighbour's numbers and code.
    names = {}
    for cell in solutions:
        exec("".join(cell["source"]), names)
    results = ["bad_dopplers", "symbol_noise", "my_coefficients"]
    copied = [f"{name} = {names['np'].array(names[name]).tolist()}" for name in results]
    add_cell(work["copied"], "\n".join(copied), 99)
    own_numbers = code_cells(work["tampered"])[0]
    own_numbers["source"] = solutions[0]["source"][:-1] + own_numbers["source"][-1:]
    add_cell(work["tampered"], "\n".join(copied), 99)
    return work


def test_a_week_of_homework(tmp_path):
    site = tmp_path / "site"
    environment = os.environ | {"PYTHONPATH": str(site)}

    def python(*words):
        command = [sys.executable, *map(str, words)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode()

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    python("-m", "pip", "install", "--no-deps", "--target", site, *tmp_path.glob("*.whl"))
    for extra in ("jupytext", "ipywidgets", "jupyterlab"):
        (site / f"{extra}.py").write_text("raise ModuleNotFoundError(__name__)")
    assert (site / "cawola_lib" / "_files" / "notebooks" / "homework" / "homework2.py").is_file()
    cawola = ["-m", "cawola_lib.cli"]

    lines = ["Wireless;", "Name;Student ID", *(f"{name};{IDS[name]}" for name in STUDENTS)]
    (tmp_path / "class.csv").write_text("\n".join(lines), encoding="utf-8-sig")
    python(*cawola, "homework", 2, *CLASS, "--output", "week2", "--solutions")

    with zipfile.ZipFile(tmp_path / "handed-in.zip", "w") as archive:
        for name, notebook in students_work(tmp_path).items():
            archive.writestr(
                f"{name}_assignsubmission_file/my work (1).ipynb", json.dumps(notebook)
            )
        archive.writestr("absent_assignsubmission_file/scan.pdf", b"%PDF-1.7")
    before = (tmp_path / "handed-in.zip").read_bytes()
    marks = python(*cawola, "grade", 2, "handed-in.zip", *CLASS, "--time-limit", 8, "--jobs", 2)

    rows = {row["student"]: row for row in csv.DictReader(io.StringIO(marks))}
    totals = {name: rows[IDS[name]]["total"] for name in STUDENTS}
    assert totals == dict(zip(STUDENTS, ["20", "12", "20", "16", "0", "0", ""], strict=True))
    assert rows[IDS["right"]]["note"] == "" and "scan.pdf is not a notebook" in rows[""]["note"]
    assert "ran out of time" in rows[IDS["looping"]]["note"]
    assert "was edited" in rows[IDS["tampered"]]["note"]
    assert "handed in nothing" in rows[IDS["absent"]]["note"]
    assert (tmp_path / "handed-in.zip").read_bytes() == before
    page = (tmp_path / "homework2-feedback" / f"feedback-{IDS['partly']}.html").read_text("utf-8")
    assert "The prefix is k turns behind the tail" in page and "ZeroDivisionError" in page
