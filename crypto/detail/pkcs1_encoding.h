#pragma once

#include "crypto/backend.h"

namespace derkit::crypto::detail {

/// Whether a signature is as long as the modulus, and below it (RFC 8017 sections 8.2.2 and 5.2.2).
inline bool fits_modulus(Bytes signature, Bytes modulus) {
  return signature.size() == modulus.size() && der::less(signature, modulus);
}

/// The one right encoding of a digest in a modulus of `size` bytes (RFC 8017 section 9.2); empty if that is too small.
/// A verifier compares with it, and so has no padding to parse.
inline Buffer pkcs1_encoding(Hash hash, Bytes digest, std::size_t size) {
  const Bytes id = pkix::info(hash).id.bytes();
  constexpr std::size_t headers = 10;
  constexpr std::size_t least_padding = 11;
  if (size < digest.size() + id.size() + headers + least_padding) return {};
  Buffer encoded(size, 0xFF);
  std::uint8_t* const end = encoded.data() + size;
  der::Writer out(end);
  out.primitive(der::tags::octet_string, digest);
  const std::uint8_t* const algorithm_end = out.mark();
  out.primitive(der::tags::null, {});
  out.primitive(der::tags::oid, id);
  out.header(der::tags::sequence, algorithm_end);
  out.header(der::tags::sequence, end);
  out.put(std::uint8_t{0});
  encoded[0] = 0;
  encoded[1] = 1;
  return encoded;
}

}  // namespace derkit::crypto::detail
