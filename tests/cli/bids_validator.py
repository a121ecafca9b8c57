import json
import os
import subprocess
from pathlib import Path

import pytest


def validator_errors(root):
    """Run the official validator, which is denied the network."""
    validator = pytest.importorskip("bids_validator_deno")
    script = Path(validator.__file__).with_name("bids-validator.js")
    deno = [pytest.importorskip("deno").find_deno_bin(), "run", "--no-remote"]
    rights = ["--deny-net", "--no-prompt", "--allow-read", "--allow-env", "--allow-sys"]
    done = subprocess.run(
        [*deno, *rights, script, root, "--format", "json"],
        capture_output=True,
        env=os.environ | {"DENO_NO_UPDATE_CHECK": "1", "DENO_DIR": f"{root}-deno"},
    )
    assert done.stdout, done.stderr
    issues = json.loads(done.stdout)["issues"]["issues"]
    errors = (issue for issue in issues if issue["severity"] == "error")
    return [(e["code"], e.get("subCode"), e.get("location")) for e in errors]
