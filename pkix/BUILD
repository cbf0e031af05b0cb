load("@rules_cc//cc:defs.bzl", "cc_library")

# The types of X.509 and CMS, and their parsing.
SCHEMAS = [
    "algorithm.h",
    "attribute.h",
    "certificate.h",
    "certificate_extensions.h",
    "crl.h",
    "decode.h",
    "deviation.h",
    "enveloped_data.h",
    "error.h",
    "extension.h",
    "fields_builder.h",
    "general_name.h",
    "hash.h",
    "key_encoding.h",
    "key_type.h",
    "microsoft.h",
    "name.h",
    "name_match.h",
    "ocsp.h",
    "oids.h",
    "parse.h",
    "private_key_info.h",
    "public_key.h",
    "rsa_parameters.h",
    "signature_scheme.h",
    "signer.h",
]

# Names, identifiers and errors as people read and type them.
TEXT = [
    "display.h",
    "explain.h",
    "general_name_text.h",
    "name_text.h",
    "oid_names.h",
    "safe_text.h",
] + glob(["detail/text/*.h"])

# DER in and out of files as people save them.
FILES = [
    "block.h",
    "block_reader.h",
    "certificate_bundle.h",
    "certificate_file.h",
    "kind.h",
    "pem.h",
    "request_reader.h",
    "secret.h",
    "source.h",
] + glob(["detail/files/*.h"])

# What a request must keep to, and the verdict.
POLICY = [
    "decision.h",
    "key_checks.h",
    "limits.h",
    "policy.h",
    "slips.h",
    "verdict.h",
] + glob(["detail/rules/*.h"])

cc_library(
    name = "headers",
    hdrs = SCHEMAS + TEXT + FILES + POLICY + glob([
        "*.impl.h",
        "detail/*.h",
    ]),
    visibility = ["//:above_pkix"],
    deps = ["//der:headers"],
)

alias(
    name = "pkix",
    actual = ":headers",
    visibility = ["//visibility:public"],
)

filegroup(
    name = "files",
    srcs = glob(["**/*.h"]),
    visibility = ["//tests:__pkg__"],
)
