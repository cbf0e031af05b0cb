#pragma once

#include <map>
#include <set>

#include "crypto/ca_key.h"
#include "crypto/detail/guard.h"
#include "intake/detail/http_refusal.h"
#include "intake/detail/tombstones.h"

// What the three services share.
namespace derkit::intake::detail {

inline std::chrono::sys_seconds from_now(std::chrono::seconds time) {
  return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()) + time;
}

inline HttpResponse response_of(HttpAnswer answer) {
  HttpResponse response{answer.status, std::move(answer.content_type), std::move(answer.body),
                        std::move(answer.headers)};
  if (answer.refusal) response.errors.push_back(*std::move(answer.refusal));
  return response;
}

inline HttpResponse wrong_method(const char* allowed) {
  HttpResponse response = response_of(http_refusal(405, {Cause::unreadable, std::string("use ") + allowed}));
  response.headers.emplace_back("Allow", allowed);
  return response;
}

inline pkix::Objection check_recipient_key(const Context& context) {
  return context.ca.key != nullptr ? crypto::check_constant_time(*context.ca.key) : pkix::Objection();
}

/// Validates the private keys of a service, and that `chain` starts with the certificate of `signer`.
inline pkix::Objection check_service_keys(const Context& context, const crypto::AnySigner& signer,
                                          const Certificates& chain) {
  if (chain.empty()) return lacks_certificate();
  if (auto objection = crypto::check_constant_time(signer)) return objection;
  if (auto objection = check_recipient_key(context)) return objection;
  if (der::equal(chain.front()->tbs.public_key.subject_public_key.bytes(),
                 signer.public_key().subject_public_key.bytes()))
    return std::nullopt;
  return Error(Cause::bad_argument, "the first certificate of the chain is not the signer's");
}

/// The default of `issuing_cas` for a service that signs. A CA that signs for itself needs no search of its chain.
inline Certificates infer_signers_issuing_cas(const Certificates& chain, const Certificates& ca_certificates = {}) {
  if (is_ca_certificate(*chain.front()) && find_lowest_cas(ca_certificates, chain).empty()) return {chain.front()};
  return infer_issuing_cas(chain, ca_certificates);
}

inline pkix::Objection check_host(const Host& host, bool needs_store) {
  const char* const missing = !host.decide                     ? "decide"
                              : !host.record                   ? "record"
                              : needs_store && !host.recall    ? "recall"
                              : needs_store && !host.take_turn ? "take_turn"
                                                               : nullptr;
  if (missing == nullptr) return std::nullopt;
  return Error(Cause::bad_argument, std::string("the host lacks the function ") + missing);
}

/// The response of `work`, if the host has what that needs and nothing is thrown.
inline HttpResponse respond_safely(const Host& host, bool needs_store, const std::function<HttpResponse()>& work) {
  if (auto objection = check_host(host, needs_store)) return response_of(host_failure(*objection));
  auto made = crypto::detail::guarded([&]() -> pkix::Result<HttpResponse> { return work(); });
  return made ? *std::move(made) : response_of(host_failure(made.error()));
}

/// The calls to a host for one HTTP request. Once its store has failed or is full, nothing more is granted or recorded.
class Hosting {
 public:
  struct Outage {
    /// For the log.
    Error cause;
    const char* words_for_client;
  };

  /// `own_issuers` has this CA and its previous issuers. `ra_issuers` may be null. All arguments must outlive this
  /// object.
  Hosting(const Host& host, const IssuerSet& own_issuers, const IssuerSet* ra_issuers = nullptr)
      : host_(&host), own_issuers_(&own_issuers), ra_issuers_(ra_issuers) {}

  const std::optional<Outage>& outage() const { return outage_; }

  /// It lasts until `end_message`, or as long as this object.
  void take_turn(const std::string& key) {
    turn_ = from_store<Turn>("take_turn", [&] { return host_->take_turn(key); });
  }

  /// Releases the turn and clears the outage, for the next message of a batch.
  void end_message() {
    turn_.reset();
    outage_.reset();
  }

  /// True if the store has the certificate's own tombstone. False after an outage too.
  bool is_recorded_as_revoked(const pkix::Certificate& certificate) {
    return has_tombstone(derive_revocation_key(own_issuers_->backend(), certificate));
  }

  /// True if any certificate with the same public key is recorded as compromised. False after an outage too.
  bool has_compromised_key(const pkix::Certificate& certificate) {
    return has_tombstone(derive_key_compromise_key(own_issuers_->backend(), certificate));
  }

  bool is_revoked(const pkix::Certificate& certificate) {
    return is_recorded_as_revoked(certificate) || has_compromised_key(certificate);
  }

  bool is_revoked(der::Bytes encoded) {
    const auto certificate = decode_certificate(encoded);
    return certificate && is_revoked(*certificate);
  }

  /// True if the certificate's issuer is in `previous_issuers` or `ra_issuers` and has a tombstone. Such a CA is often
  /// a trust anchor, so the client need not send its certificate.
  bool has_revoked_issuer(const pkix::Certificate& certificate) {
    const auto is_ca_revoked = [this](const pkix::Certificate& ca) { return is_revoked(ca); };
    return own_issuers_->has_revoked_issuer(certificate, is_ca_revoked) ||
           (ra_issuers_ != nullptr && ra_issuers_->has_revoked_issuer(certificate, is_ca_revoked));
  }

  /// True if this object has recorded the certificate as revoked, or its key as compromised. It does not access the
  /// store.
  bool has_revoked(der::Bytes encoded) const {
    if (revoked_keys_.empty()) return false;
    const auto certificate = decode_certificate(encoded);
    return certificate && (revoked_keys_.contains(derive_revocation_key(own_issuers_->backend(), *certificate)) ||
                           revoked_keys_.contains(derive_key_compromise_key(own_issuers_->backend(), *certificate)));
  }

  std::size_t get_revocation_count() const { return revoked_keys_.size(); }

  /// Empty after an outage too. Outside a turn it takes one for the lookup, because an application may rely on the turn
  /// to serialize access to its store.
  der::Buffer recall(const std::string& key) {
    const bool needs_turn = !turn_ && host_->take_turn;
    if (needs_turn) take_turn(key);
    der::Buffer value = from_store<der::Buffer>("recall", [&] { return host_->recall(key); });
    if (needs_turn) turn_.reset();
    return value;
  }

  void need_room() {
    const bool has_room = !host_->has_room || from_store<bool>("has_room", [&] { return host_->has_room(); });
    if (!has_room && !outage_)
      outage_ = {{Cause::backend_failure, "the store is full"}, "the CA's store is full; try later"};
  }

  /// Adds a tombstone for each revoked certificate, so that the revocation and its effect are committed atomically.
  void record(Record record) {
    if (record.entries.empty() && record.published.empty() && record.revoked.empty()) return;
    std::set<std::string> keys;
    for (const Revoked& revoked : record.revoked) {
      const auto certificate = decode_certificate(revoked.certificate);
      if (!certificate) continue;
      for (std::string& key : derive_tombstone_keys(own_issuers_->backend(), *certificate, revoked.reason))
        keys.insert(std::move(key));
    }
    for (const std::string& key : keys) {
      record.entries.push_back(make_tombstone(key));
      // A failed `record` may or may not have been committed. So the certificate authenticates no later message of the
      // batch, but only the store says whether its revocation has yet to be recorded.
      revocation_cache_.erase(key);
      revoked_keys_.insert(key);
    }
    from_store<Done>("record", [&] { return host_->record(record); });
  }

  /// Calls Host::decide, unless the request renews a certificate that this CA has not issued.
  Decision request_decision(const Request& request) const {
    const bool has_identity = request.envelope && request.envelope->identity;
    der::Bytes own_certificate = has_identity ? request.envelope->identity->certificate() : der::Bytes();
    if (!own_issuers_->has_issued(own_certificate)) own_certificate = {};
    if (!request.old_certificate.empty() && !der::equal(request.old_certificate, own_certificate)) {
      return cmp::Refusal({Cause::policy,
                           "the certificate to be renewed was not issued by this CA: its issuer is in neither "
                           "issuing_cas nor previous_issuers"},
                          cmp::Failure::bad_cert_id);
    }
    return crypto::detail::from_host("decision", [&] { return host_->decide(Cleared(request, own_certificate)); });
  }

  // SCEP and EST have one verified request, and answer in HTTP's terms.

  pkix::Decision<> decide(const Request& request) {
    need_room();
    if (outage_) return outage_->cause;
    const Decision decision = request_decision(request);
    if (decision.granted() != nullptr) return *decision.granted();
    if (decision.later() != nullptr) return *decision.later();
    const cmp::Refusal& why = *decision.refusal();
    const bool is_temporary =
        why.failure == cmp::Failure::system_unavail || why.failure == cmp::Failure::system_failure;
    return is_temporary ? Error(Cause::backend_failure, why.message()) : why.error;
  }

  /// The only way from an answer that may hold a certificate to a response.
  HttpResponse finish(HttpAnswer answer, std::vector<Entry> entries = {}) {
    // EST has no transaction to lock, but may share `record` with a service whose calls the turn serializes.
    if (!turn_ && host_->take_turn && !answer.issued.empty())
      take_turn(derive_store_key(own_issuers_->backend(), "certificate", answer.issued));
    Record change{std::move(entries)};
    if (answer.is_delivered) {
      change.published.push_back(std::move(answer.issued));
    } else if (!answer.issued.empty()) {
      change.revoked.push_back({std::move(answer.issued)});
    }
    record(std::move(change));
    if (!outage_) return response_of(std::move(answer));
    return {503,
            "text/plain; charset=utf-8",
            std::string(outage_->words_for_client) + '\n',
            {{"Retry-After", "60"}},
            {outage_->cause}};
  }

 private:
  bool has_tombstone(const std::string& key) {
    if (!host_->recall) return false;
    if (const auto cached = revocation_cache_.find(key); cached != revocation_cache_.end()) return cached->second;
    const bool is_stored = !recall(key).empty();
    if (!outage_) revocation_cache_[key] = is_stored;
    return is_stored;
  }

  template <class T, class Call>
  T from_store(const char* what, Call call) {
    if (outage_) return {};
    pkix::Result<T> result = crypto::detail::guarded([&]() -> pkix::Result<T> {
      pkix::Result<T> given = crypto::detail::from_host(what, call);
      if (given) return given;
      return Error(Cause::backend_failure,
                   pkix::detail::concat({"the host's ", what, " failed: ", given.error().message()}));
    });
    if (result) return *std::move(result);
    outage_ = {{Cause::backend_failure, result.error().message()}, "the CA cannot keep its records; try later"};
    return {};
  }

  const Host* host_;
  const IssuerSet* own_issuers_;
  const IssuerSet* ra_issuers_;
  /// A Turn may be null, so it cannot show by itself that it is held.
  std::optional<Turn> turn_;
  std::map<std::string, bool> revocation_cache_;
  std::set<std::string> revoked_keys_;
  std::optional<Outage> outage_;
};

}  // namespace derkit::intake::detail
