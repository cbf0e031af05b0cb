load("//tools:format.bzl", "request_format")

request_format(
    name = "crmf",
    needs_backend = [
        "archive.h",
        "archive.impl.h",
        "challenge.h",
        "challenge.impl.h",
        "detail/proof_check.h",
        "detail/sealed_key.h",
        "prove.h",
        "prove.impl.h",
        "verify_with.h",
        "verify_with.impl.h",
    ],
)

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
