"""The targets of the compiled mode."""

load("@rules_cc//cc:defs.bzl", "cc_library")

def core_unit(name, deps, source = None, tags = []):
    """One file of compiled/. It has exceptions even if the program that links it has none.

    Args:
      name: the target's name.
      deps: its libraries.
      source: the file's name without its ending; by default `name`.
      tags: its tags.
    """
    cc_library(
        name = name,
        srcs = ["compiled/%s.cc" % (source or name)],
        copts = ["-fexceptions", "-frtti"],
        defines = ["DERKIT_COMPILED"],
        linkstatic = True,
        tags = tags,
        visibility = ["//:programs"],
        deps = deps,
    )

def compiled_backend(name, backend):
    """Declares `name`, which is the core with one backend, and `BACKEND_unit`, which is that backend alone.

    Args:
      name: the public target's name.
      backend: cryptopp, openssl or boringssl.
    """
    core_unit(
        name = backend + "_unit",
        source = "cryptopp" if backend == "cryptopp" else "libcrypto",
        tags = ["manual"],
        deps = [":keys", "//crypto:" + backend],
    )
    cc_library(
        name = name,
        defines = ["DERKIT_COMPILED_CRYPTOPP"] if backend == "cryptopp" else [],
        tags = ["manual"],
        visibility = ["//visibility:public"],
        deps = [":compiled", ":%s_unit" % backend, "//:default_calls"],
    )
