"""Files of measured values, as pandas, R, NumPy, spreadsheets and people write them."""

from pathlib import Path

import pandas as pd
import pytest

import chimauto
from chimauto import InputError, Measured, Spread

VALUES = [1.001, 0.998, 1.003, 1.004]
COUNTS = [2, 1, 5, 3]


def table(header, row, end="\n"):
    """`row` may use i (from 0), n (from 1), v, its decimal-comma form c, and the count w."""
    rows = [
        row.format(i=i, n=i + 1, v=v, c=str(v).replace(".", ","), w=w)
        for i, (v, w) in enumerate(zip(VALUES, COUNTS, strict=True))
    ]
    return end.join([header] * bool(header) + rows) + end


@pytest.fixture
def read(tmp_path):
    def values(content, columns=""):
        path = tmp_path / "w.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found = Spread.parse(f"omega:{path}{columns}").distribution
        return dict(zip(found.values.tolist(), found.given_weights.tolist(), strict=True))

    return values


SERIES = pd.Series(VALUES)
FRAME = pd.DataFrame({"f": VALUES})
PLAIN = [
    *(each.to_csv(index=index) for each in (SERIES, FRAME) for index in (True, False)),
    SERIES.rename_axis("pendulum").to_csv(),
    SERIES.set_axis(list("abcd")).to_csv(),
    SERIES.set_axis(list("abcd")).rename_axis("cell").to_csv(),
    FRAME.set_axis([17, 3, 3, 40]).to_csv(),
    FRAME.set_axis(pd.date_range("2024-01-30", periods=4)).to_csv(),
    FRAME.reset_index().to_csv(),
    FRAME.to_csv(sep="\t"),
    FRAME.to_csv(sep=";", decimal=","),
    table(",Unnamed: 0,omega", "{i},{i},{v}"),
    table('"","x"', '"{n}",{v}'),  # write.csv
    table('"","X","omega"', '"{n}",{n},{v}'),
    table('"";"x"', '"{n}";{c}'),  # write.csv2
    table('"x"', "{c}"),
    table('"x"', '"{n}" {v}'),  # write.table
    table('"name" "f"', '"{w}" "cell, {i}" {v}'),
    table("x", "{n} {v}"),
    table("oscillator,frequency", "{n},{v}"),
    table("metronome,rate", "{n},{v}"),
    table("CellID,f (Hz),remark", "10{w},{v},"),
    table("name,omega", "cell {i},{v}"),
    table("", "cell{i} {v}"),
    table("#,omega", "{n},{v}"),
    table("omega,valid", "{v},TRUE"),
    table("Run 3 of the lab,,\r\n,,\r\n,No.,ω", ",{n},{v}", "\r\n") + ",,\r\n",
    table('id,"omega\n(rad/s)"', "{n},{v}"),
    table("sep=;\nomega", "{c}"),
    table("Measured on Monday\nomega", "{v}"),
    table('Report\n""\nomega', "{v}"),
    table("Lab 3", "{v}d0", "\r"),
    table("# a comment", " {v} "),
    table("Fréquence", "{c}").encode("cp1252"),
    table("n\tomega", "{n}\t{v}").encode("utf-16"),
]


@pytest.mark.parametrize("content", PLAIN)
def test_values_are_told_from_labels(read, content):
    assert read(content) == dict.fromkeys(VALUES, 1)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (table("", "{v},{w}"), ""),
        (table("Lab 3", "{v}   {w}"), ""),
        (table("Some values", "{v},{w}"), ""),
        (table("# measured values", "{v}\t{w}"), ""),
        (table("", "{c};{w}"), ""),
        (table("count,omega", "{w},{v}"), ""),
        (table("value weight", "{v},{w}"), ""),
        (table(",omega,Weight", "{i},{v},{w}"), ""),
        (pd.Series(VALUES).repeat(COUNTS).value_counts().to_csv(), ""),
        (table("n,error,f [1/s]", "{w},0.1,{v}"), "[f [1/s], N]"),
        (table('"a,b",t:0', "{v},{w}"), '["a,b",t:0]'),
        (table("Temperature,25\nf,n", "{v},{w}"), "[f,n]"),
        (table("# k f", "{w} {v}"), "[f,k]"),
        (table("", "{n} {w} {v}"), "[3,2]"),
        (pd.DataFrame(zip(COUNTS, VALUES, strict=True)).to_csv(index=False), "[1,0]"),
    ],
)
def test_weights(read, content, columns):
    assert read(content, columns) == dict(zip(VALUES, COUNTS, strict=True))


@pytest.mark.parametrize(
    ("content", "columns", "expected"),
    [
        ("0\n0.5\n1\n", "", {0: 1, 0.5: 1, 1: 1}),
        ("0.0\n0.5\n-0.5\n", "", {0: 1, 0.5: 1, -0.5: 1}),
        ("0\n0.5\n-0.5\n", "[0]", {0.5: 1, -0.5: 1}),
        ("omega\n0\n1.01\n1.02\n1.03\n", "", {0: 1, 1.01: 1, 1.02: 1, 1.03: 1}),
        ("value,weight\n0,1\n0.5,2\n", "", {0: 1, 0.5: 2}),
        ("0\n1\n5\n", "", {0: 1, 1: 1, 5: 1}),
        ("0\n51\n50\n53\n", "", {50: 1, 51: 1, 53: 1}),
        ("0 1\n0.5 2\n", "", {0: 1, 0.5: 2}),
        ("value,weight\n1,2\n2,5\n3,1\n", "", {1: 2, 2: 5, 3: 1}),
        ("1 0.25\n2 0.5\n3 0.25\n", "", {1: 0.25, 2: 0.5, 3: 0.25}),
        ("Title\n1 0.25\n2 0.5\n3 0.25\n", "", {1: 0.25, 2: 0.5, 3: 0.25}),
        ("omega,error\n1,NA\n2,0.1\n", "[omega]", {1: 1, 2: 1}),
    ],
)
def test_values_that_look_like_labels(read, content, columns, expected):
    assert read(content, columns) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *(
            (table(f"omega\n{bad}", "{v}"), "line 2")
            for bad in ("NA", '""', "NaN", "-", "failed", "O.998", "<0.5", "1.0 Hz", "10³")
        ),
        (table("NA", "{v}"), "line 1: 'NA'"),
        (table("f (Hz)\nfailed", "{v}"), "line 2: 'failed'"),
        (table("name,f\ncell,", "cell {i},{v}"), "line 2: ''"),
        (table("name,f\ncell,lost", "cell {i},{v}"), "line 2: 'lost'"),
        (table("f\nlost\nlost", "{v}"), "line 2: 'lost'"),
        (table('"x"\n"0" NA', '"{n}" {v}'), "line 2: 'NA'"),
        (pd.Series([None, *VALUES]).to_csv(), "line 2: ''"),
        (pd.Series([None, *VALUES]).to_csv(index=False), "line 2: ''"),
        (table(",omega", "{i},NA"), "not clear|no numbers|'NA'"),
        (table("omega,std_error", "{v},0.0{n}"), "column 'std_error'"),
        (table("b,std_error", "{n},0.0{n}"), "column 'std_error'"),
        (table("omega,frequency", "{n},{w}"), "column 'frequency'"),
        (table("# omega error", "{v} 0.0{n}"), "not clear"),
        (table("natural frequency, its error", "{v} 0.0{n}"), "not clear"),
        (table("omega,temperature", "{v} Hz,2{n}"), "column 'temperature'"),
        (table("", "{i},{v}"), r"column 1 and column 2.*w\.csv\[1,2\]"),
        (table("id,omega", "{n},{c}"), "not clear|cells"),
        (table("name,omega", "cell {i},{v}") + "Mean,1.0015\n", "line 6: 'Mean'"),
        (table("omega", "{v}") + "1.002,3\n", "line 6"),
        (table("value,weight", "{v},-{w}"), "line 2: '-2' cannot be a weight"),
        ("0\n0.5\n-0.5\n", r"line 1: '0' may be data.*w\.csv\[0\]"),
        ('omega\n998\n"1,001"\n', "line 3: '1,001' may have"),
        ("1.1,1.2,1.3\n", "one row"),
        ('omega\n"1.1\n1.2\n', "line 2: a quotation mark"),
        ("omega\n", "no numbers"),
        (b"PK\x03\x04\0\0", "save it as CSV"),
    ],
)
def test_what_is_unclear_is_refused_by_name(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [("[omgea]", "Did you mean 'omega'"), ("[omega,1]", "both"), ("[a,b,c]", "VALUES,WEIGHTS")],
)
def test_columns_that_cannot_be_meant(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(table("omega,n", "{v},{w}"), columns)


def test_what_was_read_is_printed_and_kept(cli):
    Path("w.csv").write_text(table("f,error,n", "{v},0.1,{w}"))
    account = (
        "omega: Read 4 values from 0.998 to 1.004 in w.csv, column 'f', with weights from "
        "column 'n' (lines 2 to 5)."
    )
    spread = "kuramoto --spread omega:w.csv[f,n]"
    assert account in " ".join(cli(f"solve {spread} --engine native").out.split())
    assert chimauto.load("results/kuramoto-solve.nc").notes == [account]
    assert account in cli(f"generate {spread}").err
    failed = cli(f"solve {spread} --engine native --set omega_width=0.05")
    assert (failed.status, account in failed.err) == (1, True)
    spread = {"omega": Measured.read("w.csv", "f", weights=3)}
    assert account in chimauto.simulate("kuramoto", 6, 1, spread=spread, start="synchronous").notes


def test_a_pandas_column_is_measured_values():
    assert Spread("omega", FRAME["f"]).distribution.values.tolist() == sorted(VALUES)
