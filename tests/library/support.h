#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "crmf/challenge.h"
#include "crmf/crmf.h"
#include "crmf/prove.h"
#include "crmf/verify_with.h"
#include "pkcs10/pkcs10.h"
#include "pkcs10/verify_with.h"
#include "pkix/certificate_file.h"
#include "tests/support/either_backend.h"
#include "tests/support/requests.h"

namespace derkit::test {

namespace oid = pkix::oid;
using pkix::Cause;
using pkix::Hash;
using testing::ElementsAre;
using testing::HasSubstr;
using Key = crypto::BasicPrivateKey<EitherBackend>;

/// The value, or an exception that fails the test with the error's words.
template <class T, class E>
T must(der::Result<T, E> result) {
  if (!result) throw std::runtime_error(result.error().message());
  return *std::move(result);
}

/// Keeps a value to the end of the program, so that views of it can be passed around.
template <class T>
const T& kept(T value) {
  static auto& all = *new std::vector<std::unique_ptr<const T>>();
  return *all.emplace_back(std::make_unique<const T>(std::move(value)));
}

template <class T>
std::string complaint(const pkix::Result<T>& result) {
  return result ? "(no error)" : result.error().message();
}

inline const pkix::Name& name(std::string_view written) { return *kept(must(pkix::parse_name(written))); }
inline const pkix::GeneralName& general_name(std::string_view written) {
  return *kept(must(pkix::parse_name_or_general_name(written)));
}
inline const pkix::Certificate& certificate(std::string_view ca) {
  return *kept(must(pkix::OwnedCertificate::load(fixture("keys/" + std::string(ca) + ".pem"))));
}

template <class T>
der::Any any(const T& value) {
  return der::Any(kept(must(der::encode(value))));
}

template <class T>
std::span<const T> list(std::initializer_list<T> items) {
  return kept(std::vector<T>(items));
}

inline der::BitString bits(Data bytes, std::uint8_t unused = 0) {
  return der::BitString(kept(std::move(bytes)), unused);
}
inline der::OctetString octets(Data bytes) { return der::OctetString(kept(std::move(bytes))); }
inline der::Integer number(der::Bytes magnitude) {
  return der::Integer::from_bytes(kept(pkix::detail::integer_content(magnitude)));
}

/// With some bits of the last byte turned over.
inline Data flipped(der::Bytes bytes, std::uint8_t mask) {
  Data changed = der::to_buffer(bytes);
  changed.back() ^= mask;
  return changed;
}

/// The verdict has this cause, with these words in its reason.
inline testing::AssertionResult refused(const pkix::Verdict& verdict, Cause cause, std::string_view words) {
  if (!verdict.verified() && verdict.cause == cause && verdict.reason.find(words) != std::string::npos)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << to_string(verdict.status) << ", " << to_string(verdict.cause) << ": "
                                     << verdict.reason;
}

inline testing::AssertionResult verified(const pkix::Verdict& verdict) {
  return verdict.verified() ? testing::AssertionSuccess() : testing::AssertionFailure() << verdict.reason;
}

inline const crmf::KeyOwner alice = der::Utf8String("alice");
inline constexpr std::string_view undecryptable = "the encrypted content cannot be decrypted";
inline const crypto::Context legacy{.policy = pkix::Policy::legacy()};

/// A CA key that counts its uses, and can be made to fail.
class WatchedKey final : public crypto::KeyHolder {
 public:
  explicit WatchedKey(const Key& key) : claimed(key.public_key()), key_(&key) {}

  pkix::SubjectPublicKeyInfo public_key() const override { return claimed; }
  std::optional<pkix::Secret> decrypt(const crypto::RsaPadding& padding, der::Bytes encrypted) const override {
    ++uses;
    if (offline) throw std::runtime_error("the HSM is offline");
    return key_->decrypt(padding, encrypted);
  }
  pkix::Result<pkix::Secret> agree(const pkix::PublicKey& peer) const override {
    ++uses;
    if (offline) return pkix::Error(Cause::bad_argument, "the HSM is offline");
    return key_->agree(peer);
  }

  pkix::SubjectPublicKeyInfo claimed;
  bool offline = false;
  mutable int uses = 0;

 private:
  const Key* key_;
};

/// A test that runs on each backend.
class OnBackend : public testing::TestWithParam<cli::Library> {
 protected:
  static EitherBackend backend() { return EitherBackend(GetParam()); }

  static EitherBackend other_backend() {
    return EitherBackend(GetParam() == cli::Library::openssl ? cli::Library::cryptopp : cli::Library::openssl);
  }

  static const Key& key(std::string_view file) {
    return kept(must(Key::load(fixture("keys/" + std::string(file)), {}, backend())));
  }
  static const Key& new_key(std::string_view type) { return kept(must(Key::generate(type, backend()))); }
  static const Key& key_like(std::string_view ca) {
    return kept(must(Key::generate_like(certificate(ca).tbs.public_key, backend())));
  }
  static crypto::Context as_ca(const std::string& ca) { return {.ca = {&key(ca + ".key.der"), &certificate(ca)}}; }

  static pkix::Verdict verify_csr(const Data& bytes, const crypto::Context& context = {}) {
    return pkcs10::verify_with(backend(), must(pkcs10::parse(bytes)), context);
  }

  static crmf::Verdict verify_crmf(const Data& bytes, const crypto::Context& context = {}) {
    return crmf::verify_with(backend(), must(crmf::parse(kept(bytes))), context).at(0);
  }

  /// The verdict on a message after a change that no builder would make.
  template <class Change>
  static crmf::Verdict verify_changed(const Data& bytes, Change change, const crypto::Context& context = {}) {
    crmf::CertReqMsg message = must(crmf::parse(bytes)).front();
    change(message);
    return verify_crmf(must(der::encode(crmf::CertReqMessages(&message, 1))), context);
  }

  /// The verdict on a key by itself: with raVerified, only the key's checks stand in the way.
  static crmf::Verdict verify_key(const pkix::SubjectPublicKeyInfo& spki,
                                  pkix::Policy policy = pkix::Policy::legacy()) {
    return verify_crmf(must(crmf::Builder().ra_verified(spki)), {.policy = policy, .trusted_ra = true});
  }
};

inline const auto each_library = testing::Values(cli::Library::cryptopp, cli::Library::openssl);
inline constexpr auto library_name = [](const auto& test) { return test.index == 0 ? "CryptoPp" : "OpenSsl"; };

inline crmf::Builder named_request() { return crmf::Builder().subject("CN=example.com"); }

}  // namespace derkit::test

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a class's name.
#define DERKIT_ON_EACH_BACKEND(Suite) \
  class Suite : public OnBackend {};  \
  INSTANTIATE_TEST_SUITE_P(On, Suite, each_library, library_name)
// NOLINTEND(bugprone-macro-parentheses)
