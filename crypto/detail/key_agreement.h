#pragma once

#include "crypto/detail/content_cipher.h"
#include "crypto/detail/signature_check.h"
#include "crypto/private_key.h"

// A content key under an ephemeral-static agreement: DH (RFC 2631, RFC 3370) or ECDH (RFC 5753).
namespace derkit::crypto::detail {

struct AgreementScheme {
  der::Oid id;
  pkix::KeyType key_type;
  Hash hash;
};

/// The first of each key type is the one that is written. Cofactor ECDH is plain ECDH on curves of cofactor 1.
inline constexpr auto agreement_schemes = std::to_array<AgreementScheme>({
    {pkix::oid::esdh, pkix::KeyType::dh, Hash::sha1},
    {der::oid<"1.3.132.1.11.1">, pkix::KeyType::ec, Hash::sha256},
    {der::oid<"1.3.132.1.11.0">, pkix::KeyType::ec, Hash::sha224},
    {der::oid<"1.3.132.1.11.2">, pkix::KeyType::ec, Hash::sha384},
    {der::oid<"1.3.132.1.11.3">, pkix::KeyType::ec, Hash::sha512},
    {der::oid<"1.3.133.16.840.63.0.2">, pkix::KeyType::ec, Hash::sha1},
    {der::oid<"1.3.132.1.14.0">, pkix::KeyType::ec, Hash::sha224},
    {der::oid<"1.3.132.1.14.1">, pkix::KeyType::ec, Hash::sha256},
    {der::oid<"1.3.132.1.14.2">, pkix::KeyType::ec, Hash::sha384},
    {der::oid<"1.3.132.1.14.3">, pkix::KeyType::ec, Hash::sha512},
    {der::oid<"1.3.133.16.840.63.0.3">, pkix::KeyType::ec, Hash::sha1},
});

// ECC-CMS-SharedInfo (RFC 5753 section 7.2), and OtherInfo (RFC 2631 section 2.1.2), which has the counter in place of
// the algorithm's parameters
struct SharedInfo {
  pkix::AlgorithmIdentifier key_info{};
  der::Optional<der::Explicit<0, der::OctetString>> party_info{};
  der::Explicit<2, der::OctetString> key_bits{};
};

DERKIT_COLD inline Secret derive_wrapping_key(const BackendRef& backend, const AgreementScheme& scheme, Bytes shared,
                                              const pkix::AlgorithmIdentifier& wrap, std::size_t size,
                                              const der::Optional<der::Explicit<1, der::OctetString>>& ukm) {
  const std::array<std::uint8_t, 4> bits{0, 0, static_cast<std::uint8_t>(size / 32),
                                         static_cast<std::uint8_t>(size * 8)};
  SharedInfo info{.key_info = wrap, .key_bits = der::OctetString(bits)};
  if (ukm) info.party_info = der::OctetString(ukm->bytes());
  Secret key;
  for (std::uint8_t round = 1; key.size() < size; ++round) {
    const std::array<std::uint8_t, 6> counter{der::tags::octet_string.first_octet(), 4, 0, 0, 0, round};
    const bool is_dh = scheme.key_type == pkix::KeyType::dh;
    if (is_dh) info.key_info.parameters = der::Any(counter);
    const Buffer encoded = *der::detail::encode_compactly(info);
    const Secret block = backend.digest(scheme.hash, {shared, is_dh ? Bytes() : Bytes(counter).last(4), encoded}, 1);
    key.insert(key.end(), block.begin(), block.end());
  }
  key.resize(size);
  return key;
}

/// RFC 3217 section 3.2.
DERKIT_COLD inline std::optional<Secret> unwrap_triple_des(const BackendRef& backend, Bytes key, Bytes wrapped) {
  if (wrapped.size() < 32 || wrapped.size() % 8 != 0) return std::nullopt;
  Secret outer =
      backend.cbc(Cipher::triple_des, Direction::decrypt, key, pkix::detail::from_hex<"4adda22c79e82105">, wrapped);
  std::reverse(outer.begin(), outer.end());
  const Secret inner =
      backend.cbc(Cipher::triple_des, Direction::decrypt, key, Bytes(outer).first(8), Bytes(outer).subspan(8));
  const Bytes content_key = Bytes(inner).first(inner.size() - 8);
  const Secret checksum = backend.digest(Hash::sha1, {content_key}, 1);
  if (!backend.equal(Bytes(checksum).first(8), Bytes(inner).last(8))) return std::nullopt;
  return pkix::to_secret(content_key);
}

/// The originator's key, which must be sound in the recipient's own group.
DERKIT_COLD inline Result<pkix::PublicKey> read_originator(const BackendRef& backend,
                                                           const pkix::KeyAgreeRecipientInfo& info,
                                                           const pkix::PublicKey& own) {
  const auto* const originator = info.originator.get_if<pkix::OriginatorKey>();
  if (originator == nullptr) return cannot_decrypt();
  Review review{&pkix::detail::own_material};
  Result<pkix::PublicKey> key = pkix::detail::read_key_value(own, originator->subject_public_key, review);
  if (!key || pkix::detail::check_key(*key, review) || backend.check_key(*key) != Outcome::valid)
    return cannot_decrypt();
  return key;
}

DERKIT_COLD inline Result<Secret> recover_agreed_key(const BackendRef& backend, const KeyHolder& key,
                                                     const pkix::PublicKey& own,
                                                     const pkix::KeyAgreeRecipientInfo& info, Bytes wrapped,
                                                     Review& review) {
  const der::Oid id = info.key_encryption_algorithm.algorithm;
  const AgreementScheme* const scheme = pkix::detail::find_row(agreement_schemes, &AgreementScheme::id, id);
  if (scheme == nullptr) return pkix::detail::unknown_algorithm("key agreement", id, review);
  const auto wrap =
      pkix::detail::decode_strictly<pkix::AlgorithmIdentifier>(info.key_encryption_algorithm.encoded_parameters());
  if (!wrap || own.type != scheme->key_type) return cannot_decrypt();
  const CipherInfo* const cipher = pkix::detail::find_row(ciphers, &CipherInfo::wrap_id, wrap->algorithm);
  if (cipher == nullptr) return pkix::detail::unknown_algorithm("key wrap", wrap->algorithm, review);
  if (auto objection = review.spend_key_operations(1)) return *objection;
  const auto peer = read_originator(backend, info, own);
  if (!peer) return peer.error();
  const auto shared = key.agree(*peer);
  if (!shared) return recipient_failed(shared.error());
  const Secret wrapping_key = derive_wrapping_key(backend, *scheme, *shared, *wrap, cipher->key_size, info.ukm);
  std::optional<Secret> content_key = cipher->cipher == Cipher::aes
                                          ? backend.aes_key_wrap(Direction::decrypt, wrapping_key, wrapped)
                                          : unwrap_triple_des(backend, wrapping_key, wrapped);
  if (!content_key) return cannot_decrypt();
  return *std::move(content_key);
}

inline Result<der::Owned<pkix::RecipientInfo>> agree_on_key(const BackendRef& backend,
                                                            const pkix::SubjectPublicKeyInfo& spki,
                                                            const pkix::PublicKey& recipient,
                                                            pkix::RecipientEncryptedKey entry, Bytes content_key) {
  const AgreementScheme& scheme =
      *pkix::detail::find_row(agreement_schemes, &AgreementScheme::key_type, recipient.type);
  const pkix::AlgorithmIdentifier wrap{aes256.wrap_id};
  const auto algorithm = pkix::make_algorithm(scheme.id, wrap);
  if (!algorithm) return algorithm.error();
  const auto ephemeral = Key::generate_like(backend, spki);
  if (!ephemeral) return ephemeral.error();
  const auto shared = ephemeral->agree(recipient);
  if (!shared) return shared.error();
  const Secret wrapping_key = derive_wrapping_key(backend, scheme, *shared, wrap, aes256.key_size, std::nullopt);
  const std::optional<Secret> wrapped = backend.aes_key_wrap(Direction::encrypt, wrapping_key, content_key);
  if (!wrapped) return Error(Cause::backend_failure, "the content key cannot be wrapped");
  entry.encrypted_key = der::OctetString(*wrapped);
  const pkix::OriginatorKey originator(
      pkix::SubjectPublicKeyInfo{{spki.algorithm.algorithm}, ephemeral->public_key().subject_public_key});
  return pkix::detail::own(
      pkix::RecipientInfo(pkix::KeyAgreement(pkix::KeyAgreeRecipientInfo{.version = 3,
                                                                         .originator = originator,
                                                                         .key_encryption_algorithm = **algorithm,
                                                                         .recipient_encrypted_keys = {&entry, 1}})));
}

}  // namespace derkit::crypto::detail
