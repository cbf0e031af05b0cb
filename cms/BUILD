load("@rules_cc//cc:defs.bzl", "cc_library")

cc_library(
    name = "headers",
    hdrs = glob(["**/*.h"]),
    visibility = ["//:above_envelopes"],
    deps = [
        "//crmf:crmf_headers",
        "//pkcs10:verify_with_headers",
    ],
)

alias(
    name = "cms",
    actual = ":headers",
    visibility = ["//visibility:public"],
)

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
