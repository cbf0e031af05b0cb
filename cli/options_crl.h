#pragma once

#include "cli/options_reading.h"

// The options of `derkit crl`.
namespace derkit::cli {

inline CLI::App* add_crl(CLI::App& app, CrlArguments& arguments) {
  CLI::App& command = *app.add_subcommand("crl", "Sign a certificate revocation list, and print it as PEM");
  command.footer(
      "In CSV a serial is hex by default, a time is ISO 8601, and a reason has RFC 5280's name or is empty. A bad row "
      "stops it, "
      "and nothing is written. A CRL that replaces --out must have a greater --number and retain every entry.\n\n"
      "Example:\n  echo 4F21A3,2026-01-31T12:00:00Z,keyCompromise | derkit crl --ca-key issuer.key --ca-cert "
      "issuer.pem --number 1 -");
  command
      .add_option("input", arguments.input,
                  "CSV with the columns serial,revoked_at,reason, or OpenSSL's index.txt; - for standard input")
      ->required()
      ->type_name("FILE");
  add_signing_ca(command, arguments.ca_key, arguments.ca_key_password_file, arguments.ca_cert);
  command.get_option("--ca-key")->required();
  command
      .add_option("--number", arguments.number, "cRLNumber, which must grow with each CRL; decimal, or hex after 0x")
      ->required()
      ->type_name("NUMBER");
  command.add_option("--days", arguments.days, "The time from thisUpdate to nextUpdate; by default 7")
      ->type_name("N")
      ->check(CLI::Range(1, 1'000'000));
  command
      .add_option("--serial-format", arguments.serial_format,
                  "The notation of the CSV's serial numbers without 0x; by default hex, and an error if they appear to "
                  "be decimal")
      ->check(CLI::IsMember({"hex", "decimal"}));
  command.add_flag("--allow-empty", arguments.allow_empty, "Accept an input with no header and no row");
  command.add_flag(
      "--allow-removals", arguments.allow_removals,
      "Replace --out even if revocations in it are dropped or become holds, or if it is not a CRL of this CA");
  add_signing_options(command, arguments.hash, arguments.pss);
  command.add_flag("--weak-chain", arguments.weak_chain, "Accept a weak --hash");
  command.add_flag("--der", arguments.der, "Write DER");
  command.add_option("-o,--out", arguments.out, "Write here, not to standard output")->type_name("FILE");
  command.add_flag("--force", arguments.force, "Replace a file that exists, in one step");
  add_backend(command, arguments.backend);
  return &command;
}

}  // namespace derkit::cli
