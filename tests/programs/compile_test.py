"""What must not compile, and the manual, whose snippets must."""

import os
import re
import unittest

from support import ROOT, ProgramTest, snippets

CLANG = "clang++-22"
# ./dev sets this variable if it has unpacked libc++'s headers.
LIBCXX = ("-nostdinc++", "-isystem", os.environ["DERKIT_LIBCXX"]) if "DERKIT_LIBCXX" in os.environ else ("-stdlib=libc++",)
LIBRARIES = ("der", "pkix", "crypto", "pkcs10", "crmf", "cms", "cmp", "intake", "ca")
WARNINGS = ("-Wall", "-Wextra", "-Wconversion", "-Wpedantic", "-Werror")
PARSER_CALLS = "".join(f"auto parse_{name}(derkit::der::Bytes b) {{ return derkit::{name}::parse(b); }}\n" for name in ("pkcs10", "crmf", "cmp", "cms"))
PARSER_CALLS += "auto encode_crmf(derkit::der::Bytes b) { return derkit::der::encode(derkit::crmf::CertReqMessages(*parse_crmf(b))); }\n"


def list_public_headers():
    return {f"{path.parent.name}/{path.name}" for library in LIBRARIES for path in (ROOT / library).glob("*.h") if ".impl" not in path.name}


class Compiling(ProgramTest):
    def compile(self, compiler, *arguments, **options):
        return self.run_program(compiler, "-std=c++20", "-fsyntax-only", "-I", ROOT, "-isystem", "/usr/include/p11-kit-1", *arguments, **options)

    def test_each_schema_mistake_is_explained(self):
        source = ROOT / "tests/der/schema_mistakes.cc"
        cases = re.findall(r"defined\((\w+)\) +// ([^;\n]*)(?:; (.*))?", source.read_text())
        self.assertEqual(len(cases), 18)
        for compiler in ("g++", CLANG):
            self.compile(compiler, source)
            for macro, words, names in cases:
                with self.subTest(compiler=compiler, mistake=macro):
                    messages = self.compile(compiler, f"-D{macro}", source, status=1).stderr.decode()
                    self.assertRegex(re.findall("error: .*", messages)[0], words)
                    self.assertRegex(messages, names or words)

    def test_a_part_of_a_schema_that_does_nothing_gets_a_warning(self):
        """One at a time, as GCC 16 gives only the first of a file's."""
        for compiler in ("g++", CLANG):
            for number, words in enumerate(("never used", "never used", "from 0 to 31", "around the constraint")):
                messages = self.compile(compiler, f"-DWITH_WARNINGS={number}", ROOT / "tests/der/schema_mistakes.cc").stderr.decode()
                self.assertRegex(messages, f"warning: .*{words}")

    def test_a_dangling_view_gets_a_warning_and_a_correct_program_none(self):
        source = ROOT / "tests/der/lifetimes.cc"
        for compiler, endings in (("g++", ("on both",)), (CLANG, ("dangles", "on both"))):
            marked = {number for number, line in enumerate(source.read_text().splitlines(), 1) if line.endswith(endings)}
            messages = self.compile(compiler, "-Wall", "-Wextra", source).stderr.decode()
            self.assertEqual({int(number) for number in re.findall(r":(\d+):\d+: warning", messages)}, marked, messages)

    def test_the_parsers_compile_with_libcxx(self):
        includes = "".join(f'#include "{name}.h"\n' for name in ("pkcs10/pkcs10", "crmf/crmf", "cmp/bodies", "intake/reader"))
        source = self.write("parsers.cc", (includes + PARSER_CALLS).encode())
        if self.compile(CLANG, *LIBCXX, self.write("probe.cc", b"#include <version>"), status=None).returncode != 0:
            self.skipTest("libc++ is not installed; ./dev test unpacks its headers")
        for standard in ("c++20", "c++26"):
            with self.subTest(standard):
                self.compile(CLANG, *LIBCXX, f"-std={standard}", *WARNINGS, source)

    def test_every_header_compiles_as_later_standards(self):
        """Header-only, so that the definitions compile too. The compiled core covers C++20."""
        includes = "".join(f'#include "{name}"\n' for name in sorted(list_public_headers() - {"crypto/boringssl.h"}))
        source = self.write("all.cc", (includes + PARSER_CALLS).encode())
        for standard in ("c++23", "c++26"):
            with self.subTest(standard):
                self.compile("g++", f"-std={standard}", *WARNINGS, source)

    def test_an_older_compiler_gets_an_error_that_names_the_required_version(self):
        source = self.write("version.cc", b'#include "der/version.h"\n')
        for compiler, macro, required in (("g++", "__GNUC__", 16), (CLANG, "__clang_major__", 22)):
            self.compile(compiler, f"-U{macro}", f"-D{macro}={required}", "-w", source)
            self.assertIn(b"requires GCC 16 or Clang 22", self.compile(compiler, f"-U{macro}", f"-D{macro}={required - 1}", source, status=1).stderr)

    def test_the_manuals_code_compiles(self):
        self.assertGreater(len(snippets("cpp")), 10)
        for number, snippet in enumerate(snippets("cpp")):
            with self.subTest(snippet[:200]):
                # The manual says once that it takes this for granted.
                source = self.write(f"snippet{number}.cc", ("namespace derkit {}\nusing namespace derkit;\n" + snippet).encode())
                self.compile("g++", "-DDERKIT_COMPILED", "-Wall", "-Wextra", "-Werror", source)

    def test_the_compiled_mode_brings_no_header_of_a_backend(self):
        asks_for_one = {"crypto/boringssl.h", "crypto/cryptopp.h", "crypto/openssl.h", "crypto/pkcs11.h"}
        public = list_public_headers()
        self.assertLess(asks_for_one, public)
        source = self.write("all.cc", "".join(f'#include "{name}"\n' for name in sorted(public - asks_for_one)).encode())
        for flags, brings_one in ((["-DDERKIT_COMPILED"], False), ([], True)):
            included = self.run_program("g++", "-std=c++20", "-M", "-I", ROOT, *flags, source).stdout.decode()
            self.assertEqual(bool(re.search(r"include/(openssl|cryptopp)/|\.impl\.h", included)), brings_one)

    def test_dropping_the_result_of_a_verifier_is_a_warning(self):
        source = self.write("dropped.cc", b'#include "intake/verifier.h"\nvoid f(const derkit::intake::Verifier& v, derkit::der::Bytes b) { v.verify(b); }')
        self.assertIn(b"nodiscard", self.compile("g++", "-DDERKIT_COMPILED", source).stderr)


if __name__ == "__main__":
    unittest.main()
