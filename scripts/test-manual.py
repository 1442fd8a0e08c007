#!/usr/bin/env python3
"""Runs the commands that the manual prints, and follows its links.

usage: test-manual.py FOLDER [PAGE...], where FOLDER has the release build.

A command is a line of an `sh` block, or inline code that starts with a program's name. Each page's
commands run in order, in a scratch folder that looks like the checkout. One that opens real
hardware says `# needs a radio`.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CODE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$|`([^`]+)`", re.DOTALL | re.MULTILINE)
PROGRAM = re.compile(r"(rodd|cargo|make|cc|pip) [-.\w]|scripts/\S+ ")
# Cargo would build everything again anywhere else.
IN_CHECKOUT = re.compile(r"(sudo )?(cargo|make) |scripts/")

NOT_RUN = {
    r"# needs a radio|\b(rtl_sdr|hackrf_transfer|SoapySDRUtil|uhd_\w+)\b": "opens real hardware",
    r"^(sudo (?!make install)|ldconfig|rustup|apt)": "changes the machine",
    r"^pip |~/radio\b": "test-python.sh runs it",
    r"^cargo doc ": ".ci/run runs it, with no browser",
}
# These are steps of CI themselves, or measure for many minutes.
DRY_RUNS = {
    r"^make (test|cross|header|firmware\S*|bench|error-rates|cold-starts|windows|fuzz)\b": r"make --dry-run \1",
    r"^cargo bench\b.*": "cargo bench --help",
}


def commands(text: str) -> Iterator[tuple[int, str]]:
    """Each command, after the number of the line where its code begins."""
    for code in CODE.finditer(text):
        number, (language, block, inline) = text.count("\n", 0, code.start()) + 1, code.groups()
        if inline and PROGRAM.match(inline):
            yield number, as_runnable(" ".join(inline.split()))
        elif language in ("sh", "bash"):
            lines = (line.strip() for line in block.replace("\\\n", "").splitlines())
            yield from ((number, line) for line in lines if line and not line.startswith("#"))


def as_runnable(inline: str) -> str:
    """Prose may only name a subcommand, or give a PLACEHOLDER. Then its flags must exist."""
    words = inline.split()
    has_placeholder = any(re.fullmatch(r"[A-Z_]+|\.\.\.", word) for word in words)
    if words[0] != "rodd" or not (len(words) == 2 or has_placeholder):
        return inline
    checks = [f"grep -qwe {word} <<<$help" for word in words[2:] if word.startswith("-")]
    return " && ".join([f"help=$(rodd {words[1]} --help)", *checks])


def script(page: Path, scratch: Path) -> tuple[str, int]:
    """A script of the page's commands, and how many they are."""
    lines = ["set -o pipefail", 'sudo() { DESTDIR=$HOME/root "$@"; }']
    count = 0
    for number, command in commands(page.read_text()):
        place = f"{page.name}:{number}: {command}"
        reason = next((why for rule, why in NOT_RUN.items() if re.search(rule, command)), None)
        if reason:
            print(f"not run ({reason}): {place}", flush=True)
            continue
        for rule, dry_run in DRY_RUNS.items():
            command = re.sub(rule, dry_run, command)
        folder = ROOT if IN_CHECKOUT.match(command) else scratch
        lines += [
            f"cd {shlex.quote(str(folder))}",
            f"{{ {command}\n}} >~/output 2>&1 ||",
            f"{{ echo FAILED: {shlex.quote(place)}; tail -20 ~/output; exit 1; }}",
        ]
        count += 1
    return "\n".join([*lines, "wait"]), count


def broken_links(page: Path) -> Iterator[str]:
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield f"{path}#{anchor}"


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def furnish(home: Path, build: Path) -> dict[str, str]:
    """Installs rodd in `home`, with a folder to work in. Returns the environment for it."""
    (home / "work").mkdir()
    for entry in ROOT.iterdir():
        (home / "work" / entry.name).symlink_to(entry)
    for name in "main.c", "radio.c":
        example = re.findall(r"```c\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
        (home / "work" / name).write_text(example)
    prefix = home / "installed"
    install = ["make", "--silent", "install", "CARGO=absent", f"PREFIX={prefix}"]
    subprocess.run([*install, f"RELEASE={build}"], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
    return {
        "CARGO_HOME": str(Path.home() / ".cargo"),
        "RUSTUP_HOME": str(Path.home() / ".rustup"),
        **os.environ,
        "HOME": str(home),
        # Nothing may be installed outside the scratch folder.
        "PREFIX": str(prefix),
        "CARGO_INSTALL_ROOT": str(home),
        "PATH": f"{prefix}/bin:{os.environ['PATH']}",
        "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig",
    }


def check(page: Path, build: Path) -> bool:
    links = list(broken_links(page))
    if links:
        print(f"FAILED: {page.name} links to {', '.join(links)}")
    with tempfile.TemporaryDirectory() as home:
        text, count = script(page, Path(home) / "work")
        environment = furnish(Path(home), build) if count else None
        shell = ["timeout", "--verbose", "900", "bash", "-c", text]
        status = subprocess.call(shell, env=environment, stdin=subprocess.DEVNULL)
    if status or links:
        return False
    print(f"test the links and {count} commands of {page.name} ... ok", flush=True)
    return True


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    build, *pages = (Path(argument).resolve() for argument in sys.argv[1:])
    pages = pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    failed = [page for page in pages if not check(page, build)]
    sys.exit(bool(failed))
