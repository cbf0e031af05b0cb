"""A GoogleTest program."""

load("@rules_cc//cc:defs.bzl", "cc_test")
load("//tools:copts.bzl", "PROGRAM_COPTS")
load("//tools:one_unit.bzl", "one_unit")

def unit_test(name, srcs, deps, copts = [], linkopts = [], tags = [], **kwargs):
    """Compiles the test's own files as one unit.

    Args:
      name: the test's name.
      srcs: its .cc files and headers.
      deps: its libraries.
      copts: more compiler flags.
      linkopts: more linker flags.
      tags: the tags of every target.
      **kwargs: more for cc_test.
    """
    one_unit(name + "_unit", srcs, deps, copts = PROGRAM_COPTS + copts, tags = tags)
    cc_test(
        name = name,
        timeout = "eternal",
        data = ["//tests:fixtures"],
        linkopts = ["-lgmock", "-lgtest_main", "-lgtest", "-pthread"] + linkopts,
        linkstatic = True,
        tags = tags,
        deps = [name + "_unit"],
        **kwargs
    )
