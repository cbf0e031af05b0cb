load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library", "cc_test")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//tools:copts.bzl", "PROGRAM_COPTS", "UNOPTIMISED")
load(":unit.bzl", "unit_test")

# Shrinking a failure would never end: the generator draws again until a list is long enough.
SEEDED = {"RC_PARAMS": "seed=1 noshrink=1"}

filegroup(
    name = "fixtures",
    srcs = glob(["fixtures/**"]),
)

cc_library(
    name = "support",
    hdrs = glob(["support/*.h"]) + ["speed/same_as_hand.h"],
    deps = ["//der"],
)

# The parser's tests are built as users build, and link nothing that is built otherwise.

unit_test(
    name = "der_test",
    srcs = glob([
        "der/*_test.cc",
        "der/*.h",
    ]),
    deps = [":support"],
)

unit_test(
    name = "properties_test",
    srcs = glob(["properties/*"]),
    env = SEEDED,
    linkopts = ["-lrapidcheck"],
    deps = [
        ":support",
        "//bench:schema_made",
        "//cmp",
        "//cms",
    ],
)

unit_test(
    name = "speed_test",
    srcs = glob(["speed/*.cc"]),
    deps = [
        ":support",
        "//bench:schema_made",
        "//pkcs10:verify_with",
    ],
)

VERIFYING = [
    ":support",
    "//:compiled_openssl",
    "//cli:backends",
]

# Its time goes to the backends' arithmetic.
unit_test(
    name = "library_test",
    srcs = glob(
        [
            "fuzz/*",
            "library/*",
            "threads/*",
        ],
        exclude = ["fuzz/fuzzer.cc"],
    ) + ["properties/generate.h"],
    copts = UNOPTIMISED,
    env = SEEDED,
    linkopts = [
        "-lcrypto",
        "-lrapidcheck",
    ],
    deps = VERIFYING + [
        "//bench:schema_made",
        "//cli:ordered_pool",
    ],
)

unit_test(
    name = "host_test",
    srcs = [
        "host/header_only.h",
        "host/host_test.cc",
    ],
    copts = UNOPTIMISED,
    deps = [
        ":support",
        "//ca",
        "//crmf",
        "//crypto:cryptopp",
        "//crypto:openssl",
        "//pkcs10:verify_with",
    ],
)

unit_test(
    name = "boringssl_backend_test",
    srcs = [
        "host/boringssl_test.cc",
        "host/header_only.h",
    ],
    copts = UNOPTIMISED,
    deps = [
        ":support",
        "//ca",
        "//crmf",
        "//crypto:boringssl",
        "//crypto:cryptopp",
        "//pkcs10:verify_with",
    ],
)

cc_library(
    name = "throwing",
    srcs = ["host/throwing.cc"],
    hdrs = ["host/throwing.h"],
    copts = PROGRAM_COPTS + UNOPTIMISED,
    linkstatic = True,
    deps = ["//crypto"],
)

# Not for LeakSanitizer: the linker may select this file's copies of inline functions, which have no cleanup code, for the
# compiled part too. An injected std::bad_alloc then leaks their strings.
cc_test(
    name = "no_exceptions_test",
    srcs = ["host/no_exceptions_test.cc"],
    copts = PROGRAM_COPTS + UNOPTIMISED + [
        "-fno-exceptions",
        "-fno-rtti",
    ],
    data = [":fixtures"],
    linkstatic = True,
    tags = ["compiles"],
    deps = [
        ":throwing",
        "//intake:compiled_boringssl",
    ],
)

# The same for the whole compiled mode.
cc_test(
    name = "compiled_without_exceptions_test",
    srcs = ["host/compiled_without_exceptions_test.cc"],
    copts = PROGRAM_COPTS + UNOPTIMISED + [
        "-fno-exceptions",
        "-fno-rtti",
    ],
    data = [":fixtures"],
    linkstatic = True,
    tags = ["compiles"],
    deps = [
        ":throwing",
        "//:compiled_openssl",
    ],
)

# Each runs itself under valgrind, and must be optimised as users build it.
[
    cc_test(
        name = "constant_time_%s_test" % backend,
        srcs = ["host/constant_time_test.cc"],
        copts = PROGRAM_COPTS,
        data = [":fixtures"],
        tags = ["valgrind"],
        deps = [
            ":support",
            "//crypto:" + backend,
        ],
    )
    for backend in ("boringssl", "openssl")
]

cc_binary(
    name = "token_driver",
    srcs = ["programs/token_driver.cc"],
    copts = PROGRAM_COPTS + UNOPTIMISED,
    deps = [
        "//:compiled_openssl",
        "//crypto:pkcs11",
    ],
)

# A part of library_test, for ThreadSanitizer.
unit_test(
    name = "threads_test",
    srcs = glob(["threads/*"]),
    copts = UNOPTIMISED,
    tags = ["manual"],
    deps = VERIFYING + ["//cli:ordered_pool"],
)

cc_binary(
    name = "fuzzer",
    srcs = glob(
        ["fuzz/*"],
        exclude = ["fuzz/*_test.cc"],
    ),
    copts = PROGRAM_COPTS,
    linkopts = ["-fsanitize=fuzzer"],
    tags = ["manual"],
    deps = VERIFYING + ["//bench:schema_made"],
)

# It takes longest, and waits for nothing to be built.
sh_test(
    name = "compile_test",
    timeout = "eternal",
    srcs = ["programs/run.sh"],
    args = ["tests/programs/compile_test.py"],
    data = [
        "der/lifetimes.cc",
        "der/schema_mistakes.cc",
        "programs/compile_test.py",
        "programs/support.py",
        ":fixtures",
        "//:manual",
    ] + ["//%s:files" % library for library in ("der", "pkix", "crypto", "pkcs10", "crmf", "cms", "cmp", "intake", "ca")],
    tags = ["compiles"],
)

[
    sh_test(
        name = name,
        timeout = "long",
        srcs = ["programs/run.sh"],
        args = ["tests/programs/%s.py" % name],
        data = data + [
            "programs/%s.py" % name,
            "programs/messages.py",
            "programs/support.py",
            ":fixtures",
            "//cli:derkit",
            "//examples:requests",
        ],
        # The sandbox's user namespace has no other owner to give a file to.
        tags = ["no-sandbox"] if name == "saving_test" else [],
    )
    for name, data in {
        "authority_test": [],
        "batches_test": ["//examples:verify_server"],
        "boringssl_test": ["//cli:derkit_on_boringssl"],
        "ca_lifecycle_test": [
            "programs/ValidateChains.java",
            "//:manual",
        ],
        "command_line_test": [],
        "dump_test": [],
        "enrolment_test": [
            "programs/Challenged.java",
            "//examples:cmp_ca",
        ],
        "est_test": ["//examples:est_ca"],
        "hosts_test": [
            "//examples:cmp_ca",
            "//examples:est_ca",
            "//examples:scep_ca",
        ],
        "issuing_test": ["programs/ReadCertificates.java"],
        "making_test": [
            "//examples:ca_backend",
            "//examples:crl",
            "//examples:key_archival",
            "//examples:own_schema",
            "//examples:pkcs12_rename",
        ],
        "manual_test": ["//:manual"],
        "peers_test": ["programs/BouncyCastle.java"],
        "post_quantum_test": [
            "programs/Challenged.java",
            "programs/PostQuantum.java",
            "//examples:cmp_ca",
        ],
        "reading_test": [],
        "redis_test": ["//examples:cmp_ca"],
        "revocation_test": [
            "programs/ReadRevocations.java",
            "//examples:cmp_ca",
            "//examples:est_ca",
            "//examples:ocsp_responder",
            "//examples:scep_ca",
        ],
        "saving_test": [],
        "scep_test": ["//examples:scep_ca"],
        "signer_checking_test": [],
        "token_test": [
            "programs/spy_module.c",
            ":token_driver",
            "//examples:ocsp_responder",
        ],
    }.items()
]
