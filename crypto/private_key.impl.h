#pragma once

#include "crypto/detail/choose_scheme.h"
#include "crypto/detail/key_file.h"
#include "crypto/detail/key_generation.h"
#include "crypto/detail/pool.h"
#include "crypto/private_key.h"
#include "pkix/detail/rules/key_rules.h"

namespace derkit::crypto::detail {

struct Key::Material {
  AnyBackend backend;
  Secret pkcs8;
  /// Views of that.
  pkix::PrivateKeyInfo info;
  pkix::PrivateNumbers numbers;
  der::Owned<pkix::SubjectPublicKeyInfo> public_key;
};

struct Key::Signing {
  pkix::SignatureScheme scheme;
  der::Owned<pkix::AlgorithmIdentifier> algorithm;
};

class Key::OpenKeys : public Pool<std::unique_ptr<OpenKey>> {
 public:
  OpenKeys() = default;
  ~OpenKeys() { clear(); }
  OpenKeys(const OpenKeys&) = delete;
  OpenKeys(OpenKeys&&) = delete;
  OpenKeys& operator=(const OpenKeys&) = delete;
  OpenKeys& operator=(OpenKeys&&) = delete;
};

DERKIT_CORE Result<Key> Key::load(const AnyBackend& backend, Bytes file, std::optional<Bytes> password) {
  return guarded([&] { return from_pkcs8(backend, read_key_file(backend, file, password)); });
}

DERKIT_CORE Result<Key> Key::generate(const AnyBackend& backend, std::string_view type) {
  return guarded([&] { return from_pkcs8(backend, generate_key(backend, type)); });
}

DERKIT_CORE Result<Key> Key::generate_like(const AnyBackend& backend, const pkix::SubjectPublicKeyInfo& other) {
  return guarded([&] { return from_pkcs8(backend, generate_key_in(backend, other.algorithm)); });
}

DERKIT_CORE Result<Key> Key::generate_like(const BackendRef& backend, const pkix::SubjectPublicKeyInfo& other) {
  return generate_like(AnyBackend(backend), other);
}

DERKIT_CORE Result<Key> Key::from_pkcs8(const AnyBackend& backend, Result<Secret> pkcs8) {
  if (!pkcs8) return pkcs8.error();
  Review review{&pkix::detail::own_material};
  const auto info = review.decode<pkix::PrivateKeyInfo>(*pkcs8, "the private key", Cause::unreadable);
  if (!info) return info.error();
  const auto numbers = pkix::detail::read_private_numbers(*info, review);
  if (!numbers) return numbers.error();
  pkix::PublicKey key = numbers->public_key;
  const pkix::Limits& limits = review.policy->limits;
  const std::size_t most_bits = key.type == pkix::KeyType::rsa ? limits.rsa_modulus_bits : limits.finite_field_bits;
  if (auto objection = pkix::detail::check_key_size(key, key.set != nullptr ? 0 : 160, most_bits)) return *objection;
  const auto value = derive_public(backend, *numbers);
  if (!value) return value.error();
  if (!*value)
    return Error(Cause::bad_key, "the numbers of the " + to_string(key) + " private key do not fit together");
  key.value = **value;
  const auto spki = pkix::detail::write_public_key(info->algorithm, key);
  if (!spki) return spki.error();
  // A vector that is moved leaves its bytes in place, so the views stay good.
  const Key made(std::make_shared<const Material>(Material{backend, *std::move(pkcs8), *info, *numbers, *spki}));
  return key.type == pkix::KeyType::dh || key.type == pkix::KeyType::ml_kem ? made : made.with({});
}

DERKIT_CORE Result<Key> Key::with(const SigningOptions& options) const {
  const auto scheme = choose_scheme(material_->numbers.public_key, options);
  if (!scheme) return cannot_sign();
  return with_scheme(*scheme);
}

DERKIT_CORE Result<Key> Key::with_scheme(const pkix::SignatureScheme& scheme) const {
  const pkix::PublicKey& own = material_->numbers.public_key;
  if (!scheme.suits(own))
    return Error(Cause::bad_argument, "this way of signing does not suit the key, which is " + to_string(own));
  const auto algorithm = pkix::to_algorithm(scheme);
  if (!algorithm) return algorithm.error();
  Key key(material_);
  key.signing_ = std::make_shared<const Signing>(Signing{scheme, *algorithm});
  return key;
}

DERKIT_CORE Key Key::kept_open() const {
  Key key = *this;
  if (signing_) key.open_ = std::make_shared<OpenKeys>();
  return key;
}

DERKIT_CORE const AnyBackend& Key::backend() const { return material_->backend; }
DERKIT_CORE pkix::SubjectPublicKeyInfo Key::public_key() const { return *material_->public_key; }
DERKIT_CORE Bytes Key::pkcs8() const { return material_->pkcs8; }
DERKIT_CORE const pkix::PrivateKeyInfo& Key::info() const { return material_->info; }

DERKIT_CORE pkix::AlgorithmIdentifier Key::signature_algorithm() const {
  return signing_ ? *signing_->algorithm : pkix::AlgorithmIdentifier();
}

DERKIT_CORE Result<Buffer> Key::encrypted_pkcs8(Bytes password) const {
  return guarded([&] { return encrypt_key_file(backend(), pkcs8(), password); });
}

DERKIT_CORE Result<Buffer> Key::sign(Bytes message) const {
  if (!signing_) return cannot_sign();
  return guarded([&]() -> Result<Buffer> {
    const pkix::PrivateNumbers& numbers = material_->numbers;
    if (open_) {
      const auto loan = open_->borrow();
      if (!*loan) *loan = backend().open_key(numbers, signing_->scheme);
      if (*loan) return (*loan)->sign(message);
    }
    if (signing_->scheme.set == nullptr) return backend().sign(numbers, signing_->scheme, message);
    if (auto objection = check_has_keys(backend(), numbers.public_key)) return *objection;
    return backend().sign_post_quantum(numbers, message);
  });
}

DERKIT_CORE std::optional<Secret> Key::decrypt(const RsaPadding& padding, Bytes encrypted) const {
  return try_decrypt(padding, encrypted).value_or(std::nullopt);
}

DERKIT_CORE Result<std::optional<Secret>> Key::try_decrypt(const RsaPadding& padding, Bytes encrypted) const {
  const pkix::PublicKey& key = material_->numbers.public_key;
  if (key.type != pkix::KeyType::rsa || key.pss_only || encrypted.size() != key.value.size())
    return std::optional<Secret>();
  return guarded(
      [&]() -> Result<std::optional<Secret>> { return backend().rsa_decrypt(material_->numbers, padding, encrypted); });
}

DERKIT_CORE Result<Secret> Key::agree(const pkix::PublicKey& peer) const {
  const bool agrees = peer.type == pkix::KeyType::ec || peer.type == pkix::KeyType::dh;
  if (!agrees || !peer.same_domain(material_->numbers.public_key))
    return Error(Cause::bad_argument, "the two keys are not on one curve or in one DH group");
  return guarded([&]() -> Result<Secret> { return backend().agree(material_->numbers, peer); });
}

DERKIT_CORE Result<Secret> Key::decapsulate(Bytes ciphertext) const {
  const pkix::PublicKey& key = material_->numbers.public_key;
  if (key.type != pkix::KeyType::ml_kem || ciphertext.size() != key.set->output_size)
    return Error(Cause::bad_argument, "this is no ML-KEM ciphertext for the key, which is " + to_string(key));
  return guarded([&]() -> Result<Secret> {
    if (auto objection = check_has_keys(backend(), key)) return *objection;
    return backend().decapsulate(material_->numbers, ciphertext);
  });
}

DERKIT_CORE bool Key::reports_timing_leak() const {
  return backend().reports_timing_leak(material_->numbers.public_key.type);
}

DERKIT_CORE Error Key::cannot_sign() const {
  const bool is_dh = material_->numbers.public_key.type == pkix::KeyType::dh;
  return {Cause::bad_argument, is_dh ? "a DH key cannot sign" : "an ML-KEM key cannot sign"};
}

DERKIT_CORE Result<std::string> fingerprint(const BackendRef& backend, const pkix::SubjectPublicKeyInfo& key) {
  return guarded([&] {
    return pkix::detail::write_der(key).transform(
        [&](const Buffer& encoded) { return der::to_hex(backend.digest(Hash::sha256, {encoded}, 1)); });
  });
}

}  // namespace derkit::crypto::detail
