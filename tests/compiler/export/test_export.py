"""What all formats of `gatewright export` have in common."""

import shutil

import pytest

from compiler.output.compiled import compiled, fill_the_disk, line, odd_names, stream
from programs import gatewright, write_network

FORMATS = ["tc", "yang", "tsnkit"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_new_export_replaces_the_old_and_keeps_other_files(tmp_path, kind):
    output, _ = compiled(tmp_path, line([stream("s")], bridge="old")).export(kind)
    theirs = {name: b"mine" for name in ["my.sh", "my.json", "my.xml", "my.txt", "my-GCL.csv"]}
    for name, content in theirs.items():
        (output / name).write_bytes(content)
    example = compiled(tmp_path, line([stream("s")], bridge="new"))
    _, result = example.export(kind)
    replaced = contents(output)
    shutil.rmtree(output)
    example.export(kind)
    assert replaced == contents(output) | theirs
    assert result["files"] == len(contents(output))


@pytest.mark.parametrize("kind, name", [("tc", "sw.sh"), ("yang", "sw.json")])
def test_a_users_file_in_the_way_is_not_overwritten(tmp_path, kind, name):
    example = compiled(tmp_path, line([stream("s")]))
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / name).write_text("mine")
    done = gatewright(
        "export", kind, example.path, example.folder, "-o", tmp_path / "mine", status=2
    )
    assert name in done.stderr
    assert contents(tmp_path / "mine") == {name: b"mine"}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_failed_write_leaves_the_earlier_export(tmp_path, kind):
    output, _ = compiled(tmp_path, line([stream("old")])).export(kind)
    before = contents(output)
    example = compiled(tmp_path, line([stream("new", size=500)]))
    words = "export", kind, example.path, example.folder, "-o", output
    gatewright(*words, status=1, preexec_fn=fill_the_disk)
    assert contents(output) == before


@pytest.mark.parametrize("kind", FORMATS)
def test_odd_names_stay_in_the_folder(tmp_path, kind):
    compiled(tmp_path, odd_names()).export(kind)
    assert {path.name for path in tmp_path.iterdir()} == {"network.json", "out", kind}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_folder_of_another_network_is_refused(tmp_path, kind):
    example = compiled(tmp_path, line([stream("s")]))
    other = write_network(tmp_path, line([stream("s", size=900)]), "other.json")
    done = gatewright("export", kind, other, example.folder, "-o", tmp_path / "new", status=2)
    assert "window" in done.stderr
    assert not (tmp_path / "new").exists()


def test_gate_lists_need_bundles(tmp_path):
    example = compiled(tmp_path, line([stream("s")]))
    shutil.rmtree(example.folder / "bundles")
    done = gatewright("export", "tc", example.path, example.folder, "-o", tmp_path / "tc", status=2)
    assert "no bundles" in done.stderr


@pytest.mark.parametrize(
    "words, cause", [(["netconf"], "tc, yang or tsnkit"), (["tc", "--streams"], "only for")]
)
def test_bad_usage(tmp_path, words, cause):
    assert cause in gatewright("export", *words, "n.yaml", "out", "-o", tmp_path, status=2).stderr
