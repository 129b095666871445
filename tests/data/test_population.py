import math

import pytest

from survcore import SurvError, read_population

HMD_RATES = b"""Utopia, Death rates (period 1x1), \tLast modified: 01 Jan 2020;  Methods Protocol: v6 (2017)

  Year          Age             Female            Male           Total
  2000         108             0.500000        0.700000        0.600000
  2000         109             0.600000               .        0.600000
  2000         110+            0.900000               .        0.900000
"""
HMD_LIFE_TABLE = """Utopia, Life tables (period 1x1), {}\tLast modified: 01 Jan 2020

  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex
  2000           0      {}  0.00400  0.14  100000     400   99656  7900000  79.00
  2000           1+     0.00030  1.00000  0.50   99600      30   99585  7800344  78.32
"""


def test_death_rates_of_the_mortality_database():
    table = read_population(HMD_RATES)
    assert (table.sexes, table.years, table.ages) == (("female", "male"), (2000,), (108, 109, 110))
    assert table.rates == (0.5, 0.6, 0.9, 0.7, 0.7, 0.7)


def test_its_life_tables_come_one_sex_to_a_file():
    table = read_population(
        *(HMD_LIFE_TABLE.format(*each).encode() for each in (("Females", 0.004), ("Males", 0.005)))
    )
    assert (table.sexes, table.rates) == (("female", "male"), (0.004, 0.0003, 0.005, 0.0003))


@pytest.mark.parametrize(("name", "values"), [("qx", (0.1, 0.2)), ("prob", (0.9, 0.8))])
def test_probabilities_of_dying_or_surviving_become_rates(name, values):
    table = read_population("Sex;_year;_age;{}\n1;2000;70;{}\n1;2000;71;{}\n".format(name, *values).encode())
    assert table.rates == pytest.approx((-math.log(0.9), -math.log(0.8)))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("age,sex,rate / 0,m,0.1", "needs the columns"),
        ("age,year,sex,rate / 0,2000,m,0.1 / 0,2000,m,0.2", "two rates"),
        ("age,year,sex,rate / 0,2000,m,0.1 / 1,2001,m,0.2", 'no rate for "m" at age 1 in 2000'),
        ("age,year,sex,rate / 70,2000,m,2500", "per person-year"),
    ],
)
def test_a_faulty_table_says_why(rows, message):
    with pytest.raises(SurvError, match=message):
        read_population(rows.replace(" / ", "\n").encode())
