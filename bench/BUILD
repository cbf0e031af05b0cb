load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//tools:copts.bzl", "PROGRAM_COPTS")

cc_library(
    name = "handcoded",
    srcs = glob(["handcoded/*.cc"]),
    hdrs = glob(["handcoded/*.h"]),
    copts = PROGRAM_COPTS,
    linkstatic = True,
    visibility = ["//tests:__subpackages__"],
)

cc_library(
    name = "schema_made",
    srcs = [
        "schema_made.cc",
        "schema_made_one.cc",
        "seen.h",
    ],
    hdrs = [
        "schema_made.h",
        "values.h",
    ],
    copts = PROGRAM_COPTS,
    linkstatic = True,
    visibility = ["//tests:__subpackages__"],
    deps = [
        ":handcoded",
        "//crmf",
        "//pkcs10",
    ],
)

# The targets below need the peers' packages, which only ./dev bench installs.

cc_library(
    name = "harness",
    hdrs = [
        "harness.h",
        "libcrypto_peer.h",
    ],
    linkopts = [
        "-lbenchmark",
        "-pthread",
    ],
    tags = ["manual"],
)

genrule(
    name = "asn1c_parser",
    srcs = [
        "asn1c/parse.c",
        "asn1c/request.asn1",
    ],
    outs = ["libasn1c_parser.a"],
    cmd = """
        root=$$PWD
        work=$$(mktemp -d)
        cd $$work
        asn1c $$root/$(location asn1c/request.asn1) > log 2>&1 || { cat log; exit 1; }
        rm converter-sample.c
        $(CC) -O2 -w -fPIC -I. -c *.c $$root/$(location asn1c/parse.c)
        ar rcs $$root/$@ *.o
        rm -r $$work
    """,
    tags = ["manual"],
    toolchains = ["@bazel_tools//tools/cpp:current_cc_toolchain"],
)

cc_library(
    name = "asn1c",
    srcs = [":asn1c_parser"],
    linkstatic = True,
    tags = ["manual"],
)

cc_library(
    name = "peers",
    srcs = ["peers.cc"],
    copts = PROGRAM_COPTS + [
        "-isystem/usr/include/nspr",
        "-isystem/usr/include/nss",
    ],
    linkopts = [
        "-lcrypto",
        "-lgnutls",
        "-lmbedx509",
        "-lnss3",
        "-lnssutil3",
    ],
    linkstatic = True,
    tags = ["manual"],
    deps = [
        ":asn1c",
        ":harness",
    ],
)

cc_binary(
    name = "benchmarks",
    srcs = [
        "bare.h",
        "enrolment.cc",
        "issuing.cc",
        "main.cc",
        "stages.cc",
        "strangers.cc",
        "verification.cc",
        "versus_hand.cc",
    ],
    copts = PROGRAM_COPTS,
    tags = ["manual"],
    deps = [
        ":harness",
        ":peers",
        ":schema_made",
        "//:compiled_openssl",
        "//crypto:cryptopp",
    ],
)

cc_binary(
    name = "bare_batches",
    srcs = [
        "bare.h",
        "bare_batches.cc",
    ],
    copts = PROGRAM_COPTS,
    tags = ["manual"],
    deps = [
        ":harness",
        "//:openssl_unit",
        "//pkcs10",
    ],
)

[
    cc_binary(
        name = name,
        srcs = [
            name + ".cc",
            "on_cbs.h",
        ],
        copts = PROGRAM_COPTS,
        tags = ["manual"],
        deps = [
            ":handcoded",
            ":harness",
            "//crypto:boringssl",
            "//pkcs10:verify_with",
        ],
    )
    for name in ("boringssl", "boringssl_batch")
]
