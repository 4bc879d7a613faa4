import pytest

from emulator.errors import InputError
from emulator.files.spreadsheet import csv_text, read_table


def read(text):
    return read_table(text, "t.csv", lambda cells: cells[:2] == ["name", "load"])


def loads(delimiter, *cells):
    return read(f"name{delimiter}load\n" + "".join(f'x{delimiter}"{cell}"\n' for cell in cells))


def test_names_stay_text_in_a_spreadsheet_and_come_back_unchanged():
    names = ["=1+1", "+49", "-x", "@home", "'=x", "'s-Hertogenbosch", "# 1", 'a,"b"']
    text = csv_text(["name", "load"], [(name, -1.5) for name in names])
    assert not any(line.lstrip('"').startswith(tuple("=+-@")) for line in text.splitlines())
    assert [row.cells for row in read(text).rows] == [[name, "-1.5"] for name in names]


def test_rows_keep_their_line_numbers():
    table = read('sep=;\nDemands, 2024\n\nname;load\n;\n"a\nb";1\n# 5" duct\n c ; 2 \nname;load\n')
    assert table.rows == [(6, ["a\nb", "1"]), (9, ["c", "2"])]
    assert table.titles == [(2, ["Demands, 2024"])]


@pytest.mark.parametrize(
    ("delimiter", "cells", "numbers"),
    [
        (";", ["12,5", "1.250", "1.250,5"], [12.5, 1250, 1250.5]),
        (";", ["12.5", "1.250"], [12.5, 1.25]),
        (";", ["336,951"], [336.951]),
        (",", ["1,250", "1,250.5"], [1250, 1250.5]),
        (",", ["1,250", "1,250,000"], [1250, 1250000]),
        (",", ["12,5", "1,250"], [12.5, 1.25]),
        (",", ["1.250", "7"], [1.25, 7]),
        ("\t", ["1\u00a0250,5", "1'250", "1,5E3"], [1250.5, 1250, 1500]),
    ],
)
def test_the_column_settles_its_decimal_mark(delimiter, cells, numbers):
    assert [float(cell) for cell in loads(delimiter, *cells).numbers(1)] == numbers


@pytest.mark.parametrize(
    ("delimiter", "cells", "message"),
    [
        (",", ["704", "1,121"], "line 3: '1,121' is ambiguous"),
        (";", ["704", "1.121"], "line 3: '1.121' is ambiguous"),
        (";", ["1.5", "2,5"], "line 3: .*different decimal marks"),
    ],
)
def test_an_ambiguous_number_is_refused(delimiter, cells, message):
    with pytest.raises(InputError, match=message):
        loads(delimiter, *cells).numbers(1)


def test_a_likely_decimal_comma_is_read_with_a_warning():
    table = loads(";", "704", "1,121")
    assert table.numbers(1) == ["704", "1.121"]
    assert "If it means 1121" in table.warnings[0]


def test_an_open_quote_is_an_error():
    with pytest.raises(InputError, match="line 2: a quote is never closed"):
        read('name,load\n"a,1\nb,2\n')
