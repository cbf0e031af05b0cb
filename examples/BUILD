load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//tools:copts.bzl", "PROGRAM_COPTS", "UNOPTIMISED")

package(default_visibility = ["//tests:__subpackages__"])

filegroup(
    name = "requests",
    srcs = glob(["requests/*"]),
)

# der/ needs neither exceptions nor RTTI, and this target proves it.
cc_binary(
    name = "own_schema",
    srcs = ["own_schema.cc"],
    copts = PROGRAM_COPTS + [
        "-fno-exceptions",
        "-fno-rtti",
    ],
    deps = ["//der"],
)

[
    cc_binary(
        name = name,
        srcs = [name + ".cc"],
        copts = PROGRAM_COPTS,
        deps = ["//der"],
    )
    for name in ("crl", "pkcs12_rename")
]

cc_library(
    name = "ca",
    hdrs = [
        "ca.h",
        "issuer.h",
        "log.h",
        "read_file.h",
    ],
    linkopts = ["-pthread"],
    deps = ["//:compiled_openssl"],
)

[
    cc_binary(
        name = name,
        srcs = [name + ".cc"],
        copts = PROGRAM_COPTS,
        deps = [":ca"],
    )
    for name in ("ca_backend", "key_archival")
]

# Boost.Beast is slow to optimise, and no test would gain by it.
cc_library(
    name = "http",
    srcs = [
        "gatherer.h",
        "http.cc",
    ],
    hdrs = [
        "http.h",
        "log.h",
    ],
    copts = PROGRAM_COPTS + UNOPTIMISED,
    linkopts = [
        "-lssl",
        "-lcrypto",
        "-pthread",
    ],
    linkstatic = True,
    deps = ["//:compiled_openssl"],
)

# It includes derkit header-only, and the programs that link it do not: the two modes mix.
cc_library(
    name = "memory_store",
    srcs = ["memory_store.cc"],
    hdrs = ["store.h"],
    copts = PROGRAM_COPTS,
    linkstatic = True,
    deps = ["//intake:verify_with"],
)

cc_library(
    name = "redis_store",
    srcs = ["redis_store.cc"],
    hdrs = ["store.h"],
    copts = PROGRAM_COPTS,
    linkopts = ["-lhiredis"],
    linkstatic = True,
    deps = [":ca"],
)

cc_library(
    name = "revocations",
    srcs = ["revoked_file.cc"],
    hdrs = [
        "revocations.h",
        "revoked_file.h",
    ],
    copts = PROGRAM_COPTS,
    linkstatic = True,
    deps = [
        ":ca",
        ":http",
    ],
)

[
    cc_binary(
        name = name,
        srcs = [name + ".cc"] + (["ledger.h"] if name == "cmp_ca" else []),
        copts = PROGRAM_COPTS,
        deps = stores + [
            ":ca",
            ":http",
            ":revocations",
        ],
    )
    for name, stores in {
        "cmp_ca": [
            ":memory_store",
            ":redis_store",
        ],
        "est_ca": [],
        "ocsp_responder": [],
        "scep_ca": [":memory_store"],
        "verify_server": [],
    }.items()
]
