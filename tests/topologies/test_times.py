"""The times of a request trace, as people and spreadsheets write them."""

import pytest
from support.network_files import write

from mplslab.topologies import InputError, load_network
from mplslab.topologies.trace import read_requests

KL1 = load_network("kl1")


def times(folder, text, **options):
    """`text` has the columns after source, target and bandwidth, with | for each new line."""
    header, *rows = text.split("|")
    table = f"source,target,bandwidth,{header}\n" + "".join(f"1,2,80,{row}\n" for row in rows)
    return [(x.arrival, x.duration) for x in read_requests(write(folder, table), KL1, **options)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("start,end|0,5|10,15|20,", [(0, 5), (10, 5), (20, None)]),
        ("Arrival (min),Departure|1,3", [(60, 120)]),
        ("arrival,end|2025-02-10 09:00,2025-02-10T11:00+01:00", [(0, 3600)]),
        (
            "date,time,duration|2025-02-10,09:00:00,600|2025-02-11,09:01:00,",
            [(0, 600), (86460, None)],
        ),
        ("start date,start time,end date,end time|25.02.2025,23:00,26.02.2025,1:00", [(0, 7200)]),
        ("date,start,end|2025-02-10,11:30 PM,00:30", [(0, 3600)]),
        ("arrival,duration|45500.5,60|45500.75,60|45501.5,60", [(0, 60), (21600, 60), (86400, 60)]),
        ("arrival (s),duration|45500.5,60", [(45500.5, 60)]),
        ("start,end|45500.5,45500.75", [(0, 21600)]),
        ("date,time|45500,0.5|45501,0.25", [(0, None), (64800, None)]),
        ("timestamp,duration|1700000000000,5|1700000001500,5", [(0, 5), (1.5, 5)]),
        ("date,time|2023-11-14,1700000000", [(1700000000, None)]),
    ],
)
def test_columns_of_time_give_arrivals_and_durations(tmp_path, text, expected):
    assert times(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("early", "late"),
    [
        ("28/02/2025 23:59", "01/03/2025 00:04"),
        ("2/28/25 11:59 PM", "3/1/25 12:04:00 AM"),
        ("01.03.2025 09:00", "1.3.2025 9:05"),
        ("2025/03/01 09:00", "2025/3/1 09:05"),
        ("28 Feb 2025 23:59", "01-Mar-25 00:04"),
        ('"Friday, February 28, 2025 23:59"', "Mar 1 2025 00:04 UTC"),
    ],
)
def test_a_date_may_be_spelt_the_local_way(tmp_path, early, late):
    assert times(tmp_path, f"arrival|{early}|{late}") == [(0, None), (300, None)]


def test_where_day_and_month_could_be_swapped_the_user_must_say(tmp_path):
    rows = "|01/02/2025|02/02/2025"
    with pytest.raises(InputError, match=r"line 2: .* could be swapped.* --dates day-first or"):
        times(tmp_path, f"arrival{rows}")
    assert times(tmp_path, f"arrival{rows}", dates="day-first")[1][0] == 86400
    assert times(tmp_path, f"arrival{rows}", dates="month-first")[1][0] == 31 * 86400
    assert times(tmp_path, f"arrival (mm/dd/yyyy){rows}")[1][0] == 31 * 86400


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("arrival|45500.5", "read as a spreadsheet's day numbers"),
        ("arrival|45500|45501", "read as seconds; if they are a spreadsheet's day numbers"),
        ("arrival|25/02/2025", "Dates are read day-first"),
        ("arrival,duration|0,1:30", "hours and minutes"),
        ("arrival,duration,end|0,5,9", "the ends disagree"),
    ],
)
def test_a_guess_at_a_time_is_told(tmp_path, text, words):
    notes = []
    times(tmp_path, text, note=notes.append)
    assert words in notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end|5,3", "line 2: the departure is before the arrival"),
        ("departure|5", "line 2: a departure needs an arrival"),
        ("arrival|5|2025-02-10", "line 3: arrival: '2025-02-10' is a date"),
        ("arrival,end|2025-02-10,60", "line 2: departure: '60' is not a time"),
        ("arrival|25/02/2025|02/25/2025", "line 3: .* is not a time .* with dates day-first"),
        ("date,time|2025-02-10,9:00|,9:05", "line 3: the date is empty"),
    ],
)
def test_a_wrong_time_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        times(tmp_path, text)


@pytest.mark.parametrize(
    "header",
    ["t_arrival,t_departure", "start_slot,end_slot", "From,To", "created_at,deleted_at", "Von,Bis"],
)
def test_other_names_for_start_and_end(tmp_path, header):
    assert times(tmp_path, f"{header}|0,5|10,17") == [(0, 5), (10, 7)]


@pytest.mark.parametrize(
    "later",
    [
        "3. März 2025 13:30 Uhr",
        "lundi 3 mars 2025 à 13h30",
        "3 de marzo de 2025 13.30.00",
        "2025年3月3日 13:30",
        "Mon Mar  3 13:30:00 UTC 2025",
        "03-Mar-25 1.30 PM",
        "20250303133000",
        "202503031330",
        "20250303-1330",
    ],
)
def test_local_and_compact_spellings_of_one_moment(tmp_path, later):
    assert times(tmp_path, f"arrival|2025-03-02 13:00|{later}")[1][0] == 86400 + 1800


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Start (min),End (min)|1,3", [(60, 120)]),
        ("inter_arrival,service_time|1,5|2.5,6", [(1, 5), (3.5, 6)]),
        ("year,month,day,hour|2025,1,31,9|2025,2,1,10", [(0, None), (90000, None)]),
        ("date,time|20250210,0900|20250211,1001", [(0, None), (90060, None)]),
        ("date,time|20250210,900|20250211,1001", [(0, None), (86501, None)]),
        ("arrival,duration|0,1h30m|1,PT5M|2,1 days 00:00:10", [(0, 5400), (1, 300), (2, 86410)]),
        ("arrival|5|202503031330", [(5, None), (202503031330, None)]),
    ],
)
def test_times_in_parts(tmp_path, text, expected):
    assert times(tmp_path, text) == expected


def test_a_log_of_events_is_not_read_as_twice_the_requests(tmp_path):
    with pytest.raises(InputError, match="line 3: 'remove' makes this a log of events"):
        times(tmp_path, "time,event|0,add|5,remove")
    assert times(tmp_path, "time,type|0,voice|5,video") == [(0, None), (5, None)]
