"""Builds the reference from the public headers with Doxygen, and checks its links and the manual's. Run it through ./dev docs."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import links

ROOT = Path(__file__).resolve().parent.parent
LIBRARIES = ("der", "pkix", "crypto", "pkcs10", "crmf", "cms", "cmp", "intake", "ca")
# Private bases whose methods are those of a public class.
SHOWN_BASES = {"crypto/private_key.h": "Key", "der/strings.h": "TextView", "der/any.h": "TextView"}


def without_superseded(text: str) -> str:
    """Drops each declaration whose comment has that word: up to its semicolon, or to the brace that closes it."""
    for comment in reversed(list(re.finditer(r"^(?: *///.*\n)+", text, re.M))):
        if "Superseded" not in comment[0]:
            continue
        end, depth = comment.end(), 0
        while not (depth == 0 and text[end] == "\n" and text[end - 1] in ";}"):
            depth += (text[end] in "({") - (text[end] in ")}")
            end += 1
        text = text[: comment.start()] + text[end:]
    return text


def escaped(comment: str) -> str:
    """The comments are plain text, but for their backticks."""
    return re.sub(r"(`[^`]*`)|(::|[<>@#&%]|\\(?!file))", lambda each: each[1] or "\\" + each[2], comment)


def as_documented(name: str, text: str) -> str:
    """A header as its users should see it."""
    # What is only defined in detail::on_demand, to spare compile time, is public.
    text = re.sub(r"^template <class\s*\w*>\nstruct \w+ \{\n  friend .*?^static_assert\([\w:]*defined_on_demand<\w+>\);\n", "", text, flags=re.S | re.M)
    text = re.sub(r"^namespace detail::on_demand \{$|^\}  // namespace detail::on_demand$|^using detail::on_demand::.*$", "", text, flags=re.M)
    text = text.replace("\nnamespace on_demand {", "\n}").replace("\n}  // namespace on_demand", "\nnamespace detail {")
    if base := SHOWN_BASES.get(name):
        text = re.sub(rf"^(?:///.*\n)*class (?:DERKIT_OWNER )?{base}\b(?s:.*?)^\}};", lambda found: f"}}\n{found[0]}\nnamespace detail {{", text, flags=re.M)
        text = text.replace(f"detail::{base}", base)
    # Specialisations of private or standard templates, and private friends, are no names of derkit's.
    text = re.sub(r"^(?://.*\n)*template <>\ninline constexpr \w+ detail::.*\n|^ *friend [\w: ]+;\n", "", text, flags=re.M)
    text = re.sub(r"^template <.*>\nstruct std::(?s:.*?)^\};", "", text, flags=re.M)
    text = without_superseded(text)
    text = re.sub(r"^// (?=.*\n(?://.*\n)*namespace derkit)", r"/// \\file\n/// ", text, count=1, flags=re.M)
    text = re.sub(r"^// (?=.*\n(?://.*\n)*(?:struct|using|enum|inline|namespace derkit))", "/// ", text, flags=re.M)
    return re.sub(r"///.*", lambda line: escaped(line[0]), text)


def build(output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        for header in (path for library in LIBRARIES for path in (ROOT / library).glob("*.h") if not path.name.endswith(".impl.h")):
            name, text = str(header.relative_to(ROOT)), header.read_text(encoding="utf-8")
            if not re.search(r"^// .*Superseded.*\n(?://.*\n)*namespace derkit", text, re.M):
                copy = Path(folder, name)
                copy.parent.mkdir(exist_ok=True)
                copy.write_text(as_documented(name, text), encoding="utf-8")
        page = ROOT / "tools/reference.md"
        places = {"INPUT": f'"{folder}" "{page}"', "USE_MDFILE_AS_MAINPAGE": f'"{page}"', "STRIP_FROM_PATH": folder, "STRIP_FROM_INC_PATH": folder, "OUTPUT_DIRECTORY": f'"{output}"'}
        settings = (ROOT / "tools/Doxyfile").read_text() + "".join(f"{key} = {value}\n" for key, value in places.items())
        if subprocess.run(["doxygen", "-"], input=settings, text=True, check=False).returncode != 0:
            raise SystemExit("docs: Doxygen has found a fault in a comment")
    # Doxygen links to a class's list of nested classes even if all of them are private, and it has left the list out.
    for page in output.glob("class*.html"):
        if 'name="nested-classes"' not in (text := page.read_text(encoding="utf-8")):
            page.write_text(re.sub(r'<a href="#nested-classes">.*\n', "", text), encoding="utf-8")


def main() -> None:
    output = Path(sys.argv[1]).resolve()
    build(output)
    broken = links.broken_in(sorted(output.glob("*.html"))) + links.broken_in([ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))])
    if broken:
        raise SystemExit("\n".join(f"docs: a broken link in {each}" for each in broken))
    print(output / "index.html")


if __name__ == "__main__":
    main()
