"""The manual and the help agree with each other and with the program."""
import re
import subprocess
from pathlib import Path

from harness import PROGRAM, ROOT, twistbench

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def prose(page):
    return FENCED.sub("", page.read_text())


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\(([^)]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def shell_blocks(page):
    return [text for language, text in FENCED.findall(page.read_text()) if language == "sh"]


def options_by_verb():
    cases = re.findall(r'^ +([a-z-]+)\) words="(.*)"', twistbench("completion").stdout, re.MULTILINE)
    return {verb: options.split() for verb, options in cases}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [(page.name, target.name, anchor) for page in PAGES for target, anchor in links(page)
              if not target.exists() or (anchor and anchor not in anchors(target))]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {target for target, _ in links(PAGES[0])}
    assert [page.name for page in PAGES[1:] if page not in listed] == []


def test_the_manual_says_what_each_profile_rests_on():
    section = (ROOT / "docs/instruments.md").read_text().split("### What each rests on")[1]
    table = next(part for part in section.split("\n\n") if part.startswith("| Profile | Rests on"))
    described = re.findall(r"^\| `([\w-]+)` \| \w", table, re.MULTILINE)
    assert sorted(described) == sorted(path.stem for path in (ROOT / "config/profiles").glob("*.toml"))


def test_the_manuals_commands_have_only_verbs_and_options_that_exist():
    known = options_by_verb()
    for page in PAGES:
        lines = [line for block in shell_blocks(page) for line in block.replace("\\\n", " ").splitlines()]
        for line in lines + re.findall(r"`([^`]+)`", prose(page)):
            command = re.match(r" *(?:sudo -u twistbench )?twistbench ([a-z][a-z-]*)(.*)", line)
            if command:
                verb, rest = command.groups()
                assert verb in known, f"{page.name}: {line}"
                assert set(re.findall(r"--[a-z-]+", rest)) <= set(known[verb]), f"{page.name}: {line}"


def test_getting_started_leads_to_a_report_with_no_instruments(tmp_path):
    blocks = shell_blocks(ROOT / "docs/getting-started.md")
    first = next(place for place, block in enumerate(blocks) if "starter-bench.toml" in block)
    last = next(place for place, block in enumerate(blocks) if "rehearsal.html" in block)
    steps = "".join(blocks[first:last + 1]).replace("/usr/share/twistbench", '"$2"/config')
    script = 'program=$1; twistbench() { "$program" "$@"; }\n' + steps

    done = subprocess.run(["sh", "-ec", script, "sh", Path(PROGRAM).resolve(), ROOT], cwd=tmp_path,
                          stdin=subprocess.DEVNULL, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert "my-campaign (SIMULATED DATA): 42 specimens" in done.stdout
    assert "1.2 kV" in (tmp_path / "rehearsal.html").read_text()


def test_the_help_lists_each_verb_once_under_who_uses_it():
    sections = re.findall(r"^For the (.*):\n((?:  .*\n)+)", twistbench("--help").stdout, re.MULTILINE)
    verbs = {user: re.findall(r"^  (\S+)", lines, re.MULTILINE) for user, lines in sections}

    assert sorted(verb for listed in verbs.values() for verb in listed) == sorted(options_by_verb())
    assert "stop" in verbs["technician at the bench"]
    assert "plan" in verbs["engineer who plans"]
    assert "fit" in verbs["engineer who analyzes"]
    assert "commission" in verbs["integrator"]
    assert "backup" in verbs["administrator"]
