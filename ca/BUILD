load("@rules_cc//cc:defs.bzl", "cc_library")

cc_library(
    name = "ca",
    hdrs = glob(["**/*.h"]),
    visibility = ["//visibility:public"],
    deps = ["//intake:verify_with"],
)

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
