load("//tools:format.bzl", "request_format")

request_format(
    name = "pkcs10",
    needs_backend = [
        "verify_with.h",
        "verify_with.impl.h",
    ],
)

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
