"""Files as people save them give the clean files' result, or a message that names the cause."""

import json

import pytest
import yaml
from small_cell import DELAYS, NETWORK, STREAMS, compiled, refusal


@pytest.fixture(name="clean", scope="module")
def clean_output(tmp_path_factory):
    output, messages = compiled(tmp_path_factory.mktemp("clean"))
    assert "ignored" not in messages
    return output


ENCODINGS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-without-mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code-page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "doubled-cr": lambda text: text.replace("\n", "\r\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r").rstrip(),
}


@pytest.mark.parametrize("form", ENCODINGS)
def test_encodings_and_line_ends(tmp_path, clean, form):
    save = ENCODINGS[form]
    files = {"network": save(NETWORK), "streams": save(STREAMS), "delays": save(DELAYS)}
    assert compiled(tmp_path, **files)[0] == clean


def test_json_with_tabs_and_escapes(tmp_path, clean):
    text = json.dumps(yaml.safe_load(NETWORK), indent="\t").replace("/", "\\/")
    assert compiled(tmp_path, network=text.encode("utf-8-sig"))[0] == clean


def test_json_with_a_character_in_two_halves(tmp_path):
    text = json.dumps({**yaml.safe_load(NETWORK), "name": "🤖\\ud83e"})
    output, _ = compiled(tmp_path, network=text)
    assert json.loads(output["schedule.json"])["network"] == "🤖\\ud83e"


def test_a_path_with_backslashes(tmp_path, clean):
    assert compiled(tmp_path, network=NETWORK.replace(": streams", ": .\\streams"))[0] == clean


def in_microseconds(separator, *numbers):
    rows = [
        ["Name", "TALKER", " Listener ", "Period (µs)", "Size [bytes]", "Max. latency in us"],
        ["pose", "agv1", "plc", numbers[0], "64", numbers[1]],
        ["größe", "plc", "agv1 prüfer", numbers[2], numbers[3], ""],
        ["bild", "prüfer", "plc", "500", numbers[4], "450"],
    ]
    gammas = ["Gamma (%)", "50", "", ""]
    return "".join(separator.join([*row, gamma]) + "\n" for row, gamma in zip(rows, gammas))


TABLES = {
    "semicolons": STREAMS.replace(",", ";"),
    "decimal-commas": STREAMS.replace(",", ";").replace(".", ","),
    "tabs": STREAMS.replace(",", "\t"),
    "declared": "sep=:\n" + STREAMS.replace(",", ":"),
    "title": 'Cell 3; "final", by name\n,,,\n\n' + STREAMS.replace("\n", "\n,,\n\n"),
    "quoted": "\n".join('"' + row.replace(",", '", "') + '"' for row in STREAMS.splitlines()),
    "extra-columns": "".join(f",{row},note\n" for row in STREAMS.splitlines()),
    "unnamed-column": STREAMS.replace("\n", ",x\n").replace(",x", ",", 1),
    "measured-column": STREAMS.replace("\n", ",Measured latency\n", 1),
    "joined": STREAMS.replace("bild", "\ufeff" + STREAMS.splitlines()[0] + "\n# more\nbild"),
    "spaced-units": STREAMS.replace("ms", "\u00a0ms").replace("us", " μs"),
    "units-row": STREAMS.replace("gamma\n", "gamma\n,,,[ms],B,ms,\n").replace("5ms", "5"),
    "thousands-points": in_microseconds(";", "4.000", "2.500", "8.000", "1.420", "1.500"),
    "thousands-commas": in_microseconds(",", '"4,000"', '"2,500"', '"8,000"', "1420", "1500"),
    "thousands-spaces": in_microseconds(";", "4 000", "2\u202f500", "8'000", "1\u00a0420", "1500"),
    "fixed-decimals": in_microseconds("\t", "4.000,00", "2.500", "8,0E+03", "1420,00", "1500 B"),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables(tmp_path, clean, form):
    assert compiled(tmp_path, streams=TABLES[form])[0] == clean


HISTOGRAMS = {
    "commas": DELAYS.replace("\t", ","),
    "spaces": "Uplink of hall 3\n" + DELAYS.replace("\t", "   "),
    "decimal-commas": "0,5;1.200\n0,75;300\n1,125;5\n2;\n",
    "comments": '# "measured\n' + DELAYS.replace("\n1.1", "\n#\n1.1"),
    "header": "Run;7\n\nDelay [ms];Count;Remark\n" + DELAYS.replace("\t", ";"),
    "numbered": "bin,count,delay_ms\n1,1200,0.5\n2,300,0.75\n3,5,1.125\n4,0,2\n",
    "both-edges": "lower,upper,count\n0.5,0.75,1200\n0.75,1.125,300\n1.125,2,5\n",
    "own-units": "500us\t1.2e3\n750 us\t300\n1125us\t5\n0.002s\t0\n",
    "xml": '<?xml version="1.0" encoding="UTF-16"?><histogram><bin low="0.5ms">1200</bin>'
    '<bin low="750us"> 300 </bin><bin low="1.125">5</bin><bin low="2ms"/></histogram>',
}


@pytest.mark.parametrize("form", HISTOGRAMS)
def test_histograms(tmp_path, clean, form):
    assert compiled(tmp_path, delays=HISTOGRAMS[form])[0] == clean


HEAD = "name;talker;listener;period (us);size\n"


@pytest.mark.parametrize(
    "streams, message",
    [
        (HEAD + "s;plc;agv1;4.000;64", ":2: period: '4.000us' is ambiguous"),
        (HEAD + "s;plc;agv1;4,000;64", "write 4000us or 4us"),
        (HEAD + "s;plc;agv1;4000;1 500", ":2: size: '1 500' is ambiguous"),
        (HEAD.replace("us", "min") + "s;plc;agv1;1;64", "has the unknown unit 'min'"),
        (HEAD.replace("size", "size (bits)"), "has the unknown unit 'bits'"),
        (HEAD + '"s;plc;agv1;4000;64', ":2: a quotation mark is never closed"),
        ((HEAD + "датчик;plc;agv1;4000;64").encode("cp1251"), ":2: a character is not valid"),
        (STREAMS.encode() + b"\xe9", ":5: a character is not valid"),
        (STREAMS.replace("2.5ms", "2,5ms"), ":2: the row has 8 cells, but the header only 7"),
        (STREAMS.replace("max_latency", "max_latncy"), "did you mean 'max_latency'?"),
        (STREAMS.replace("max_latency", "Latency"), "did you mean 'max_latency'?"),
        (STREAMS.replace("gamma", "Prio"), "did you mean 'priority'?"),
        (STREAMS.replace("gamma", "Size"), ":1: the column 'size' is there twice"),
        (STREAMS.replace("talker", "owner"), ":1: the column 'talker' is missing"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        ("", "has no header"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, streams, message):
    assert message in refusal(tmp_path, streams=streams)


def test_a_share_has_no_thousands(tmp_path):
    streams = HEAD.replace("size", "size;gamma") + "s;plc;agv1;4000;64;99.999%"
    assert compiled(tmp_path, streams=streams) == compiled(
        tmp_path, streams=streams.replace("99.999%", "0,99999")
    )


def test_guesses_and_ignored_columns_are_warned_of(tmp_path):
    _, messages = compiled(tmp_path, streams=TABLES["extra-columns"].encode("cp1252"))
    assert "streams.csv:1: the column 'note' is unknown, and ignored" in messages
    assert "streams.csv:3: the file is not UTF-8 and is read as Windows-1252" in messages


def test_a_row_that_looks_commented_out_gets_a_warning(tmp_path):
    _, messages = compiled(tmp_path, streams=HEAD + "# s;plc;agv1;4000;64")
    assert ":2: this row is read as a stream" in messages
