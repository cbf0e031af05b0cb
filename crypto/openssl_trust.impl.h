#pragma once

#include <openssl/x509.h>
#include <openssl/x509_vfy.h>
#include <openssl/x509v3.h>

#include "crypto/detail/libcrypto/session.h"
#include "crypto/detail/path_policy.h"
#include "crypto/openssl_trust.h"
#include "pkix/detail/files/certificate_forms.h"

#if defined(DERKIT_COMPILED_CRYPTOPP)
#define DERKIT_TRUST inline
#else
#define DERKIT_TRUST DERKIT_CORE
#endif

namespace derkit::crypto {

class TrustStore::Anchors {
 public:
  explicit Anchors(const pkix::Policy& policy) : policy_(detail::policy_for_paths(policy)) {
    const detail::libcrypto::Session session;
    store_.reset(detail::libcrypto::must(X509_STORE_new()), [](X509_STORE* store) {
      if (detail::libcrypto::Session::is_running()) X509_STORE_free(store);
    });
    X509_STORE_set_flags(store_.get(), X509_V_FLAG_PARTIAL_CHAIN | X509_V_FLAG_POLICY_CHECK);
    X509_VERIFY_PARAM* const parameters = X509_STORE_get0_param(store_.get());
#if !defined(OPENSSL_IS_BORINGSSL)
    X509_VERIFY_PARAM_set_auth_level(parameters, 0);
#endif
    // With no initial policy, libcrypto would fail every path that requires an explicit one.
    detail::libcrypto::must(X509_VERIFY_PARAM_add0_policy(parameters, OBJ_nid2obj(NID_any_policy)));
  }

  Objection add(Bytes file) {
    return detail::guarded([&]() -> Objection {
      const detail::libcrypto::Session session;
      const auto encodings = pkix::detail::CertificateFinder::find(file);
      if (!encodings) return encodings.error();
      std::vector<Certificate> anchors;
      for (const Buffer& encoded : *encodings) {
        if (!anchors.emplace_back(to_x509(encoded)))
          return Error(Cause::unreadable,
                       pkix::detail::concat({"certificate ", anchors.size(), " of the file is unreadable"}));
      }
      for (const Certificate& anchor : anchors)
        detail::libcrypto::must(X509_STORE_add_cert(store_.get(), anchor.get()));
      return std::nullopt;
    });
  }

  void add_check(std::function<Objection(const ValidPath&)> check) { checks_.push_back(std::move(check)); }

  Objection check(const SignerQuery& query) const {
    return detail::guarded([&]() -> Objection {
      using detail::libcrypto::must;
      const detail::libcrypto::Session session;
      const Certificate signer = to_sound_x509(query.encoded);
      if (!signer) return Error(Cause::untrusted_sender, "its certificate is unreadable");
      const std::unique_ptr<STACK_OF(X509), detail::libcrypto::Deleter<free_all>> others(must(sk_X509_new_null()));
      std::vector<X509*> untrusted;
      for (const Bytes encoded : query.came_along) {
        Certificate other = der::equal(encoded, query.encoded) ? nullptr : to_sound_x509(encoded);
        untrusted.push_back(other.get());
        if (other) must(static_cast<int>(sk_X509_push(others.get(), other.get())));
        static_cast<void>(other.release());  // NOLINT(bugprone-unused-return-value): the stack owns it now.
      }
      const std::unique_ptr<X509_STORE_CTX, detail::libcrypto::Deleter<X509_STORE_CTX_free>> path(
          must(X509_STORE_CTX_new()));
      must(X509_STORE_CTX_init(path.get(), store_.get(), signer.get(), others.get()));
      if (X509_verify_cert(path.get()) == 1) return check_members(path.get(), query, untrusted);
      const int fault = X509_STORE_CTX_get_error(path.get());
      if (query.has_unknown_issuer != nullptr) {
        *query.has_unknown_issuer = fault == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY ||
                                    fault == X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT ||
                                    fault == X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN;
      }
      return Error(fault == X509_V_ERR_OUT_OF_MEM ? Cause::backend_failure : Cause::untrusted_sender,
                   X509_verify_cert_error_string(fault));
    });
  }

 private:
  using Certificate = std::unique_ptr<X509, detail::libcrypto::Deleter<X509_free>>;

  static void free_all(STACK_OF(X509) * certificates) { sk_X509_pop_free(certificates, X509_free); }

  static Certificate to_x509(Bytes encoded) {
    const std::uint8_t* at = encoded.data();
    return Certificate(d2i_X509(nullptr, &at, static_cast<long>(encoded.size())));
  }

  /// Null if libcrypto finds a fault. The errors of each certificate are dropped at once, as its queue is short.
  Certificate to_sound_x509(Bytes encoded) const {
    if (!detail::is_fit_for_a_path(encoded, policy_.limits)) return nullptr;
    const detail::libcrypto::Session session;
    Certificate certificate = to_x509(encoded);
    const bool is_sound = certificate && (X509_get_extension_flags(certificate.get()) & EXFLAG_INVALID) == 0 &&
                          detail::libcrypto::Key(X509_get_pubkey(certificate.get())) != nullptr;
    return is_sound ? std::move(certificate) : nullptr;
  }

  static Buffer encoding_of(X509* certificate) {
    Buffer encoded(static_cast<std::size_t>(std::max(i2d_X509(certificate, nullptr), 1)));
    std::uint8_t* at = encoded.data();
    detail::libcrypto::must(i2d_X509(certificate, &at));
    return encoded;
  }

  /// Returns the certificate in `candidates` whose key signed `certificate`, or null. Each candidate whose key is used
  /// is removed, which bounds the work to one signature verification per candidate.
  static X509* take_issuer(X509* certificate, std::vector<X509*>& candidates) {
    for (X509*& candidate : candidates) {
      const detail::libcrypto::Session session;  // Discards the errors of a candidate that does not match.
      if (candidate == nullptr || X509_check_issued(candidate, certificate) != X509_V_OK) continue;
      X509* const issuer = std::exchange(candidate, nullptr);
      const detail::libcrypto::Key key(X509_get_pubkey(issuer));
      if (X509_verify(certificate, key.get()) == 1) return issuer;
    }
    return nullptr;
  }

  /// libcrypto ends a path at the first anchor, which a CA above it may have revoked. This extends `encodings` up to
  /// the topmost anchor, through the store and through the message's certificates in `untrusted`.
  static void add_anchors_above(X509* anchor, X509_STORE_CTX* context, std::vector<X509*> untrusted,
                                std::vector<Buffer>& encodings) {
    std::size_t anchored_count = encodings.size();
    Certificate from_store;
    for (X509* current = anchor;;) {
      X509* issuer = nullptr;
      const bool is_anchor = X509_STORE_CTX_get1_issuer(&issuer, context, current) == 1;
      if (is_anchor) from_store.reset(issuer);
      current = is_anchor ? issuer : take_issuer(current, untrusted);
      if (current == nullptr) break;
      Buffer encoded = encoding_of(current);
      if (std::ranges::count(encodings, encoded) != 0) break;
      encodings.push_back(std::move(encoded));
      if (is_anchor) anchored_count = encodings.size();
    }
    encodings.resize(anchored_count);
  }

  Objection check_members(X509_STORE_CTX* context, const SignerQuery& query,
                          const std::vector<X509*>& untrusted) const {
    const STACK_OF(X509)* const path = X509_STORE_CTX_get0_chain(context);
    std::vector<Buffer> encodings;
    const auto count = sk_X509_num(path);
    for (std::remove_const_t<decltype(count)> i = 0; i < count; ++i) {
      const Buffer& encoded = encodings.emplace_back(encoding_of(sk_X509_value(path, i)));
      if (auto objection = detail::check_path_member(encoded, i + 1 == count, policy_)) return objection;
    }
    if (checks_.empty()) return std::nullopt;
    add_anchors_above(sk_X509_value(path, count - 1), context, untrusted, encodings);
    std::vector<pkix::Certificate> members;
    members.reserve(encodings.size());
    for (const Buffer& encoded : encodings) {
      const auto member = detail::Review{&policy_}.decode<pkix::Certificate>(encoded, "a trust anchor");
      if (!member) return member.error();
      members.push_back(*member);
    }
    for (const auto& check : checks_) {
      if (auto objection = detail::from_host("check of a path", [&] { return check({members, query.is_revoked}); }))
        return objection;
    }
    return std::nullopt;
  }

  std::shared_ptr<X509_STORE> store_;
  pkix::Policy policy_;
  std::vector<std::function<Objection(const ValidPath&)>> checks_;
};

DERKIT_TRUST Result<TrustStore> TrustStore::load(Bytes file, const pkix::Policy& policy) {
  return detail::guarded([&]() -> Result<TrustStore> {
    TrustStore made(std::make_shared<Anchors>(policy));
    if (auto objection = made.add(file)) return *objection;
    return made;
  });
}

DERKIT_TRUST Objection TrustStore::add(Bytes file) { return anchors_->add(file); }
DERKIT_TRUST void TrustStore::check_paths_with(std::function<Objection(const ValidPath&)> check) {
  anchors_->add_check(std::move(check));
}

DERKIT_TRUST Objection TrustStore::operator()(const SignerQuery& query) const { return anchors_->check(query); }

}  // namespace derkit::crypto

#undef DERKIT_TRUST
