load("@rules_cc//cc:defs.bzl", "cc_library")

package(default_visibility = ["//visibility:public"])

cc_library(
    name = "verify_with",
    hdrs = glob(
        ["**/*.h"],
        exclude = ["verify.h"],
    ),
    deps = [
        "//cmp:headers",
        "//cms:headers",
    ],
)

cc_library(
    name = "intake",
    hdrs = ["verify.h"],
    deps = [
        ":verify_with",
        "//crypto:cryptopp_headers",
    ],
)

cc_library(
    name = "verify_header",
    hdrs = ["verify.h"],
    visibility = ["//:__pkg__"],
    deps = [":verify_with"],
)

# Superseded by //:compiled_openssl and its like: only verify.h, compiled once. A program links one of them.
[
    cc_library(
        name = "compiled_" + backend,
        srcs = ["compiled.cc"],
        hdrs = ["verify.h"],
        copts = [
            "-fexceptions",
            "-frtti",
        ],
        defines = ["DERKIT_COMPILED_INTAKE"],
        linkstatic = True,
        local_defines = ["DERKIT_INTAKE_ON_" + backend.upper()],
        tags = ["manual"],
        deps = [
            ":verify_with",
            "//crypto:%s_headers" % backend,
        ],
    )
    for backend in ("boringssl", "cryptopp", "openssl")
]

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
