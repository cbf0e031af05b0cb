#pragma once

#include "crypto/detail/content_cipher.h"
#include "crypto/key_holder.h"

// A content key under ML-KEM: RFC 9629 and RFC 9936.
namespace derkit::crypto::detail {

struct KemDerivation {
  der::Oid id;
  Hash hash;
};

/// The first is the one that is written.
inline constexpr auto hkdf_algorithms = std::to_array<KemDerivation>({
    {der::oid<"1.2.840.113549.1.9.16.3.28">, Hash::sha256},
    {der::oid<"1.2.840.113549.1.9.16.3.29">, Hash::sha384},
    {der::oid<"1.2.840.113549.1.9.16.3.30">, Hash::sha512},
});

// CMSORIforKEMOtherInfo ::= SEQUENCE
struct KemOtherInfo {
  pkix::AlgorithmIdentifier wrap{};
  der::Integer kek_length{};
  der::Optional<der::Explicit<0, der::OctetString>> ukm{};
};

inline Secret derive_kek(const BackendRef& backend, Hash hash, Bytes shared, const pkix::KemRecipientInfo& info,
                         std::size_t size) {
  return backend.hkdf(hash, shared, *der::detail::encode_compactly(KemOtherInfo{info.wrap, size, info.ukm}), size);
}

DERKIT_COLD inline Result<Secret> recover_encapsulated_key(const BackendRef& backend, const KeyHolder& key,
                                                           const pkix::ParameterSet& own,
                                                           const pkix::KemRecipientInfo& info, Review& review) {
  const KemDerivation* const derivation =
      pkix::detail::find_row(hkdf_algorithms, &KemDerivation::id, info.kdf.algorithm);
  if (derivation == nullptr) return pkix::detail::unknown_algorithm("key derivation", info.kdf.algorithm, review);
  const CipherInfo* const wrap = pkix::detail::find_row(ciphers, &CipherInfo::wrap_id, info.wrap.algorithm);
  if (wrap == nullptr || wrap->cipher != Cipher::aes)
    return pkix::detail::unknown_algorithm("key wrap", info.wrap.algorithm, review);
  if (info.kem.algorithm != own.id || info.ciphertext.size() != own.output_size || info.kek_length != wrap->key_size)
    return cannot_decrypt();
  if (auto objection = review.spend_key_operations(1)) return *objection;
  const auto shared = key.decapsulate(info.ciphertext.bytes());
  if (!shared) return recipient_failed(shared.error());
  std::optional<Secret> content_key =
      backend.aes_key_wrap(Direction::decrypt, derive_kek(backend, derivation->hash, *shared, info, wrap->key_size),
                           info.encrypted_key.bytes());
  if (!content_key) return cannot_decrypt();
  return *std::move(content_key);
}

/// `info` has the recipient's name already.
inline Result<der::Owned<pkix::RecipientInfo>> encapsulate_key(const BackendRef& backend,
                                                               const pkix::PublicKey& recipient,
                                                               pkix::KemRecipientInfo info, Bytes content_key) {
  // RFC 9936 has every reader of ML-KEM-512 know AES-128, and every reader of the others AES-256.
  const CipherInfo& wrap =
      *pkix::detail::find_row(ciphers, &CipherInfo::key_size, recipient.set->name == "ML-KEM-512" ? 16U : 32U);
  const Encapsulation made = backend.encapsulate(recipient);
  info.kem = {recipient.set->id};
  info.ciphertext = der::OctetString(made.ciphertext);
  info.kdf = {hkdf_algorithms[0].id};
  info.kek_length = wrap.key_size;
  info.wrap = {wrap.wrap_id};
  const Secret kek = derive_kek(backend, hkdf_algorithms[0].hash, made.shared, info, wrap.key_size);
  const std::optional<Secret> wrapped = backend.aes_key_wrap(Direction::encrypt, kek, content_key);
  if (!wrapped) return Error(Cause::backend_failure, "the content key cannot be wrapped");
  info.encrypted_key = der::OctetString(*wrapped);
  return pkix::detail::write_der(info).and_then([](const Buffer& encoded) {
    return pkix::detail::own(
        pkix::RecipientInfo(pkix::OtherRecipient(pkix::OtherRecipientInfo{pkix::kem_recipient, der::Any(encoded)})));
  });
}

}  // namespace derkit::crypto::detail
