from helpers import EXAMPLES, cli


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.*") if path.suffix != ".sqlite"}


def test_all_are_copied_out(tmp_path):
    assert cli("examples", tmp_path / "new" / "folder").exit_code == 0
    assert contents(tmp_path / "new" / "folder") == contents(EXAMPLES)


def test_an_edited_one_is_kept_and_named(tmp_path):
    (tmp_path / "member.toml").write_text("mine")
    assert "Kept your own member.toml." in cli("examples", tmp_path).stdout
    assert contents(tmp_path) == contents(EXAMPLES) | {"member.toml": b"mine"}


def test_a_file_in_the_folders_place(tmp_path):
    (tmp_path / "taken").write_text("")
    result = cli("examples", tmp_path / "taken")
    assert (result.exit_code, "cannot write into" in result.stderr) == (2, True)
