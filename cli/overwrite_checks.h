#pragma once

#include <format>

#include "cli/failure.h"
#include "cli/files.h"
#include "cli/saving.h"
#include "cli/secrets.h"
#include "pkix/request_reader.h"

// Inspects the file that an output would replace, for the losses that `--force` does not authorize.
namespace derkit::cli {

/// The content of the regular file that `destination` would replace. Empty if there is none, or if it is too large to
/// be a key or certificate file. Throws Failure if it cannot be read.
inline pkix::Secret read_replaced_file(const Destination& destination) {
  constexpr std::size_t max_size_mib = 4;
  const std::optional<FileVersion> version = get_replaced_version(destination);
  if (!destination.path || !version || version->size == 0 || version->size >= max_size_mib << 20) return {};
  // InputFile takes `-` for standard input.
  return read_small_file(*destination.path == "-" ? "./-" : *destination.path, max_size_mib);
}

/// Whether `file` has a private key, encrypted or not, as PEM, DER or PKCS#12.
inline bool contains_private_key(der::Bytes file) {
  if (der::as_text(file).contains("PRIVATE KEY-----")) return true;
  pkix::BlockReader reader(pkix::source_of(file));
  while (const auto block = reader.next()) {
    if (block->kind == pkix::Kind::private_key || block->kind == pkix::Kind::encrypted_private_key) return true;
    if (block->kind != pkix::Kind::cms) continue;
    // PKCS#12 starts with a version, and CMS with an OID.
    der::Bytes bytes = block->bytes;
    der::Bytes members = take_element(bytes).content;
    if (take_element(members).tag == der::tags::integer) return true;
  }
  return false;
}

/// Throws Failure, with `explanation`, if saving to `destination` would destroy a private key.
inline void check_replaces_no_key(const Destination& destination, std::string_view explanation) {
  if (!contains_private_key(read_replaced_file(destination))) return;
  throw Failure(
      std::format("{}: the file exists and contains a private key; {}", destination.path.value_or(""), explanation));
}

/// `check_destination` for a request, a certificate or a CRL.
inline void check_output_destination(const Destination& destination) {
  if (destination.overwrite) check_replaces_no_key(destination, "--out never replaces one, even with --force");
  check_destination(destination);
}

}  // namespace derkit::cli
