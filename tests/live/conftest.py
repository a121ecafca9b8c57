import os
import subprocess
import sys
import uuid
from pathlib import Path

import pytest

from tests.live.streams import Command

CONFIGURATION = Path(__file__).with_name("lsl_api.cfg").read_text("utf-8")


@pytest.fixture(scope="session")
def lsl(tmp_path_factory):
    """pylsl. It reads its configuration once, so every test must get it from here."""
    path = tmp_path_factory.mktemp("lsl") / "lsl_api.cfg"
    path.write_text(CONFIGURATION.format(session=uuid.uuid4().hex))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LSLAPICFG", str(path))
        try:
            import pylsl
        except ImportError:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("needs pylsl: install the extra 'live'")
        yield pylsl


@pytest.fixture
def name():
    """A stream's name that no other test uses."""
    return f"Test {uuid.uuid4().hex[:8]}"


@pytest.fixture
def start(lsl, tmp_path):
    """Start ``mne-wavelet-clean stream``, or a script, in a process of its own."""
    commands = []

    def start(*words, script=None, stderr=None):
        program = ["-c", script] if script else ["-m", "mne_wavelet_clean", "stream"]
        log = tmp_path / f"output{len(commands)}.txt"
        with log.open("wb") as file:
            process = subprocess.Popen(
                [sys.executable, *program, *map(str, words)],
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file if stderr is None else stderr,
                preexec_fn=Command.accept_ctrl_c,
            )
        commands.append(Command(process, log))
        return commands[-1]

    yield start
    for command in commands:
        command.process.kill()
        command.process.wait()
        print(command.output)  # shown if the test fails
