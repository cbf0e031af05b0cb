load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//tools:copts.bzl", "PROGRAM_COPTS")
load("//tools:one_unit.bzl", "one_unit")

# What needs Crypto++'s or libcrypto's own headers, compiled once for the program and the tests.
[
    one_unit(
        name = name,
        srcs = [
            "chosen_backend.cc",
            "chosen_backend.h",
            "failure.h",
            "pkcs12.cc",
            "pkcs12.h",
        ],
        copts = PROGRAM_COPTS,
        tags = ["manual"],
        visibility = ["//tests:__subpackages__"],
        deps = [
            "//crypto:cryptopp",
            libcrypto,
        ],
    )
    for name, libcrypto in {
        "backends": "//:openssl_unit",
        "backends_on_boringssl": "//:boringssl_unit",
    }.items()
]

cc_library(
    name = "ordered_pool",
    hdrs = ["ordered_pool.h"],
    linkopts = ["-pthread"],
    visibility = ["//tests:__subpackages__"],
)

cc_library(
    name = "headers",
    textual_hdrs = glob(["*.h"]),
    deps = [
        ":ordered_pool",
        "//:issuing",
        "//crypto:trust_store_header",
    ],
)

# The first run waits for these to compile. The commands that work through batches are fully optimised.
one_unit(
    name = "commands",
    srcs = [
        "files.cc",
        "issue.cc",
        "output.cc",
        "verify.cc",
    ],
    copts = PROGRAM_COPTS,
    deps = [":headers"],
)

one_unit(
    name = "occasional_commands",
    srcs = [
        "ca.cc",
        "crl.cc",
        "dump.cc",
        "inspect.cc",
        "interruption.cc",
        "main.cc",
        "make.cc",
        "profile.cc",
        "profile_file.cc",
        "saving.cc",
        "token.cc",
    ],
    copts = PROGRAM_COPTS + ["-O1"],
    linkopts = ["-ltomlplusplus"],
    local_defines = [
        "TOML_HEADER_ONLY=0",
        "TOML_SHARED_LIB=1",
    ],
    deps = [
        ":headers",
        "//crypto:pkcs11",
    ],
)

cc_binary(
    name = "derkit",
    visibility = ["//visibility:public"],
    deps = [
        ":backends",
        ":commands",
        ":occasional_commands",
    ],
)

# For comparing verdicts: here `--backend openssl` is BoringSSL.
cc_binary(
    name = "derkit_on_boringssl",
    tags = ["manual"],
    visibility = ["//tests:__pkg__"],
    deps = [
        ":backends_on_boringssl",
        ":commands",
        ":occasional_commands",
    ],
)
