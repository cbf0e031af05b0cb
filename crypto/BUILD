load("@rules_cc//cc:defs.bzl", "cc_library")

package(default_visibility = ["//:above_crypto"])

cc_library(
    name = "headers",
    hdrs = glob(
        ["**/*.h"],
        exclude = [
            "boringssl.h",
            "cryptopp.h",
            "detail/*/*.h",
            "libcrypto_backend*.h",
            "openssl*.h",
            "pkcs11.h",
        ],
    ),
    deps = ["//pkix:headers"],
)

[
    cc_library(
        name = backend + "_headers",
        hdrs = glob([
            "%s.h" % backend,
            "detail/%s/*.h" % backend,
        ] + ([] if backend == "cryptopp" else [
            "detail/libcrypto/*.h",
            "libcrypto_backend*.h",
            "openssl_trust*.h",
        ])),
        deps = [
            ":headers",
            "//third_party:" + backend,
        ] + (["//third_party:optional_crypto_mb"] if backend == "openssl" else []),
    )
    for backend in ("boringssl", "cryptopp", "openssl")
]

[
    alias(
        name = name,
        actual = actual,
        visibility = ["//visibility:public"],
    )
    for name, actual in {
        "boringssl": ":boringssl_headers",
        "crypto": ":headers",
        "cryptopp": ":cryptopp_headers",
        "openssl": ":openssl_headers",
    }.items()
]

cc_library(
    name = "pkcs11",
    hdrs = ["pkcs11.h"] + glob(["detail/pkcs11/*.h"]),
    tags = ["manual"],
    visibility = ["//visibility:public"],
    deps = [
        ":headers",
        "//third_party:p11_kit",
    ],
)

# For the program, whose commands are compiled once for both OpenSSL and BoringSSL.
cc_library(
    name = "trust_store_header",
    hdrs = ["openssl_trust.h"],
    visibility = ["//cli:__pkg__"],
    deps = [":headers"],
)

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
