#pragma once

#include <cstddef>
#include <cstdint>

#include "der/oid.h"
#include "der/options.h"

namespace derkit::pkix {

/// All the limits on what a stranger's request may cost. Each is checked before the work that it bounds.
struct Limits {
  /// One request, CertReqMessages or CMP message, as DER.
  std::size_t request_bytes = std::size_t{1} << 20;
  std::size_t nesting = der::default_max_depth;

  std::size_t messages = 256;
  std::size_t extensions = 256;
  std::size_t attributes = 256;
  /// Also the entries of regInfo.
  std::size_t controls = 256;

  std::size_t rsa_modulus_bits = 16384;
  std::size_t rsa_exponent_bits = 64;
  /// The prime of DSA and DH.
  std::size_t finite_field_bits = 4096;

  std::size_t printed_oid_bytes = der::default_max_oid_size;

  /// Totals over one block: a request, a CertReqMessages, or an envelope with all that is in it.
  std::uint64_t mac_iterations = 3'000'000;
  /// Decryptions, key agreements, and checks of a private key or of a DSA or DH key. An RSA key over 4096 bits counts
  /// several times, as its cost grows.
  std::uint64_t key_operations = 32;

  /// Envelopes inside each other, and the signers and the certificates of one.
  std::size_t envelopes = 3;
  std::size_t signers = 8;
  std::size_t certificates = 32;
  /// All the parsing, hashing and arithmetic for one block, counted in RSA-2048 verifications. It grows in proportion
  /// if `request_bytes`, `messages`, `mac_iterations` or `key_operations` is raised.
  std::uint64_t work = 100'000;
};

}  // namespace derkit::pkix
