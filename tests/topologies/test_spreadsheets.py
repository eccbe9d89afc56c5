"""A file from a spreadsheet or Windows gives the same result as a clean one."""

import unicodedata

import pytest
from support.network_files import CSV, SAMPLES, assumes, load, megabits, refusal

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "blank lines around": lambda text: f"\n\n{text}\n\n\x1a",
    "copied from markdown": lambda text: f"```text\n{text}\n```\n",
    "hard spaces": lambda text: text.replace(" ", "\xa0"),
}
HEADER, _, ROWS = CSV.partition("\n")
TYPED_AS = {
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", " | "),
    "excel's separator line": "sep=;\n" + CSV.replace(",", ";"),
    "synonyms": f"From,To,BW,Metric,Latency,One-way\n{ROWS}",
    "units in the header": f"src,dst,Link Capacity (Mbps),cost,delay_ms,directed\n{ROWS}",
    "units in a row": f"{HEADER}\n,,Mbit/s,,ms,\n{ROWS}",
    "units in cells": CSV.replace("1200", "1.2 Gbps").replace("0.75", "750 us"),
    "title": f"Links from A to B, May, 2024\n\n{CSV}",
    "titles like other formats": f"Links:\nNodes 3\n{CSV}",
    "empty rows and comments": f"{HEADER}\n,,,,,\n\n# core\n{ROWS},,,,,\n",
    "total": f"{CSV}Total,,11202.5,,,\n",
    "repeated header": f"{HEADER}\n{CSV}",
    "reversed columns": "\n".join(",".join(row.split(",")[::-1]) for row in CSV.splitlines()),
    "index column": "".join(f"{n or ''},{row}\n" for n, row in enumerate(CSV.splitlines())),
    "quotes": "\n".join('"' + row.replace(",", '", "') + '"' for row in CSV.splitlines()),
    "thousands": CSV.replace("1200", '"1,200.0"').replace("10000", "10 000"),
    "thousands beside decimal points": CSV.replace("1200", '"1,200"'),
}


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("kind", SAMPLES)
def test_how_a_file_was_saved_makes_no_difference(tmp_path, kind, saved):
    network, clean = load(tmp_path, SAVED_AS[saved](SAMPLES[kind])), load(tmp_path, SAMPLES[kind])
    assert (network.nodes, network.arcs, network.demands) == (
        clean.nodes,
        clean.arcs,
        clean.demands,
    )


@pytest.mark.parametrize("typed", TYPED_AS)
def test_how_a_table_was_typed_makes_no_difference(tmp_path, typed):
    assert load(tmp_path, TYPED_AS[typed]).arcs == load(tmp_path, CSV).arcs


def test_a_row_is_a_link_both_ways_unless_it_is_directed(tmp_path):
    network = load(tmp_path, CSV)
    assert [(a.capacity, a.cost, a.delay, a.reverse) for a in network.cables] == [
        (1200 * 10**6, 1, 2.5, 1),
        (2_500_000, 4, 0.75, 3),
        (10**10, 2, 3, None),
    ]
    assert network.assumptions == ()


@pytest.mark.parametrize(
    ("name", "page"),
    [("Zürich", "cp1252"), ("Łódź", "cp1250"), ("Москва", "cp1251"), ("Zürich", "cp850")],
)
def test_a_code_page_is_told_from_the_names_and_announced(tmp_path, name, page):
    network = load(tmp_path, f"source,target,capacity\n{name},b,1\n".encode(page))
    assert network.nodes[0] == name
    assert assumes(network, page, name, "--encoding")


def test_a_code_page_that_cannot_be_told_must_be_named(tmp_path):
    data = "source,target,capacity\n北京,上海,1\n".encode("gbk")
    assert "line 2" in refusal(tmp_path, data)
    assert load(tmp_path, data, encoding="gbk").nodes == ("北京", "上海")


def test_one_stray_byte_does_not_garble_the_other_names(tmp_path):
    assert "line 5: a byte is not UTF-8" in refusal(tmp_path, CSV.encode() + b"K\xf6ln,Bonn,1\n")


@pytest.mark.parametrize(
    "text", ["a,b,10\nb,c,2G\n", "a b 10\nb  c 2G\n", "u,v,Gbps\na,b,.01\nb,c,2"]
)
def test_a_bare_edge_list_is_read(tmp_path, text):
    assert megabits(load(tmp_path, text)) == [10, 2000]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target,capcity\na,b,10\n", ["Ignored columns", "capcity"]),
        ("source,target,capacity\na,b,\nb,c,5\n", ["no stated capacity get 5 Mbit/s", "a to b"]),
        ("source,target,capacity\na,b,0\n", ["capacity 0"]),
        ("source,target,weight\na,b,10\n", ["taken as cost"]),
        ("source,target,capacity\nBern,b,1\nbern,b,1\n", ["differ only in case"]),
        ("source,target,capacity\na,b,1\nb,a,1\nb,c,1\n", ["parallel two-way links"]),
        ("source,target,srlg\na,b,Duct\nb,c,duct\n", ["groups", "differ only in case"]),
        ("source,target,capacity\na,b,1e9\n", ["--unit"]),
    ],
)
def test_a_likely_slip_is_pointed_out(tmp_path, text, words):
    assert assumes(load(tmp_path, text), *words)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('source,target,capacity\na,b,"1,200"\n', "line 2: capacity: '1,200' is ambiguous"),
        ("source;target;capacity\na;b;5\nb;c;1,200\n", "line 3: capacity: '1,200' is ambiguous"),
        ("source;target;capacity\na;b;1.200\n", "write 1200 or 1.2"),
        ("source,target,capacity\na,b,1,200\n", "line 2: the header has 3 columns"),
        ("source,target,capacity,\na,b,1,200\n", "line 2: the header has 3 columns"),
        ("source,target,capacity\na,b,1\nb,c", "line 3: the header has 3 columns, but 'b,c' has 2"),
        ('source,target,capacity\na,b,1\n"b,c,1\nc,d,1\n', "line 3: a quote is never closed"),
        ("source,target,capacity\na,b,-5\n", "line 2: capacity: '-5' is negative"),
        ("source,target,capacity\na,b,nan\n", "'nan' is not a bandwidth"),
        ("source,target,capacity\na,b,10 MB\n", "reads as bytes"),
        ("source,target,capacity\na,b,1e16\n", "above the limit"),
        ("source,target,capacity,cost\na,b,1,inf\n", "line 2: cost: 'inf' is not a finite"),
        ("source,target,capacity,delay\na,b,1,-1\n", "line 2: delay: '-1' is negative"),
        ("source,target,capacity,directed\na,b,1,maybe\n", "'maybe' is neither true"),
        ("source,target,capacity,Capacity\na,b,1,2\n", "two columns 'Capacity'"),
        ("sorce,target,capacity\na,b,1\n", "line 1: there is no column 'source'"),
        ("source,target,capacity\na,,1\n", "line 2: the target is empty"),
        ("source,target,capacity\n", "no rows"),
        ("a,b\nb,c\n", "source, target and capacity"),
    ],
)
def test_a_wrong_table_is_refused_with_line_and_cause(tmp_path, text, message):
    assert message in refusal(tmp_path, text)
