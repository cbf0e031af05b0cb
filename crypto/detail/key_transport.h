#pragma once

#include "crypto/detail/content_cipher.h"
#include "crypto/key_holder.h"

// A content key under RSA: PKCS#1 v1.5 (RFC 3370) or OAEP (RFC 3560).
namespace derkit::crypto::detail {

DERKIT_COLD inline Result<RsaPadding> read_rsa_padding(const pkix::AlgorithmIdentifier& id, Review& review) {
  if (id.algorithm == pkix::oid::rsa_encryption) {
    if (review.policy->allow_rsa_pkcs1_key_transport) return RsaPadding{.oaep = false};
    return Error(Cause::policy, "the policy does not allow a key to be encrypted with RSA PKCS#1 v1.5; use OAEP");
  }
  if (id.algorithm != pkix::oid::rsaes_oaep)
    return pkix::detail::unknown_algorithm("key transport", id.algorithm, review);
  const auto oaep = review.decode<pkix::detail::OaepParameters>(id.encoded_parameters(), "RSAES-OAEP-params");
  if (!oaep || oaep->source.algorithm != pkix::oid::p_specified) return cannot_decrypt();
  return pkix::detail::read_rsa_hashes(oaep->hash, oaep->mask, review).transform([&](const auto& hashes) {
    return RsaPadding{true, hashes.first, hashes.second, oaep->source.label.bytes()};
  });
}

/// A content key of at most 64 bytes for a ciphertext that the KeyHolder rejected. Within a process it is the same for
/// each repetition of `ciphertext`, as a real key would be.
DERKIT_COLD inline Secret derive_substitute_key(const BackendRef& backend, Bytes ciphertext, std::size_t size) {
  // An array has no destructor, so this also works while the process exits.
  static const auto process_key = [&backend] {
    std::array<std::uint8_t, 32> bytes{};
    std::ranges::copy(backend.random(bytes.size()), bytes.begin());
    return bytes;
  }();
  Secret substitute = backend.hmac(Hash::sha512, process_key, ciphertext);
  substitute.resize(size);
  return substitute;
}

/// Invalid padding gives a substitute key, so that the failure comes at the same step as any other (RFC 3218 section
/// 2.3.2). For PKCS#1 v1.5, derkit's backends select it without a branch, and always return `size` bytes. The fallback
/// here is for OAEP, and for an application's KeyHolder or backend.
DERKIT_COLD inline Result<Secret> recover_transported_key(const BackendRef& backend, const KeyHolder& key,
                                                          const pkix::AlgorithmIdentifier& algorithm, Bytes encrypted,
                                                          std::size_t size, Review& review) {
  auto padding = read_rsa_padding(algorithm, review);
  if (!padding) return padding.error();
  padding->plaintext_size = size;
  if (auto objection = review.spend_key_operations(1)) return *objection;
  Secret substitute = derive_substitute_key(backend, encrypted, size);
  Result<std::optional<Secret>> recovered = key.try_decrypt(*padding, encrypted);
  if (!recovered) return recipient_failed(recovered.error());
  return *recovered && (*recovered)->size() == size ? std::move(**recovered) : std::move(substitute);
}

struct TransportedKey {
  der::Owned<pkix::AlgorithmIdentifier> algorithm;
  Buffer encrypted;
};

inline Result<TransportedKey> transport_key(const BackendRef& backend, const pkix::PublicKey& recipient, bool oaep,
                                            Bytes content_key) {
  if (recipient.type != pkix::KeyType::rsa || recipient.pss_only) {
    return Error(Cause::bad_argument, "nothing can be encrypted in this way to a key that is " + to_string(recipient));
  }
  const RsaPadding padding{.oaep = oaep};
  const pkix::AlgorithmIdentifier hash = pkix::detail::hash_with_null(padding.hash);
  const auto algorithm = oaep ? pkix::make_algorithm(pkix::oid::rsaes_oaep,
                                                     pkix::detail::OaepParameters{
                                                         hash, pkix::detail::MaskGenAlgorithm{pkix::oid::mgf1, hash}})
                              : pkix::make_algorithm(pkix::oid::rsa_encryption, der::Null());
  return algorithm.transform(
      [&](const auto& id) { return TransportedKey{id, backend.rsa_encrypt(recipient, padding, content_key)}; });
}

}  // namespace derkit::crypto::detail
