import pytest

from tfvan.estimators import Estimate


@pytest.mark.parametrize(
    ("mean", "error", "text"),
    [
        (-2.1153187, 0.0000123, "-2.115319 ± 0.000012"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.00004, 0.02, "0.000 ± 0.020"),
        (1234.5678, 23.0, "1235 ± 23"),
        (123456.0, 2345.0, "(1.235 ± 0.023)e5"),
        (3.21e-9, 4.5e-10, "(3.21 ± 0.45)e-9"),
        (0.0, 2e-80, "(0.0 ± 2.0)e-80"),
        (0.25, 0.0, "0.25 ± 0"),
        (float("nan"), 1.0, "nan ± 1"),
    ],
)
def test_only_supported_digits_are_printed(mean, error, text):
    assert str(Estimate(mean, error)) == text
