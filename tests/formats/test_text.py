"""Code pages, TOML files, and names that a spreadsheet could run."""

# ruff: noqa: RUF001

import csv
import io
import itertools
import re

import pytest

import shopwright as sw
from shopwright.formats.sheets import csv_bytes, parse_csv
from shopwright.formats.sheets.sheet import cell_text
from shopwright.formats.toml_text import read_toml


def table(names, page):
    return ("job,processing\n" + "".join(f"{name},3\n" for name in names.split("/"))).encode(page)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1253", "Βίδα/Άξονας/Κάλυμμα"),
        ("cp1253", "ΒΙΔΑ/ΓΡΑΝΑΖΙ/ΚΑΠΑΚΙ"),
        ("cp1253", "παξιμάδι"),
        ("cp1253", "Αλφα/Βητα"),
        ("cp1255", "בורג/מכסה/גלגל שיניים"),
        ("cp1256", "ترس/غطاء/عمود"),
        ("cp874", "เฟือง/ฝาครอบ"),
        ("shift_jis", "部品/歯車"),
        ("shift_jis", "部品"),
        ("shift_jis", "ボルト/ナット"),
        ("shift_jis", "ﾎﾞﾙﾄ/ﾅｯﾄ"),
        ("euc_jp", "ボルト/ナット"),
        ("koi8_r", "корпус/крышка/втулка"),
        ("cp850", "Gehäuse/Öse/Löffel"),
    ],
)
def test_another_code_page_is_refused_until_it_is_named(read, page, names):
    with pytest.raises(sw.InputError, match=r"line 2: .*code page is unclear.*--encoding"):
        read(table(names, page))
    assert read(table(names, page), encoding=page).job_names == tuple(names.split("/"))


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Gehäuse „groß“/Maß 5µm ±2°C/Ø20×3/½ Zoll/Größe²"),
        ("cp1252", "L’écrou/«Arbre»/Pièce–2"),
        ("cp1252", "“Lid”/Cover™/5€"),
        ("cp1254", "Işığı/Çağrı/ÖLÇÜ"),
        ("cp1254", "ışığı"),
        ("cp1250", "Żółć/Łóżko"),
        ("cp1251", "Корпус/Крышка/Втулка М8/Шайба №2"),
        ("cp1251", "ДСП/МДФ/ЛДСП/шт"),
        ("cp1251", "Фланець/Кришка/Ґвинт"),
    ],
)
def test_signs_and_abbreviations_do_not_hide_a_code_page(read, page, names):
    with pytest.warns(sw.InputWarning, match=f"read as {page}"):
        assert read(table(names, page)).job_names == tuple(names.split("/"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_toml_is_decoded_like_any_text(tmp_path, encoding, end):
    path = tmp_path / "method.toml"
    path.write_bytes(f'# Größe {"." * 99}{end}method = "genetic"{end}'.encode(encoding))
    result = sw.solve(sw.SingleMachine([2, 3]), method=str(path), iterations=1)
    assert result.to_dict()["solutions"][0]["objectives"]["makespan"] == 5


def test_toml_in_a_code_page_has_no_option_to_offer(tmp_path):
    (path := tmp_path / "a.toml").write_bytes('name = "Düse"'.encode("cp1252"))
    with pytest.warns(sw.InputWarning, match="if that is wrong, save the file as UTF-8"):
        assert read_toml(path) == {"name": "Düse"}


@pytest.mark.parametrize("depth", [70, 5000])
@pytest.mark.parametrize(
    "nested",
    [
        lambda depth: "x = " + "[" * depth + "]" * depth,
        lambda depth: "x = " + "{a = " * depth + "1" + "}" * depth,
        lambda depth: "x" + ".a" * depth + " = 1",
        lambda depth: "[x" + '."a"' * depth + "]",
    ],
)
def test_deep_toml_is_refused(tmp_path, nested, depth):
    (path := tmp_path / "deep.toml").write_text('method = "annealing"\n' + nested(depth))
    with pytest.raises(sw.InputError, match=r"deep\.toml: TOML nested deeper than"):
        sw.solve(sw.SingleMachine([1]), method=str(path))


def test_no_name_runs_as_a_formula_wherever_the_file_is_split():
    parts = itertools.product(["", "a", ";", "\t", "\n", "'", '"', " ", "=1", "-"], repeat=4)
    names = sorted({"".join(own) for own in parts})
    text = csv_bytes([["x", "y"], *([name, name] for name in names)]).decode()
    for delimiter in ",;\t":
        for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter):
            assert not any(re.match(" *[-=]", cell) for cell in row)
    cells = parse_csv("sep=,\n" + text, "names").rows[2:]
    assert [[cell_text(cell) for cell in row] for row in cells] == [[name] * 2 for name in names]


def test_names_that_were_saved_without_a_guard_read_as_they_are(read):
    text = 'job,processing\n"a;=1+1",1\n"b;\'=1",2\n"\' c;\'=1",3\n'
    assert read(text).job_names == ("a;=1+1", "b;'=1", " c;'=1")
