import numpy as np
import pytest

from modelspec import InputError, Model

TIMES, DEPTHS = (0.0, 45.0, 120.0, 200.0), (120.5, 1150.25, 80.0, 25.75)
CLEAN = "day,depth\n0,120.5\n45,1150.25\n120,80\n200,25.75\n"
MONTHLY = (280.5, 330.0, 300.0, 170.0, 60.0, 30.0, 25.0, 30.0, 45.0, 80.0, 130.0, 200.0)
MID_MONTHS = [365 * (month + 0.5) / 12 for month in range(12)]


@pytest.fixture
def read(tmp_path):
    def table(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        model = Model("m", "day")
        model.table("H", path, **options)
        return model.tables["H"]

    return table


UNTIDY = {
    "clean": CLEAN,
    "byte-order mark and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "legacy code page": ("Température à Brest\n" + CLEAN).encode("cp1252"),
    "padded": CLEAN.replace(",", " ,   ").replace("\n", " \n\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands marks": "day;depth\n0;120,5\n45;1.150,25\n120;80\n200;25,75\n",
    "title with a year": "Station India, 1972\n" + CLEAN,
    "title in a wide sheet": "Mixed layer,,\n,,\n" + CLEAN.replace("\n", ",\n"),
    "units row and a note": CLEAN.replace("depth\n", "depth\n(d),(m)\n") + "Source: a cruise\n",
    "no header": CLEAN.partition("\n")[2],
    "aligned with spaces": "# day depth\n   0  120.5\n  45 1150.25\n 120   80\n 200   25.75\n",
    "time last": "depth,time\n120.5,0\n1150.25,45\n80,120\n25.75,200\n",
    "newest first": "day,depth\n200,25.75\n120,80\n45,1150.25\n0,120.5\n",
    "row numbers": ",day,depth\n0,0,120.5\n1,45,1150.25\n2,120,80\n3,200,25.75\n",
    "hours": "time (h),depth\n0,120.5\n1080,1150.25\n2880,80\n4800,25.75\n",
    "ISO dates": "date,H\n2021-01-01,120.5\n2021-02-15,1150.25\n2021-05-01,80\n2021-07-20,25.75\n",
    "day first": "d;H\n01.01.2021;120,5\n15.02.2021;1150,25\n01.05.2021;80\n20.07.2021;25,75\n",
    "month first": "when,H\n1/1/2021,120.5\n2/15/2021,1150.25\n5/1/2021,80\n7/20/2021,25.75\n",
}


@pytest.mark.parametrize("kind", UNTIDY)
def test_untidy_files_give_the_clean_result(read, kind):
    table = read(UNTIDY[kind])
    assert (table.times, table.values) == (TIMES, DEPTHS)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{value}"),
        ("depth\n", "{comma}"),
        ("month,depth\n", "{number},{value}"),
        ("", "{name};{comma}"),
        ("T,H\n", "{warmth},{value}"),
    ],
)
def test_monthly_rows_stand_at_the_middle_of_each_month(read, header, row):
    names = ["Jan", "Feb", "Mar", "Apr", "May", "June", "July", "Aug", "Sept", "Oct", "Nov", "Dec"]
    rows = [
        row.format(
            value=v, comma=str(v).replace(".", ","), number=i + 1, name=names[i], warmth=i % 5
        )
        for i, v in enumerate(MONTHLY)
    ]
    table = read(header + "\n".join(rows), period=365)
    assert table.values == MONTHLY
    assert table.times == pytest.approx(MID_MONTHS)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("date,H\n01/02/2021,1\n01/03/2021,2\n", {}, "date_format"),
        ('day,H\n0,"1,234"\n1,"2,345"\n', {}, "thousands"),
        ("day,H\n0,1,5\n1,2,5\n", {}, "more fields"),
        ("day,H\n0,1\n1,NA\n2,3\n", {}, "line 3 has a missing value"),
        ("day,H\n0,1\n1,-9999\n2,3\n", {}, "line 3 has a missing value"),
        ("day,H,T\n0,,1\n1,2,2\n", {}, "line 2 has a missing value"),
        ("day,H\n0,1\n1,2\nTotal,3\n", {}, "'Total' on line 4"),
        ("day,a,b\n0,1,2\n1,2,3\n", {}, "column="),
        (CLEAN, {"column": "dept"}, "Did you mean 'depth'"),
        (CLEAN, {"colum": "depth"}, "Did you mean 'column'"),
        ("day,H\n0,1\n2,2\n1,3\n", {}, "time 1 follows 2"),
        ("H\n1\n2\n3\n", {"period": 365}, "no time column"),
        ("\n".join(map(str, MONTHLY)), {}, "period=365"),
        ("\n".join(f"{i + 1},{v}" for i, v in enumerate(MONTHLY)), {"period": 365}, "month num"),
        ("day,H\n0,1\n365,2\n", {"period": 365}, "Make them equal"),
        (CLEAN, {"period": 100}, "more than its period"),
        (b"PK\3\4...", {}, "Export"),
        ("", {}, "no rows"),
    ],
)
def test_doubtful_files_are_refused_with_the_cause(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_options_settle_the_doubt(read):
    text = 'date,H\n01/02/2021,"1,234"\n01/03/2021,"2,345"\n'
    table = read(text, date_format="%d/%m/%Y", decimal=".", start="2021-02-01")
    assert (table.times, table.values) == ((0, 28), (1234, 2345))


def test_arrays_may_close_their_period():
    model = Model("m")
    model.table("H", (np.array([0, 4, 10]), [1, 2, 1]), period=10)
    assert (model.tables["H"].times, model.tables["H"].values) == ((0, 4), (1, 2))
