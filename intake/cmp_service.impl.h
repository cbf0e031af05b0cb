#pragma once

#include "cmp/detail/nesting.h"
#include "cmp/detail/sealing.h"
#include "intake/cmp_service.h"
#include "intake/detail/cmp_authorization.h"
#include "intake/detail/cmp_serving.h"
#include "intake/detail/revocation_check.h"

namespace derkit::intake {

/// Takes each message through its transaction: the turn, the saved state, the answer and the record.
class CmpService::Parts {
 public:
  Parts(const Verifier& verifier, const crypto::AnySigner& signer, std::vector<pkix::OwnedCertificate> chain,
        CmpOptions options)
      : verifier_(verifier),
        trust_factory_(detail::parts_of(verifier).trust),
        own_issuers_(verifier.backend(), options.issuing_cas, options.previous_issuers),
        ra_issuers_(verifier.backend(), options.issuing_cas, options.ra_issuers),
        serving_(verifier.backend(), signer, std::move(chain), detail::parts_of(verifier).context,
                 detail::parts_of(verifier).trust,
                 {.implicit_confirm = options.implicit_confirm,
                  .ca_certificates = std::move(options.ca_certificates),
                  .ca_pubs = std::move(options.ca_pubs),
                  .confirm_wait = options.patience}),
        sealing_(verifier.backend(), options.store_key),
        patience_(options.patience) {}

  HttpResponse serve(der::Bytes bytes, const Host& host) const {
    detail::Hosting hosting(host, own_issuers_, &ra_issuers_);
    const pkix::Result<cmp::Incoming> incoming =
        serving_.receive_under(std::make_shared<const Trust>(trust_factory_.make_trust(hosting)), bytes);
    if (!incoming) return detail::response_of(detail::http_refusal(400, incoming.error()));
    std::vector<pkix::Error> errors;
    const pkix::Result<der::Buffer> made = answer_all(*incoming, host, hosting, errors);
    HttpResponse response = made ? HttpResponse{200, "application/pkixcmp", detail::as_body(*made)}
                                 : detail::response_of(detail::host_failure(made.error()));
    response.errors.insert(response.errors.begin(), errors.begin(), errors.end());
    return response;
  }

  pkix::Result<Done> abandon(const std::string& key, const Host& host) const {
    detail::Hosting hosting(host, own_issuers_);
    const pkix::Result<cmp::State> state = take(key, hosting);
    if (!state) return state.error();
    if (std::holds_alternative<cmp::Unseen>(*state) || std::holds_alternative<cmp::Ended>(*state)) return Done();
    const cmp::Abandoned end = cmp::abandon(*state);
    return record(key, {.settled = end.settled, .state = end.mark}, {.may_be_revoked = true}, hosting);
  }

 private:
  /// What the host's decisions leave for the record, beside the answer.
  struct Decided {
    std::vector<Revoked> revoked{};
    std::chrono::seconds check_after{0};
    bool has_granted = false;
    /// The settled certificates are from an earlier message, so an rr may have revoked them since.
    bool may_be_revoked = false;
    std::vector<Entry> tombstones{};
  };

  bool is_ra(const Host& host, const std::optional<crypto::Identity>& sender) const {
    return sender && detail::is_authorized_ra(host, ra_issuers_, *sender);
  }

  /// True if an earlier message of this batch has revoked the signer's certificate or one in extraCerts.
  static bool has_revoked_certificate(const cmp::Incoming& message, const detail::Hosting& hosting) {
    if (!message.sender || message.sender->certificate.empty()) return false;
    return hosting.has_revoked(message.sender->certificate) ||
           std::ranges::any_of(message.message.extra_certs.value_or(der::SequenceOf<der::Any>()),
                               [&](const der::Any& other) { return hosting.has_revoked(other.encoded()); });
  }

  static void note_trouble(const cmp::Refusal& refusal, std::vector<pkix::Error>& errors) {
    if (cmp::detail::is_temporary(refusal)) errors.push_back(refusal.error);
  }

  pkix::Result<der::Buffer> answer_all(const cmp::Incoming& incoming, const Host& host, detail::Hosting& hosting,
                                       std::vector<pkix::Error>& errors) const {
    std::vector<cmp::Incoming> approvals;
    auto forwarded =
        serving_.unwrap_own(incoming, std::function<bool(const cmp::Incoming&)>([&](const cmp::Incoming& wrapper) {
                              if (!is_ra(host, wrapper.identity)) return false;
                              approvals.push_back(wrapper);
                              return true;
                            }));
    if (!forwarded) return note_trouble(forwarded.error(), errors), serving_.refuse(incoming, forwarded.error());
    std::vector<der::Buffer> answers;
    const auto is_stale = [&](const cmp::Incoming& message) { return has_revoked_certificate(message, hosting); };
    bool has_stale_approval = false;
    for (cmp::Incoming& message : forwarded->messages) {
      // The whole batch was authenticated before its first message took effect.
      if (has_stale_approval || is_stale(message)) {
        cmp::detail::disown(message, {{pkix::Cause::untrusted_sender,
                                       "an earlier message of the batch has revoked the signer or an approving RA"},
                                      cmp::Failure::cert_revoked});
      }
      const std::size_t revocation_count = hosting.get_revocation_count();
      pkix::Result<der::Buffer> made = answer_one(message, host, hosting, errors);
      hosting.end_message();
      if (!made || !forwarded->is_batch) return made;
      answers.push_back(*std::move(made));
      if (hosting.get_revocation_count() != revocation_count)
        has_stale_approval = std::ranges::any_of(approvals, is_stale);
    }
    return serving_.nest(incoming, answers);
  }

  pkix::Result<der::Buffer> answer_one(const cmp::Incoming& message, const Host& host, detail::Hosting& hosting,
                                       std::vector<pkix::Error>& errors) const {
    if (message.refusal && !hosting.outage()) note_trouble(*message.refusal, errors);
    pkix::Result<der::Buffer> made = crypto::detail::guarded([&] { return step(message, host, hosting, errors); });
    if (made) return made;
    errors.push_back(made.error());
    const auto& outage = hosting.outage();
    return serving_.refuse(message, outage ? cmp::Refusal({pkix::Cause::backend_failure, outage->words_for_client},
                                                          cmp::Failure::system_unavail)
                                           : cmp::Refusal(made.error(), cmp::Failure::system_failure));
  }

  /// The only way to an answer that may hold a certificate.
  pkix::Result<der::Buffer> step(const cmp::Incoming& message, const Host& host, detail::Hosting& hosting,
                                 std::vector<pkix::Error>& errors) const {
    const cmp::BodyType type = message.message.type();
    if (holds_requests(type) || type == cmp::BodyType::poll_req || type == cmp::BodyType::popdecr) hosting.need_room();
    const pkix::Result<cmp::State> state = take(message.transaction_key, hosting);
    if (!state) return state.error();
    const std::string replay_key = derive_replay_key(message, *state);
    if (!replay_key.empty() && std::holds_alternative<cmp::Unseen>(*state) && !hosting.recall(replay_key).empty())
      return serving_.refuse(message, cmp::detail::undue(type));
    if (hosting.outage()) return hosting.outage()->cause;
    Decided decided{.may_be_revoked = !std::holds_alternative<cmp::Unseen>(*state)};
    pkix::Result<cmp::Answer> answer =
        serving_.respond_to_own(message, *state, deciding(message, host, hosting, decided, errors),
                                [&](const crypto::Identity& sender) { return is_ra(host, sender); });
    if (!answer) return answer.error();
    if (answer->failure) errors.push_back(*answer->failure);
    if (type == cmp::BodyType::rr && decided.revoked.empty() && answer->settled.empty() && answer->changes_state) {
      // The mark of a refused rr is not worth the room that a full store lacks.
      detail::Hosting probe(host, own_issuers_);
      probe.need_room();
      answer->changes_state = !probe.outage();
    }
    if (decided.has_granted && !replay_key.empty()) decided.tombstones.push_back(detail::make_tombstone(replay_key));
    const pkix::Result<Done> done = record(message.transaction_key, *answer, std::move(decided), hosting);
    if (!done) return done.error();
    if (answer->message.empty()) return pkix::Error(pkix::Cause::backend_failure, "no answer could be made");
    return std::move(answer->message);
  }

  /// The key of the tombstone of a first message that has earned a certificate, or empty if no request is due. The
  /// transaction's own entry expires by `max_clock_skew`, and its key depends on how secrets are looked up, so a change
  /// of either setting would admit a replay.
  std::string derive_replay_key(const cmp::Incoming& message, const cmp::State& state) const {
    const cmp::Incoming* const first = detail::CmpServing::requests_due(message, state);
    if (first == nullptr) return {};
    return detail::derive_store_key(verifier_.backend(), "cmp issued", first->message.header.received(),
                                    first->message.body.encoded());
  }

  detail::CmpHost deciding(const cmp::Incoming& message, const Host& host, const detail::Hosting& hosting,
                           Decided& decided, std::vector<pkix::Error>& errors) const {
    detail::CmpHost all;
    all.decide = [&](const Cleared& cleared) -> Decision {
      if (const auto refusal = detail::check_kur_protection(cleared.request())) return *refusal;
      Decision decision = hosting.request_decision(cleared.request());
      decided.has_granted = decided.has_granted || decision.granted() != nullptr;
      if (const auto* const later = decision.later())
        decided.check_after = std::max(decided.check_after, later->check_after);
      if (decision.refusal() != nullptr) note_trouble(*decision.refusal(), errors);
      return decision;
    };
    all.current_crl = host.current_crl;
    if (!host.decide_revocation) return all;
    const auto ask = [&](const RevocationRequest& request) -> std::optional<cmp::Refusal> {
      auto certificate = detail::authorize_revocation(host, own_issuers_, request);
      if (!certificate) return note_trouble(certificate.error(), errors), certificate.error();
      decided.revoked.push_back({*std::move(certificate), request.reason});
      return std::nullopt;
    };
    all.revoke = [&message, ask](const cmp::Revocation& asked) -> std::optional<cmp::Refusal> {
      const auto held = detail::decode_certificate(asked.certificate);
      if (!held) return held.error();
      return ask({message.identity.value(), true, held->tbs.issuer, held->tbs.serial_number, asked.reason});
    };
    all.revoke_by_proxy = [this, &host, ask](const cmp::ProxyRevocation& asked) -> std::optional<cmp::Refusal> {
      if (is_ra(host, asked.signer)) return ask({asked.signer, false, asked.issuer, asked.serial_number, asked.reason});
      return cmp::Refusal({pkix::Cause::policy, "only its holder or an RA may revoke a certificate"},
                          cmp::Failure::not_authorized);
    };
    return all;
  }

  pkix::Result<cmp::State> take(const std::string& key, detail::Hosting& hosting) const {
    hosting.take_turn(key);
    const der::Buffer saved = hosting.recall(key);
    if (hosting.outage()) return hosting.outage()->cause;
    if (saved.empty()) return cmp::State();
    pkix::Result<cmp::State> state = sealing_.load(key, saved);
    if (state) return state;
    return pkix::Error(pkix::Cause::backend_failure, key + ": " + state.error().message());
  }

  pkix::Result<Done> record(const std::string& key, const cmp::Answer& answer, Decided decided,
                            detail::Hosting& hosting) const {
    Record change{.revoked = std::move(decided.revoked)};
    for (const cmp::Settled& each : answer.settled) {
      const auto certificate = detail::decode_certificate(each.certificate);
      const bool may_be_revoked = decided.may_be_revoked && certificate;
      // A certificate that was revoked before its certConf is not published, and retains its reason code.
      if (may_be_revoked && hosting.is_recorded_as_revoked(*certificate)) continue;
      if (may_be_revoked && hosting.has_compromised_key(*certificate)) {
        change.revoked.push_back({each.certificate, detail::key_compromise_reason});
      } else if (each.accepted) {
        change.published.push_back(each.certificate);
      } else {
        change.revoked.push_back({each.certificate});
      }
    }
    if (answer.changes_state) {
      pkix::Result<der::Buffer> saved = sealing_.save(key, answer.state);
      if (!saved) return saved.error();
      Entry& entry = change.entries.emplace_back(Entry{key, *std::move(saved)});
      if (const auto* const mark = std::get_if<cmp::Ended>(&answer.state)) {
        // The store may have another clock than this process.
        if (mark->until) entry.expiry = *mark->until + std::chrono::minutes(1);
      } else {
        entry.deadline = detail::from_now(patience_ + decided.check_after);
      }
    }
    change.entries.insert(change.entries.end(), decided.tombstones.begin(), decided.tombstones.end());
    hosting.record(std::move(change));
    if (hosting.outage()) return hosting.outage()->cause;
    return Done();
  }

  /// It owns what `serving_` has views of.
  Verifier verifier_;
  detail::TrustFactory trust_factory_;
  detail::IssuerSet own_issuers_;
  detail::IssuerSet ra_issuers_;
  detail::CmpServing serving_;
  cmp::detail::Sealing sealing_;
  std::chrono::seconds patience_;
};

DERKIT_CORE pkix::Result<CmpService> CmpService::make(const Verifier& verifier, const crypto::AnySigner& signer,
                                                      std::vector<pkix::OwnedCertificate> chain, CmpOptions options) {
  return crypto::detail::guarded([&]() -> pkix::Result<CmpService> {
    if (auto objection = detail::check_service_keys(detail::parts_of(verifier).context, signer, chain))
      return *objection;
    if (options.store_key.size() < 32)
      return pkix::Error(pkix::Cause::bad_argument, "the store_key has under 32 bytes");
    if (!detail::parts_of(verifier).trust.is_required())
      return pkix::Error(pkix::Cause::bad_argument,
                         "the verifier has no envelope password and no check_signer, so it would let anyone enrol");
    if (options.issuing_cas.empty())
      options.issuing_cas = detail::infer_signers_issuing_cas(chain, options.ca_certificates);
    return CmpService(std::make_shared<const Parts>(verifier, signer, std::move(chain), std::move(options)));
  });
}

DERKIT_CORE HttpResponse CmpService::serve(const HttpRequest& request, const Host& host) const {
  return detail::respond_safely(host, true, [&] {
    return request.method == "POST" ? parts_->serve(request.body, host) : detail::wrong_method("POST");
  });
}

DERKIT_CORE pkix::Result<Done> CmpService::abandon(const std::string& key, const Host& host) const {
  return crypto::detail::guarded([&]() -> pkix::Result<Done> {
    if (auto objection = detail::check_host(host, true)) return *objection;
    return parts_->abandon(key, host);
  });
}

}  // namespace derkit::intake
