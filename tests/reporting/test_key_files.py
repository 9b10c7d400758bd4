from pathlib import Path

import pytest
from django.core.management import call_command

from apps.engine import read_json

RECORD = Path(__file__).parents[1] / "released" / "files" / "record-1.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_key_file_is_read_however_it_was_saved(tmp_path, capsys, encoding):
    key = read_json(RECORD.read_bytes())["signature"]["public_key"]
    (tmp_path / "key").write_bytes(f'"{key[:40].upper()}\r\n{key[40:]}"\r\n'.encode(encoding))
    call_command("verify", str(RECORD), "--key", str(tmp_path / "key"))
    assert capsys.readouterr().out.endswith("Verified.\n")
