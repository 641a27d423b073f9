import pytest

from neardup.match.scores import ranks_of
from neardup.model.errors import NeardupError


@pytest.mark.parametrize(
    "rising",
    [
        ["-inf", "−3", "1e-3", "50%", " .75 ", "9", "1,234.5", "9007199254740992", "9007199254740993"],
        ["0,85", "1,234", "2", "1.234,5", "2 000,5"],
        ["False", "true", "２"],
        [
            "2024-01-05 00:00:00.123456789",
            "2024-01-05T00:00:00.1234569Z",
            "06.01.2024",
            "7 Jan 2024",
            "March 1, 2024",
        ],
        [
            "2023-12",
            "2024/1/5",
            "2024-01-05T12:00:00+09:00",
            "2024-01-05 04:00:00 UTC",
            "Sat, 6 Jan 2024 10:00 GMT",
        ],
        ["CC-MAIN-2023-50", "CC-MAIN-2024-9", "CC-MAIN-2024-10", "v9", "V10"],
    ],
)
def test_values_are_ordered_by_what_they_mean(rising):
    values = dict(enumerate([*rising, "", "N/A", "NaN", "#DIV/0!", rising[0]]))
    assert ranks_of(values, str) == {at: at for at in range(len(rising))} | {len(values) - 1: 0}


@pytest.mark.parametrize("date", ["01/02/2024", "1.2.24", "9:00 AM", "2024-13-01"])
def test_a_date_that_is_in_doubt_is_refused(date):
    with pytest.raises(NeardupError, match=f"which date '{date}' in row 1"):
        ranks_of({0: "2024-01-01", 1: date}, "row {}".format)
