import pytest

from cawola_lib.tools.homework.roster import read_roster

IDS = ["007", "0012", "A3"]
TABLE = 'Student ID,Name\n007,Zoë\n0012,"B, C"\nA3,Ide\n'


@pytest.fixture
def read(tmp_path):
    def reading(content, column=None):
        path = tmp_path / "class.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_roster(path, column)

    return reading


@pytest.mark.parametrize(
    "content",
    [
        "007\n0012\nA3",
        "\r\n 007 \r\n\r\n0012\r\nA3\u200b\r\n",
        "id\r007\r0012\rA3\r",
        "Class list, spring\n\nID\n007\n0012\nA3\n",
        "007,Ide\n0012,B\nA3,C\n",
        'ID\n"=""007"""\n"=""0012"""\nA3\n',
        TABLE,
        TABLE.replace(",", ";"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("cp1252"),
        "sep=;\n" + TABLE.replace(",", ";"),
        "Students,\n,\n" + TABLE + ",\n,\n",
        "Course:,Wireless 2\n" + TABLE,
        ",ID,Name\n,007,A\n,0012,B\n,A3,C\n",
        "ID;Name\n007;A, B, C\n0012;D, E\nA3;F\n",
    ],
)
def test_a_roster_as_people_save_it(read, content):
    assert read(content) == IDS


def test_a_column_is_found_by_its_heading_in_any_language(read):
    content = "Kurs 7\nVorname;Matrikelnummer\nA;007\nB;0012\nC;A3\n"
    assert read(content, " matrikelnummer") == IDS


def test_ids_in_a_later_column_are_pointed_out(read, caplog):
    assert read("Name,SIS User ID\nA B,007\nC D,008\n") == ["A B", "C D"]
    assert '--id-column "SIS User ID"' in caplog.text


def test_names_and_logins_can_be_ids(read):
    assert read("ab\ncd\n") == ["ab", "cd"]
    assert read("Zoe\u0308 B\nC D\n") == ["Zoë B", "C D"]


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("", None, "is empty"),
        ("ID\n", None, "no student below"),
        ("007\n8\n007\n", None, "line 3 repeats the ID '007' of line 1"),
        ("ab1\nAB1\n", None, "repeats the ID 'ab1'"),
        ("Kennung\n007\n008\n", None, "could be a heading or a student"),
        ("Kennung,Vorname\nab,B\ncd,D\n", None, "could be a heading or a student"),
        ("Spring 2027\n007\n008\n", None, "line 1, 'Spring 2027', does not look like"),
        ("ID\n007\n008\n2 students\n", None, "line 4"),
        ("ID,Name\n007,A\n,B\n", None, "line 3 has no ID"),
        ("007\n008\n---\n", None, "line 3 has no ID"),
        ("ID\n1.23457E+11\n", None, "taken for a number"),
        ("ID\nZoë\n".encode("cp1252"), None, "save it as UTF-8"),
        ('ID,Name\n007,"A\n008,B\n', None, "never closed"),
        ("ID\n007\nID\n008\n", None, "repeats the header"),
        (b"PK\x03\x04", None, "save it as CSV"),
        (TABLE, "Login", "no column 'Login'; line 1 has 'Student ID', 'Name'"),
    ],
)
def test_a_doubtful_roster_is_refused_with_its_cause(read, content, column, message):
    with pytest.raises(ValueError, match=message):
        read(content, column)
