#pragma once

#include "cmp/detail/responding.h"
#include "cmp/nested.h"
#include "intake/detail/cmp_host.h"
#include "intake/detail/renewal.h"
#include "intake/verify_with.h"

namespace derkit::intake::detail {

/// CMP itself, under CmpService and CmpServer. intake/cmp_server.h describes the public methods.
class CmpServing {
 public:
  using Host = CmpHost;
  using Issue = std::function<der::Result<der::Buffer, cmp::Refusal>(const Request&)>;
  /// Tells RAs from other senders, where the context takes all for RAs or none.
  using IsRa = std::function<bool(const crypto::Identity&)>;

  CmpServing(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
             std::vector<pkix::OwnedCertificate> chain, Context context, Trust trust,
             const cmp::ResponderOptions& options)
      : backend_(backend),
        responder_(
            backend, signer, std::move(chain),
            {options.implicit_confirm, context.policy, options.ca_certificates, options.ca_pubs, options.confirm_wait}),
        context_(std::move(context)),
        trust_(std::make_shared<const Trust>(std::move(trust))) {}

  pkix::Result<cmp::Incoming> receive(der::Bytes bytes) const { return receive_under(trust_, bytes); }

  /// `trust` may differ from the constructor's only by a stricter `check_signer`.
  pkix::Result<cmp::Incoming> receive_under(const std::shared_ptr<const Trust>& trust, der::Bytes bytes) const {
    pkix::Result<cmp::Incoming> incoming = cmp::detail::receive_within(backend_, bytes, *trust, {&context_.policy});
    if (incoming) incoming->provenance.checked_under = trust;
    return incoming;
  }

  pkix::Result<cmp::Answer> respond(const cmp::Incoming& incoming, const cmp::State& state, const Host& host) const {
    if (incoming.provenance.checked_under == trust_) return respond_to_own(incoming, state, host);
    return made_own(incoming).and_then([&](const cmp::Incoming& own) { return respond_to_own(own, state, host); });
  }

  /// For a message that this object has received or unwrapped.
  pkix::Result<cmp::Answer> respond_to_own(const cmp::Incoming& incoming, const cmp::State& state, const Host& host,
                                           const IsRa& is_ra = {}) const {
    const cmp::Incoming* const first = requests_due(incoming, state);
    const std::vector<Request> requests = first != nullptr ? judge(*first, is_ra) : std::vector<Request>();
    std::vector<cmp::Asked> asked;
    asked.reserve(requests.size());
    for (const Request& request : requests)
      asked.push_back({request.crmf ? request.crmf->cert_req.cert_req_id : der::Integer(-1), request.verdict,
                       request.key, request.old_certificate});
    return responder_.respond(incoming, state, asked,
                              {[&](std::size_t index) {
                                 return host.decide(Cleared(requests.at(index), requests.at(index).old_certificate));
                               },
                               host.revoke, host.revoke_by_proxy, host.current_crl});
  }

  pkix::Result<cmp::Answer> answer(const cmp::Incoming& incoming, const cmp::State& state, const Issue& issue) const {
    return respond(incoming, state,
                   {[&](const Cleared& cleared) { return cmp::detail::decision_of(issue(cleared.request())); }});
  }

  pkix::Result<cmp::Answer> answer(const cmp::Incoming& incoming, const cmp::Transaction* kept,
                                   const Issue& issue) const {
    return answer(incoming, cmp::detail::state_of(kept), issue);
  }

  template <class IsFromRa>
  der::Result<cmp::Forwarded, cmp::Refusal> unwrap_with(const cmp::Incoming& incoming,
                                                        const IsFromRa& is_from_ra) const {
    const pkix::Result<cmp::Incoming> own = made_own(incoming);
    if (!own) return own.error();
    return unwrap_own(*own, is_from_ra);
  }

  /// For a message that this object has received. The messages in it are checked under the same Trust.
  template <class IsFromRa>
  der::Result<cmp::Forwarded, cmp::Refusal> unwrap_own(const cmp::Incoming& incoming,
                                                       const IsFromRa& is_from_ra) const {
    const std::shared_ptr<const Trust>& trust = incoming.provenance.checked_under;
    auto forwarded = cmp::unwrap(backend_, incoming, is_from_ra, *trust, context_.policy);
    if (!forwarded) return forwarded;
    for (cmp::Incoming& each : forwarded->messages) each.provenance.checked_under = trust;
    return forwarded;
  }

  pkix::Result<der::Buffer> nest(const cmp::Incoming& batch, std::span<const der::Buffer> answers) const {
    return responder_.nest(batch, answers);
  }

  pkix::Result<der::Buffer> refuse(const cmp::Incoming& incoming, const cmp::Refusal& refusal) const {
    return responder_.refuse(incoming, refusal).transform([](const cmp::Answer& made) { return made.message; });
  }

  /// The message whose requests are to be judged now, or null.
  static const cmp::Incoming* requests_due(const cmp::Incoming& incoming, const cmp::State& state) {
    const cmp::BodyType type = incoming.message.type();
    // Only who has seen the last answer can make the CA judge the requests again.
    const auto again = [&](const auto& open, cmp::BodyType due) {
      const auto& nonce = incoming.message.header.recip_nonce;
      return type == due && nonce && der::equal(nonce->bytes(), open.nonce) ? &open.request : nullptr;
    };
    if (const auto* const open = std::get_if<cmp::Challenged>(&state)) return again(*open, cmp::BodyType::popdecr);
    if (const auto* const open = std::get_if<cmp::Waiting>(&state)) return again(*open, cmp::BodyType::poll_req);
    return std::holds_alternative<cmp::Unseen>(state) && !incoming.refusal && holds_requests(type) ? &incoming
                                                                                                   : nullptr;
  }

 private:
  /// What another Trust has let pass is checked again under this one, and what it has refused stays refused.
  pkix::Result<cmp::Incoming> made_own(cmp::Incoming incoming) const {
    if (!incoming.refusal && incoming.provenance.checked_under != trust_) return receive(*incoming.bytes);
    incoming.provenance.checked_under = trust_;
    return incoming;
  }

  std::vector<Request> judge(const cmp::Incoming& first, const IsRa& is_ra) const {
    const bool is_from_ra = is_ra && first.identity && is_ra(*first.identity);
    std::optional<Context> own;
    if (first.provenance.limits || is_from_ra) own = context_;
    if (first.provenance.limits) own->policy.limits = *first.provenance.limits;
    if (is_from_ra) own->trusted_ra = true;
    std::vector<Request> requests = verify_received(backend_, first, own ? *own : context_, *trust_);
    for (Request& request : requests) {
      if (request.old_certificate.empty() || (!request.verified() && request.verdict.status != pkix::Status::unproven))
        continue;
      const pkix::Result<Request> renewal = as_renewal(request, request.old_certificate);
      if (renewal) request = *renewal;
      if (!renewal) request.verdict = pkix::Verdict::from(renewal.error(), request.verdict.proof);
    }
    return requests;
  }

  crypto::AnyBackend backend_;
  cmp::detail::Responding responder_;
  Context context_;
  std::shared_ptr<const Trust> trust_;
};

}  // namespace derkit::intake::detail
