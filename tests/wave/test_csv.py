"""CSV as people write it themselves, and the reading of its cells."""

import io
import random

import numpy as np
import pytest

from balise.base.errors import NOWHERE, InputError
from balise.wave.files.csv_table import SampleTable
from tests.wave.synthesis import SWITCH, check_switch, dbpl, edges, rules

EDGES = edges(SWITCH)
LEVELS = (dbpl(SWITCH, 4e6) > 0).astype(int)
SAMPLES = np.arange(len(LEVELS)) / 4e6, LEVELS


def save(tmp_path, heading, row, times, levels):
    rows = (row.format(time, level) + "\n" for time, level in zip(times, levels, strict=True))
    (tmp_path / "c.csv").write_text(heading + "".join(rows))
    return tmp_path / "c.csv"


@pytest.mark.parametrize(
    ("heading", "row", "scale", "signal"),
    [
        ("t,v\n", "{:.3f},{}", 1e6, EDGES),
        ("", "{:.6f},{}", 1e3, EDGES),
        ("", "{:.0f},{}", 1e9, EDGES),
        ("", "{:.2f},{}", 1e6, SAMPLES),
        ("time,v\n", "{:.0f},{}", 1e9, SAMPLES),
    ],
    ids=["edges-us", "edges-ms", "edges-ns", "samples-us", "samples-ns"],
)
def test_times_without_a_unit_that_cannot_be_seconds(tmp_path, heading, row, scale, signal):
    times, levels = signal
    assert "time-unit" in rules(check_switch(save(tmp_path, heading, row, times * scale, levels)), "note")


@pytest.mark.parametrize(("signal", "rate"), [(EDGES, 24e6), (SAMPLES, 4e6)], ids=["edges", "samples"])
def test_times_that_count_samples(tmp_path, signal, rate):
    times, levels = signal
    path = save(tmp_path, "time,v\n", "{:.0f},{}", times * rate, levels)
    assert "time-unit" not in rules(check_switch(path, rate=rate))


def test_rate_overrides_the_times_of_logic_samples(tmp_path):
    check_switch(save(tmp_path, "Time [s],v\n", "{:.9f},{}", SAMPLES[0] * 10, LEVELS), rate=4e6)


def test_a_row_before_and_after_each_edge(tmp_path):
    times, levels = (np.repeat(column, 2) for column in EDGES)
    check_switch(save(tmp_path, "t,v\n", "{:.9f},{}", times[1:], levels[:-1]))


def test_the_times_of_the_edges_alone(tmp_path):
    check_switch(save(tmp_path, "t\n", "{:.9f}", *EDGES))


def by_python(text):
    """An empty cell is no number, and further cells are no column."""
    rows = (line.split(",") for line in text.splitlines() if line.strip())
    return [[float(cell.strip() or "nan") for cell in row[:2]] for row in rows]


def by_the_reader(text):
    return np.concatenate([rows.numbers for rows in SampleTable(io.BytesIO(text.encode()), NOWHERE).rows()])


@pytest.mark.parametrize("form", ["{:.0f}", "{:.4f}", "{:+.9f}", "{:.7e}", "{:+.5E}"])
def test_the_very_numbers_are_read(form):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(500, 2)) * 10.0 ** rng.integers(-6, 5, (500, 2))
    text = "".join(",".join(map(form.format, row)) + "\n" for row in values)
    assert by_the_reader(text).tolist() == by_python(text)


def test_a_changed_text_is_never_misread():
    rng, text = random.Random(0), "1.50e-03,-12.25\n-2.25e+00,3.00\n7.00e-01,+0.75\n"
    read = 0
    for _ in range(2000):
        at = rng.randrange(len(text))
        changed = text[:at] + rng.choice(["", *"019+-.,eE x\n", "µ"]) + text[at + rng.randrange(2) :]
        whole = text * 3 + changed  # the rows before it tell the columns
        try:
            numbers = by_the_reader(whole)
        except InputError:
            continue
        expected = by_python(whole.replace(",x\n", ",nan\n"))
        assert np.array_equal(numbers, expected, equal_nan=True), changed
        read += 1
    assert 100 < read < 1500


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ('"Time, s","C1, V",idle\n', "{:.9f},{},0"),
        ('"t", "C1, V", idle\n', '"{:.9f}", "{}", "0"'),
        ('t,note,"C1, V"\n', '{:.9f},"run 1, left",{}'),
    ],
)
def test_a_delimiter_between_quotes_is_text(tmp_path, heading, row):
    check_switch(save(tmp_path, heading, row, *EDGES), channel="C1, V")


def test_rows_that_a_spreadsheet_quoted_whole(tmp_path):
    check_switch(save(tmp_path, '"t,v"\n', '"{:.9f},{}"', *EDGES))


def test_a_stray_quote_costs_no_row():
    rows = [f"0.{number},1,ok" for number in range(20)]
    rows[12], rows[15] = '0.12,1,"open', '0.15,1,shut"'
    assert by_the_reader("\n".join([*rows, '"0.20,1,ok'])).tolist()[-1] == [0.2, 1]
    assert by_the_reader("\n".join(rows)).tolist() == by_python("\n".join(rows))


def test_a_very_long_line_in_the_preamble(tmp_path):
    check_switch(save(tmp_path, f"Setup,{'z' * 200_000}\nt,v\n", "{:.9f},{}", *EDGES))
