"""The targets that each request format has."""

load("@rules_cc//cc:defs.bzl", "cc_library")

def request_format(name, needs_backend):
    """Declares `name` (read and write), `verify_with` (on any backend) and `verify` (on Crypto++).

    Args:
      name: the package's name.
      needs_backend: the headers that include crypto/, but for verify.h.
    """
    layers = [
        (name, native.glob(["**/*.h"], exclude = needs_backend + ["verify.h"]), ["//pkix:headers"]),
        ("verify_with", needs_backend, [":%s_headers" % name, "//crypto:headers"]),
        ("verify", ["verify.h"], [":verify_with_headers", "//crypto:cryptopp_headers"]),
    ]
    cc_library(name = "verify_header", hdrs = ["verify.h"], deps = [":verify_with_headers"], visibility = ["//:__pkg__"])
    for target, hdrs, deps in layers:
        cc_library(name = target + "_headers", hdrs = hdrs, deps = deps, visibility = ["//:above_formats"])
        native.alias(name = target, actual = ":%s_headers" % target, visibility = ["//visibility:public"])
