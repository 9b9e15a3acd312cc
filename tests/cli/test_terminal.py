import contextlib
import os
import re
import subprocess
import sys

import pytest

from cirqmix.cli.help import SHORT_HELP
from cirqmix.cli.progress import _share


@pytest.mark.parametrize("command", SHORT_HELP)
def test_help_is_short_and_its_examples_parse(run, command, monkeypatch):
    from cirqmix.cli.parser import build_parser

    monkeypatch.setenv("COLUMNS", "80")
    code, short, _ = run(command, "--help")
    _, full, _ = run(command, "--help-all")
    assert (code, short.count("\n") <= 24) == (0, True)
    options = [set(re.findall(r"^  (--[a-z-]+)", text, re.MULTILINE)) for text in (short, full)]
    assert options[0] < options[1]
    examples = re.findall(r"^  cirqmix (.*)", short, re.MULTILINE)
    assert {build_parser().parse_args(line.split()).command for line in examples} == {command}


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "estimate example:double-well --copies 100",
        "verify example:double-well --seed 1",
        "verify ring:n=4 --beta 0.5 --seed 1",
    ],
)
def test_the_default_fits_a_screen_and_details_add_to_it(run, command):
    (code, short, _), (_, full, _) = run(command), run(command, "--details")
    assert (code, "--details" in short) == (0, True)
    assert short.count("\n") <= 24 < full.count("\n")
    assert {line for line in short.splitlines() if "--details" not in line} <= set(full.split("\n"))


@pytest.mark.slow
def test_a_study_leads_with_its_finding(run, tmp_path):
    gaps = [10.0**-k for k in range(1, 4)]
    (tmp_path / "s.toml").write_text(
        f"[grid]\ngap = {gaps}\n[fixed]\nstates = 64\noverlap = 0.1\n", encoding="utf-8"
    )
    _, out, _ = run("sweep", tmp_path / "s.toml", "--workers 1")
    assert out.startswith("Of 3 points, the quickest method is ")
    assert out.count("(assumed)") == 2 * len(gaps)


@pytest.mark.parametrize(
    ("message", "share"),
    [
        ("a 3 of 4: the gap, 20% of the time spent", 0.2),
        ("m: ln Z, at beta 0.11 of 0.44", 0.25),
        ("m: ln Z, at beta 1e-05 of 2e-05", 0.5),
        ("m: the exact gap, step 300 of at most 1,200", 0.25),
        ("m: tempering, arrivals: 4", None),
        ("m: ln Z, at beta 0 of 0", None),
    ],
)
def test_a_measurements_share_is_read_from_its_message(message, share):
    assert _share(message) == pytest.approx(share)


@pytest.mark.slow
def test_a_bar_with_the_time_left_shows_on_a_terminal_only():
    termios = pytest.importorskip("termios")
    script = "import sys, cirqmix.cli as cli; cli.progress._BAR_DELAY = 0; cli.main(sys.argv[1:])"
    call = [sys.executable, "-c", script, *["sample", "ring:n=6", "--beta", "0:1:6", "--seed", "1"]]
    logged = subprocess.run(call, capture_output=True, text=True, check=True)
    assert "[6/6]" in logged.stderr
    assert "left" not in logged.stderr

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    shown = b""
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=terminal, text=True) as job:
        os.close(terminal)
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert job.stdout.read() == logged.stdout
    os.close(screen)
    assert re.search(rb"\d+% \|.*\| \S+ left", shown)
    assert not re.search(rb"\[\d/6\][^\r]*\r\n", shown)
