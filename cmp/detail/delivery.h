#pragma once

#include "cmp/detail/indirect_proofs.h"
#include "cmp/detail/replier.h"
#include "cmp/options.h"
#include "pkix/detail/rules/purposes.h"

namespace derkit::cmp::detail {

inline constexpr der::Oid confirm_wait_time = der::oid<"1.3.6.1.5.5.7.4.14">;

inline bool is_challenged(const Asked& each) { return each.verdict.cause == Cause::needs_challenge && each.key; }
inline bool is_encrypted(const Asked& each) { return each.verdict.cause == Cause::needs_encrypted_certificate; }

inline Refusal unsealable(const Error& error) {
  return error.cause() == Cause::bad_argument ? Refusal(error, Failure::bad_alg) : Refusal(error);
}

/// Asks the host about the requests of one message, and answers with its decisions. Whatever fails once the host has
/// been asked, each of its certificates is kept or settled.
class Delivery {
 public:
  struct Means {
    const crypto::detail::BackendRef& backend;
    const Replier& replier;
    const ResponderOptions& options;
  };

  /// `latest` is the message to answer. `so_far` has the transaction's first, and what has been settled since.
  Delivery(const Means& means, const Incoming& latest, std::span<const Asked> asked, Waiting so_far)
      : means_(&means), latest_(&latest), asked_(asked), so_far_(std::move(so_far)) {}

  pkix::Result<Answer> run(const std::function<Decision(std::size_t index)>& decide) && {
    decisions_.reserve(asked_.size());
    for (std::size_t i = 0; i < asked_.size(); ++i) ask(i, decide);
    const auto troubled = std::ranges::find_if(
        decisions_, [](const Decision& each) { return each.refusal() != nullptr && is_temporary(*each.refusal()); });
    if (troubled != decisions_.end() && !has_issued_) return postpone(*troubled->refusal());
    const auto later = std::ranges::find_if(decisions_, [](const Decision& each) { return each.later() != nullptr; });
    pkix::Result<Answer> made =
        crypto::detail::guarded([&] { return later != decisions_.end() ? put_off(*later->later()) : deliver(); });

    // What is still held is for a request that no longer passes.
    std::vector<Settled> lost = abandon(so_far_).settled;
    lost.insert(lost.end(), withheld_.begin(), withheld_.end());
    if (!made) {
      for (const Held& each : granted()) lost.push_back({each.granted.certificate});
      if (lost.empty()) return made;
      const Refusal trouble(made.error(), Failure::system_failure);
      failure_ = trouble.error;
      made = leaving(mark(), means_->replier.refuse(*latest_, trouble)).value_or({.state = mark()});
    }
    made->settled.insert(made->settled.end(), lost.begin(), lost.end());
    made->failure = failure_;
    return made;
  }

 private:
  const Incoming& first() const { return so_far_.request; }
  Ended mark() const { return {first().fresh_until}; }

  void ask(std::size_t index, const std::function<Decision(std::size_t)>& decide) {
    const Asked& asked = asked_[index];
    const bool met_challenge = is_challenged(asked) && std::ranges::count(so_far_.proven, index) != 0;
    const auto held = std::ranges::find(so_far_.held, index, &Held::index);
    if (!asked.verdict.verified() && !met_challenge && !is_encrypted(asked)) {
      decisions_.emplace_back(asked.verdict.error());
    } else if (held != so_far_.held.end()) {
      decisions_.emplace_back(std::move(held->granted));
      so_far_.held.erase(held);
    } else if (auto thrown = crypto::detail::guarded([&] {
                 return decisions_.push_back(crypto::detail::from_host("decision", [&] { return decide(index); })),
                        pkix::Objection();
               })) {
      decisions_.emplace_back(Refusal(*thrown, Failure::system_failure));
      failure_ = thrown;
    } else if (const pkix::Granted* const given = decisions_.back().granted()) {
      has_issued_ = true;
      if (auto objection = pkix::detail::check_gains_no_purpose(asked.old_certificate, given->certificate)) {
        withheld_.push_back({given->certificate});
        decisions_.back() = *objection;
      }
    }
  }

  /// The CA's own trouble has kept it from issuing, so the same message may come again.
  pkix::Result<Answer> postpone(const Refusal& trouble) const {
    const Rejection rejection(trouble);
    std::vector<CertResponse> responses;
    for (const Asked& each : asked_) responses.push_back({each.cert_req_id, rejection.info()});
    pkix::Result<Answer> made =
        staying(holds_requests(latest_->message.type()) ? reply({.responses = responses})
                                                        : means_->replier.refuse(*latest_, trouble));
    if (made) made->failure = failure_;
    return made;
  }

  std::vector<Held> granted() const {
    std::vector<Held> all;
    for (std::size_t i = 0; i < decisions_.size(); ++i) {
      if (const pkix::Granted* const each = decisions_[i].granted()) all.push_back({i, *each});
    }
    return all;
  }

  pkix::Result<Reply> reply(const CertRepMessage& content, std::span<const Info> infos = {}) const {
    const BodyType type = first().message.type();
    return type == BodyType::ir    ? means_->replier.reply(*latest_, Ip(content), infos)
           : type == BodyType::kur ? means_->replier.reply(*latest_, Kup(content), infos)
                                   : means_->replier.reply(*latest_, Cp(content), infos);
  }

  /// Each under the certReqId that it came with (RFC 9483 section 4.4).
  pkix::Result<Reply> answer_polls(const pkix::Later& later) const {
    const auto polls = read_body<PollReq>(latest_->message, means_->options.policy);
    if (!polls) return polls.error();
    std::vector<PollAnswer> answers;
    for (const Poll& each : *polls)
      answers.push_back({each.cert_req_id, std::max<std::int64_t>(later.check_after.count(), 0)});
    return means_->replier.reply(*latest_, PollRep(answers));
  }

  /// All the requests wait for the last of them (RFC 9810 section 5.3.22).
  pkix::Result<Answer> put_off(const pkix::Later& later) const {
    std::vector<CertResponse> responses;
    for (const Asked& each : asked_) responses.push_back({each.cert_req_id, {status::waiting}});
    const auto sent =
        latest_->message.type() == BodyType::poll_req ? answer_polls(later) : reply({.responses = responses});
    if (!sent) return sent.error();
    return leaving(Waiting{first(), sent->nonce, so_far_.proven, granted()}, sent);
  }

  pkix::Result<der::Owned<CertResponse>> grant(const Asked& asked, const pkix::Granted& granted) const {
    std::vector<std::string> texts(granted.changes.size());
    std::ranges::transform(granted.changes, texts.begin(), [](const auto& each) { return pkix::safe_text(each); });
    const std::vector<der::Utf8String> changes(texts.cbegin(), texts.cend());
    const StatusInfo info =
        changes.empty() ? StatusInfo{status::accepted} : StatusInfo{status::granted_with_mods, FreeText(changes)};
    if (!is_encrypted(asked)) {
      return pkix::detail::own(
          CertResponse{asked.cert_req_id, info, CertifiedKeyPair{PlainCertificate(der::Any(granted.certificate))}});
    }
    return encrypt_certificate(means_->backend, first().message.header, granted.certificate)
        .and_then([&](const auto& encrypted) {
          return pkix::detail::own(
              CertResponse{asked.cert_req_id, info, CertifiedKeyPair{EncryptedCertificate(*encrypted)}});
        });
  }

  bool confirms_implicitly(const std::vector<Unconfirmed>& sent) const {
    const auto infos = first().message.header.general_info.value_or(der::SequenceOf<Info>());
    return means_->options.implicit_confirm && !sent.empty() &&
           std::any_of(infos.begin(), infos.end(),
                       [](const Info& info) { return info.info_type == implicit_confirm; }) &&
           std::none_of(sent.begin(), sent.end(), [](const Unconfirmed& each) { return each.was_encrypted; });
  }

  /// Only an ip has them, and only for a client who is new to this PKI (RFC 9483 sections 4.1.2 and 4.1.3).
  bool needs_anchors() const {
    if (first().message.type() != BodyType::ir || means_->options.ca_pubs.empty()) return false;
    const auto signer = pkix::detail::Review().decode<pkix::Certificate>(
        first().identity ? first().identity->certificate() : der::Bytes(), "");
    const auto is_issuer = [&](const pkix::OwnedCertificate& each) {
      return signer && pkix::same_name(each->tbs.subject, signer->tbs.issuer);
    };
    return std::ranges::none_of(means_->replier.chain(), is_issuer) &&
           std::ranges::none_of(means_->options.ca_pubs, is_issuer);
  }

  pkix::Result<Answer> deliver() const {
    Answer made{.state = mark()};
    std::vector<Unconfirmed> sent;
    std::vector<der::Owned<CertResponse>> responses;
    for (std::size_t i = 0; i < asked_.size(); ++i) {
      const Asked& asked = asked_[i];
      const pkix::Granted* const given = decisions_[i].granted();
      auto response = given != nullptr ? grant(asked, *given) : decisions_[i].refusal()->error;
      if (response) {
        sent.push_back({der::to_buffer(asked.cert_req_id.bytes()), given->certificate, is_encrypted(asked)});
      } else {
        if (given != nullptr) made.settled.push_back({given->certificate});
        const Rejection rejection(given != nullptr ? unsealable(response.error()) : *decisions_[i].refusal());
        response = pkix::detail::own(CertResponse{asked.cert_req_id, rejection.info()});
      }
      if (!response) return response.error();
      responses.push_back(*response);
    }

    const std::vector<CertResponse> list = pkix::detail::views(responses);
    const std::vector<der::Any> anchors = pkix::detail::encodings_of<der::Any>(means_->options.ca_pubs);
    CertRepMessage content{.responses = list};
    if (!sent.empty() && needs_anchors()) content.ca_pubs = der::SequenceOf<der::Any>(anchors);
    const bool confirms = confirms_implicitly(sent);
    const der::Buffer deadline = time_from_now(means_->options.confirm_wait);
    const Info next = confirms ? Info{implicit_confirm, der::Any::null()} : Info{confirm_wait_time, der::Any(deadline)};
    auto answer = reply(content, {&next, sent.empty() ? 0U : 1U});
    if (!answer) return answer.error();

    made.message = std::move(answer->message);
    if (confirms) {
      for (Unconfirmed& each : sent) made.settled.push_back({std::move(each.certificate), true});
    } else if (!sent.empty()) {
      made.state = Confirming{first(), std::move(answer->nonce), std::move(sent)};
    }
    return made;
  }

  const Means* means_;
  const Incoming* latest_;
  std::span<const Asked> asked_;
  Waiting so_far_;
  std::vector<Decision> decisions_;
  bool has_issued_ = false;
  /// What the host has granted, and the client must not have.
  std::vector<Settled> withheld_;
  pkix::Objection failure_;
};

}  // namespace derkit::cmp::detail
