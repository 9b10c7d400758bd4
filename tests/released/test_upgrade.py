"""The first release's site, with an auction at each stage and one in mid-round."""

import subprocess
import sys

import pytest
from django.db import connection

from tests.released import FILES
from tests.support.site import ROOT


@pytest.mark.database
@pytest.mark.parametrize("way", ["migrate", "restore"])
def test_the_site_opens_whole_and_its_auctions_go_on_to_records_that_verify(way, new_site):
    archive = FILES / f"site-1-{connection.vendor}.zip"
    command = [sys.executable, "-m", "tests.released.upgrading", way, archive]
    done = subprocess.run(command, cwd=ROOT, env=new_site, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Verified.") == 4
