load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:core.bzl", "compiled_backend", "core_unit")

# The compiled mode: derkit's core for any backend, and then the same with one backend each.

cc_library(
    name = "compiled",
    visibility = ["//visibility:public"],
    deps = [
        ":issuing",
        ":serving",
    ],
)

[
    compiled_backend(
        name = "compiled_" + backend,
        backend = backend,
    )
    for backend in ("boringssl", "cryptopp", "openssl")
]

# The released calls that name no backend. Header-only, their targets bring Crypto++; here they must not.
cc_library(
    name = "default_calls",
    deps = [
        "//crmf:verify_header",
        "//intake:verify_header",
        "//pkcs10:verify_header",
    ],
)

core_unit(
    name = "keys",
    deps = ["//crypto"],
)

core_unit(
    name = "verifying",
    deps = [
        ":keys",
        "//intake:verify_with",
    ],
)

core_unit(
    name = "issuing",
    deps = [
        ":verifying",
        "//ca",
    ],
)

core_unit(
    name = "serving",
    deps = [":issuing"],
)

# Each library is a target `headers`, which only the layers above it can see, and a public alias for users.
package_group(
    name = "programs",
    packages = [
        "//",
        "//bench/...",
        "//cli/...",
        "//examples/...",
        "//tests/...",
    ],
)

package_group(
    name = "above_envelopes",
    includes = [":programs"],
    packages = [
        "//ca",
        "//intake",
    ],
)

package_group(
    name = "above_formats",
    includes = [":above_envelopes"],
    packages = [
        "//cmp",
        "//cms",
    ],
)

package_group(
    name = "above_crypto",
    includes = [":above_formats"],
    packages = [
        "//crmf",
        "//pkcs10",
    ],
)

package_group(
    name = "above_pkix",
    includes = [":above_crypto"],
    packages = ["//crypto"],
)

package_group(
    name = "above_der",
    includes = [":above_pkix"],
    packages = ["//pkix"],
)

filegroup(
    name = "manual",
    srcs = ["README.md"] + glob(["docs/*.md"]),
    visibility = ["//tests:__subpackages__"],
)
