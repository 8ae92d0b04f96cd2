import subprocess
import sys

COMMANDS = """
import sys
NETWORK = ("socket.connect", "socket.send", "socket.getaddrinfo", "socket.gethostby", "urllib")
asked = []
sys.addaudithook(lambda event, _: event.startswith(NETWORK) and asked.append(event))
from sharpwave.app.cli.main import main
for line in sys.argv[1:]:
    assert main(line.split()) == 0, line
print("network:", asked)
"""


def test_no_command_needs_a_display_or_opens_a_connection(tmp_path, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    lines = [
        "demo -o demo.edf",
        "info demo.edf",
        "import demo.edf demo_truth.tsv",
        "train demo.edf -o model",
        "detect demo.edf --model model --store -o events.tsv",
        "evaluate demo.edf --events events.tsv --marks demo_truth.tsv",
        "export demo.edf -o marks.csv",
        "report demo.edf -o report.pdf",
    ]
    said = subprocess.check_output([sys.executable, "-c", COMMANDS, *lines], cwd=tmp_path)
    assert said.splitlines()[-1] == b"network: []"
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
