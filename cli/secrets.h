#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "der/element.h"
#include "pkix/block.h"
#include "pkix/oids.h"

// Finds passwords, tokens and private keys in DER, for `inspect` and `dump`. It matches structure without a schema, so
// it also works on truncated input and inside unknown containers.
namespace derkit::cli {

inline constexpr std::string_view secret_mask = "(hidden; see --show-secrets)";

/// Whether the value of an attribute, extension, control or PKCS#12 bag of this type is a secret.
inline bool is_secret_type(const der::Oid& type) {
  namespace oid = pkix::oid;
  static constexpr std::array secret_types{
      oid::challenge_password,
      oid::otp_challenge,
      oid::revocation_challenge,
      oid::est_identity_linking,
      oid::reg_token,
      oid::authenticator,
      der::oid<"1.3.6.1.5.5.7.7.3">,          // CMC identityProof: allows an offline guessing attack
      der::oid<"1.3.6.1.5.5.7.7.34">,         // CMC identityProofV2: likewise
      der::oid<"1.3.6.1.5.5.7.7.17">,         // CMC revokeRequest: may have a passphrase
      der::oid<"1.2.840.113549.1.12.10.1.5">  // PKCS#12 secretBag
  };
  return std::ranges::find(secret_types, type) != secret_types.end();
}

/// The indices from `begin` up to, but not including, `end`.
struct IndexRange {
  std::size_t begin = 0;
  std::size_t end = 0;

  bool empty() const { return begin == end; }
  bool contains(std::size_t index) const { return index >= begin && index < end; }
};

/// An element whose content may be truncated. Its tag is zero if even the header is missing or malformed.
struct PartialElement {
  der::Tag tag{};
  der::Bytes content{};
  std::size_t declared_size = 0;
};

/// Removes the first element from `bytes`.
inline PartialElement take_element(der::Bytes& bytes) {
  const der::Header header = der::peek_header(bytes);
  if (header.error != der::Errc::none) {
    bytes = {};
    return {};
  }
  const der::Bytes content = bytes.subspan(header.size, std::min(header.content_size, bytes.size() - header.size));
  bytes = bytes.subspan(header.size + content.size());
  return {header.tag, content, header.content_size};
}

inline bool is_secret_type(const PartialElement& element) {
  return element.tag == der::tags::oid && is_secret_type(der::Oid::from_bytes(element.content));
}

/// Returns the private members, if `members` is the content of a private key.
inline IndexRange find_private_key_members(der::Bytes members) {
  constexpr std::size_t min_key_bytes = 14;  // secp112r1
  const PartialElement version = take_element(members);
  if (version.tag != der::tags::integer || version.content.size() != 1 || version.content[0] > 1) return {};
  PartialElement second = take_element(members);
  const PartialElement third = take_element(members);
  // PKCS#8: version, privateKeyAlgorithm, privateKey.
  if (second.tag == der::tags::sequence && third.tag == der::tags::octet_string)
    return take_element(second.content).tag == der::tags::oid ? IndexRange{2, 3} : IndexRange();
  if (second.declared_size < min_key_bytes) return {};
  // SEC1: version, privateKey.
  if (second.tag == der::tags::octet_string) return {1, 2};
  // PKCS#1: version, modulus, publicExponent, then the private numbers. OpenSSL's DSA format also matches.
  return second.tag == der::tags::integer && third.tag == der::tags::integer ? IndexRange{3, SIZE_MAX} : IndexRange();
}

/// Returns the secret members of the constructed element whose content is `members`.
inline IndexRange find_secret_members(der::Bytes members) {
  if (const IndexRange key = find_private_key_members(members); !key.empty()) return key;
  const PartialElement first = take_element(members);
  const PartialElement second = take_element(members);
  if (is_secret_type(first)) return {1, SIZE_MAX};
  // A CMC control starts with its bodyPartID.
  if (first.tag == der::tags::integer && is_secret_type(second)) return {2, SIZE_MAX};
  constexpr der::Tag key_gen_parameters(der::TagClass::context, 1, false);
  const bool is_archive_control =
      first.tag == der::tags::oid && der::Oid::from_bytes(first.content) == pkix::oid::pki_archive_options;
  return is_archive_control && second.tag == key_gen_parameters ? IndexRange{1, 2} : IndexRange();
}

/// Whether opaque bytes have, at any offset, a private key as DER or PEM, or the OID of a secret type. Linear time.
inline bool contains_secret(der::Bytes bytes) {
  if (der::as_text(bytes).find("PRIVATE KEY-----") != std::string_view::npos) return true;
  for (; !bytes.empty(); bytes = bytes.subspan(1)) {
    if (bytes[0] != der::tags::sequence.first_octet() && bytes[0] != der::tags::oid.first_octet()) continue;
    der::Bytes rest = bytes;
    const PartialElement element = take_element(rest);
    if (element.tag == der::tags::sequence ? !find_secret_members(element.content).empty() : is_secret_type(element))
      return true;
  }
  return false;
}

/// Whether the PEM label announces an unencrypted private key, but the structure is unknown or corrupt.
inline bool is_unrecognized_private_key(const pkix::Block& block) {
  if (!block.label.ends_with("PRIVATE KEY") || block.label.starts_with("ENCRYPTED")) return false;
  der::Bytes bytes = block.bytes;
  return find_private_key_members(take_element(bytes).content).empty();
}

}  // namespace derkit::cli
