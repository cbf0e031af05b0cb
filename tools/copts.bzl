"""Compiler flags for derkit's own programs and tests. Users of the headers get none."""

PROGRAM_COPTS = [
    "-std=c++23",
    "-Wall",
    "-Wextra",
    "-Wconversion",
    "-Wpedantic",
    "-Werror",
]

# For code that runs for less time than it would take to optimise.
UNOPTIMISED = [
    "-O0",
    "-U_FORTIFY_SOURCE",
]
