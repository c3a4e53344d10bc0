import os

from programs import ROOT, gatewright

SAMPLE = ROOT / "tests/samples/format-1/compilation"
BUNDLES = SAMPLE / "output/bundles"


def overlay(folder, *words, **options):
    return gatewright(
        "overlay", SAMPLE / "network.yaml", SAMPLE / "output", "-o", folder, *words, **options
    )


def image_of(folder):
    return {
        str(path.relative_to(folder)): (
            path.stat().st_mode, path.stat().st_mtime, path.is_file() and path.read_bytes()
        )
        for path in folder.rglob("*")
    }


def test_one_node_gets_its_bundle_and_the_key(tmp_path):
    overlay(tmp_path / "root")
    overlay(tmp_path / "root", "--node", "sw", "--trust", SAMPLE / "sample-key.pub")
    files = {name: entry[2] for name, entry in image_of(tmp_path / "root/etc/gatewright").items()}
    assert files == {
        "bundle.pb": (BUNDLES / "sw.pb").read_bytes(),
        "trusted": False,
        "trusted/overlay-1.pub": (SAMPLE / "sample-key.pub").read_bytes(),
    }


def test_an_overlay_for_all_nodes_is_reproducible(tmp_path):
    dated = os.environ | {"SOURCE_DATE_EPOCH": "1700000000"}
    overlay(tmp_path / "one", env=dated, umask=0o077)
    overlay(tmp_path / "two", env=dated, umask=0o002)
    image = image_of(tmp_path / "one")
    assert image == image_of(tmp_path / "two")
    assert {entry[1] for entry in image.values()} == {1700000000}
    assert set(os.listdir(tmp_path / "one/etc/gatewright/bundles")) == set(os.listdir(BUNDLES))


def test_a_renamed_bundle_is_kept(tmp_path):
    overlay(tmp_path / "root")
    bundles = tmp_path / "root/etc/gatewright/bundles"
    (bundles / "sw.pb").rename(bundles / "sw-backup.pb")
    overlay(tmp_path / "root", "--node", "sw")
    assert os.listdir(bundles) == ["sw-backup.pb"]


def test_an_image_that_could_not_start_is_refused(tmp_path):
    gatewright("keygen", "-o", tmp_path / "other")
    done = overlay(tmp_path / "root", "--trust", tmp_path / "other.pub", status=2)
    assert "not trusted" in done.stderr
    assert "ghost.pb is missing" in overlay(tmp_path / "root", "--node", "ghost", status=2).stderr
    assert not (tmp_path / "root").exists()
