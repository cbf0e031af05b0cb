#pragma once

#include <numeric>

#include "cmp/detail/confirmation.h"
#include "cmp/detail/delivery.h"
#include "cmp/detail/information.h"
#include "cmp/detail/responder_host.h"
#include "cmp/detail/revocation.h"
#include "cmp/detail/trimming.h"

namespace derkit::cmp::detail {

/// The steps of a CMP transaction. cmp/responder.h describes the public methods.
class Responding {
 public:
  using Host = ResponderHost;
  using Issue = ResponderIssue;

  Responding(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
             std::vector<pkix::OwnedCertificate> chain, const ResponderOptions& options = {})
      : backend_(backend), replier_(backend, signer, std::move(chain), options.ca_certificates), options_(options) {}

  pkix::Result<Answer> respond(const Incoming& incoming, const State& state, std::span<const Asked> asked,
                               const Host& host) const {
    if (!replier_.name()) return replier_.name().error();
    pkix::Result<Answer> made = crypto::detail::guarded(
        [&] { return std::visit([&](const auto& current) { return step(current, {incoming, asked, host}); }, state); });
    if (made && std::holds_alternative<Unseen>(state)) trim_first_message(backend_, made->state, options_.policy);
    if (made && !made->changes_state) made->state = state;
    if (made) made->keep = as_transaction(made->state);
    return made;
  }

  pkix::Result<Answer> answer(const Incoming& incoming, const Transaction* kept, std::span<const Asked> asked,
                              const Issue& issue) const {
    return respond(incoming, state_of(kept), asked, {[&](std::size_t index) { return decision_of(issue(index)); }});
  }

  pkix::Result<Answer> refuse(const Incoming& incoming, const Refusal& refusal) const {
    return staying(replier_.refuse(incoming, refusal));
  }

  pkix::Result<der::Buffer> nest(const Incoming& batch, std::span<const der::Buffer> answers) const {
    const std::vector<der::Any> list(answers.begin(), answers.end());
    return replier_.reply(batch, Nested(list)).transform([](const Reply& reply) { return reply.message; });
  }

 private:
  struct Call {
    const Incoming& incoming;
    std::span<const Asked> asked;
    const Host& host;
  };

  // One step for each state. A message that is not the client's next leaves the state as it is.

  pkix::Result<Answer> step(const Unseen& /*state*/, const Call& call) const {
    const Incoming& first = call.incoming;
    const BodyType type = first.message.type();
    if (first.refusal) return refuse(first, *first.refusal);
    // The clock was read before the store was, and a mark may have run out in between.
    if (first.fresh_until &&
        std::chrono::ceil<std::chrono::seconds>(std::chrono::system_clock::now()) > *first.fresh_until)
      return refuse(first, bad_header("the messageTime is too far from now", Failure::bad_time));
    if (type == BodyType::rr && (call.host.revoke || call.host.revoke_by_proxy)) return revoke(first, call.host);
    if (type == BodyType::genm) return staying(inform(first, call.host));
    if (!holds_requests(type)) return refuse(first, unexpected(type));
    if (is_padded(first)) return refuse(first, pkix::Error(pkix::Cause::limit, "extraCerts is too large to be kept"));
    if (call.asked.size() == 1 && call.asked[0].verdict.status == pkix::Status::malformed)
      return leaving(Ended{first.fresh_until}, replier_.refuse(first, call.asked[0].verdict.error()));
    if (std::any_of(call.asked.begin(), call.asked.end(), is_challenged)) return challenge(first, call.asked);
    return certify(call, {first});
  }

  pkix::Result<Answer> step(const Challenged& state, const Call& call) const {
    const Incoming& next = call.incoming;
    if (const auto fault = check_sequel(next, {state.request, state.nonce, BodyType::popdecr}))
      return object(state, next, *fault);
    if (next.message.type() == BodyType::error) return conclude(abandon(state), state.request, next);
    if (const auto refusal = check_challenges(backend_, next.message, state, options_.policy))
      return object(state, next, {*refusal, true});
    std::vector<std::size_t> proven = state.indices;
    if (proven.empty()) {
      proven.resize(call.asked.size());
      std::iota(proven.begin(), proven.end(), std::size_t{0});
    }
    return certify(call, {.request = state.request, .proven = std::move(proven)});
  }

  pkix::Result<Answer> step(const Waiting& state, const Call& call) const {
    const Incoming& next = call.incoming;
    if (const auto fault = check_sequel(next, {state.request, state.nonce, BodyType::poll_req}))
      return object(state, next, *fault);
    if (next.message.type() == BodyType::error) return conclude(abandon(state), state.request, next);
    const auto polls = read_body<PollReq>(next.message, options_.policy);
    if (!polls) return object(state, next, {polls.error(), true});
    if (!std::ranges::all_of(*polls, [&](const Poll& poll) { return names_a_request(poll, call.asked); }))
      return object(state, next, {out_of_turn("pollReq has a certReqId that is unknown"), true});
    return certify(call, state);
  }

  /// A certConf or the client's error ends the transaction, so that a hash can be tried once only.
  pkix::Result<Answer> step(const Confirming& state, const Call& call) const {
    const Incoming& next = call.incoming;
    if (const auto fault = check_sequel(next, {state.request, state.nonce, BodyType::cert_conf}))
      return object(state, next, *fault);
    Abandoned end = abandon(state);
    const auto refusal = next.message.type() == BodyType::cert_conf
                             ? check_confirmation(backend_, next.message, state, options_.policy, end.settled)
                             : std::nullopt;
    return refusal ? object(state, next, {*refusal, true}) : conclude(std::move(end), state.request, next);
  }

  /// A client whose pkiconf was lost gets another.
  pkix::Result<Answer> step(const Ended& state, const Call& call) const {
    const Incoming& late = call.incoming;
    if (!state.receipt || !backend_.equal(repetition_print(backend_, late), state.receipt->print))
      return refuse(late, late.refusal.value_or(undue(late.message.type())));
    const auto fault = check_client(backend_, late, state.receipt->client, options_.policy);
    return fault ? refuse(late, fault->refusal) : staying(replier_.reply(late, PkiConf()));
  }

  /// Bounds what is kept of a first message's extraCerts if they cannot be trimmed. A chain's certificates may be a
  /// few times as large as the signer's.
  static bool is_padded(const Incoming& first) {
    std::size_t size = 0;
    for (const der::Any& each : first.message.extra_certs.value_or(der::SequenceOf<der::Any>()))
      size += each.encoded().size();
    return size > (std::size_t{64} << 10) + 4 * (first.identity ? first.identity->certificate().size() : 0);
  }

  /// By its ID or by its index, or all of them by -1 (RFC 9810 section 5.3.22). Limits::messages bounds both lists.
  static bool names_a_request(const Poll& poll, std::span<const Asked> asked) {
    return (poll.cert_req_id >= -1 && poll.cert_req_id < asked.size()) ||
           std::ranges::find(asked, poll.cert_req_id, &Asked::cert_req_id) != asked.end();
  }

  std::optional<Fault> check_sequel(const Incoming& next, const Turn& turn) const {
    return detail::check_sequel(backend_, next, turn, **replier_.name(), options_.policy);
  }

  static pkix::Result<Answer> ending(Abandoned end, const pkix::Result<Reply>& reply) {
    pkix::Result<Answer> made = leaving(end.mark, reply);
    if (made) made->settled = std::move(end.settled);
    return made;
  }

  /// An error that answers the client's own fault ends the transaction (RFC 9483 section 3.6.4).
  pkix::Result<Answer> object(const State& state, const Incoming& next, const Fault& fault) const {
    return fault.is_clients ? ending(abandon(state), replier_.refuse(next, fault.refusal))
                            : refuse(next, fault.refusal);
  }

  /// Ends with pkiconf, and with a mark that lasts for as long as `last` can come again.
  pkix::Result<Answer> conclude(Abandoned end, const Incoming& first, const Incoming& last) const {
    end.mark.receipt = {repetition_print(backend_, last), client_of(backend_, first)};
    if (end.mark.until) end.mark.until = std::max(end.mark.until, last.fresh_until);
    return ending(std::move(end), replier_.reply(last, PkiConf()));
  }

  pkix::Result<Answer> certify(const Call& call, Waiting so_far) const {
    const Delivery::Means means{backend_, replier_, options_};
    return Delivery(means, call.incoming, call.asked, std::move(so_far)).run(call.host.decide);
  }

  pkix::Result<Answer> challenge(const Incoming& first, std::span<const Asked> asked) const {
    const der::Owned<pkix::GeneralName>& name = *replier_.name();
    // In the old form, the name, the number and the padding must fit into the key.
    const bool in_old_form = std::all_of(asked.begin(), asked.end(), [&](const Asked& each) {
      return !is_challenged(each) || (takes_old_forms(first.message.header, *each.key) &&
                                      name.encoded().size() + 64 <= each.key->subject_public_key.bytes().size());
    });
    std::vector<pkix::Secret> numbers;
    std::vector<der::Owned<Challenge>> challenges;
    std::vector<std::size_t> indices;
    for (std::size_t i = 0; i < asked.size(); ++i) {
      const Asked& each = asked[i];
      if (!is_challenged(each)) continue;
      indices.push_back(i);
      pkix::Secret& number = numbers.emplace_back(backend_.random(24));
      number[0] = (number[0] & 0x3F) | 0x40;  // Positive, and without a leading zero.
      const auto made = make_challenge(backend_, each, number, *name, in_old_form);
      if (!made) return leaving(Ended{first.fresh_until}, replier_.refuse(first, unsealable(made.error())));
      challenges.push_back(*made);
    }
    const std::vector<Challenge> list = pkix::detail::views(challenges);
    const auto reply = replier_.reply(first, Popdecc(list));
    if (!reply) return reply.error();
    return leaving(Challenged{first, reply->nonce, std::move(numbers), std::move(indices)}, reply);
  }

  pkix::Result<Answer> revoke(const Incoming& rr, const Host& host) const {
    std::optional<Refusal> refusal;
    const pkix::Objection thrown = crypto::detail::guarded([&] {
      return refusal =
                 crypto::detail::from_host("revocation", [&] { return ask_to_revoke(rr, host, options_.policy); }),
             pkix::Objection();
    });
    if (thrown) refusal.emplace(*thrown, Failure::system_failure);
    std::optional<Rejection> rejection;
    const StatusInfo info = refusal ? rejection.emplace(*refusal).info() : StatusInfo{status::accepted};
    const auto reply = replier_.reply(rr, Rp(RevRepContent{{&info, 1}}));
    pkix::Result<Answer> made =
        refusal && is_temporary(*refusal) ? staying(reply) : leaving(Ended{rr.fresh_until}, reply);
    if (made) made->failure = thrown;
    return made;
  }

  pkix::Result<Reply> inform(const Incoming& genm, const Host& host) const {
    const auto asked = read_body<Genm>(genm.message, options_.policy);
    if (!asked) return replier_.refuse(genm, asked.error());
    Information information(options_, host);
    for (const Info& each : *asked) {
      if (const auto refusal = information.add(each)) {
        if (refusal->error.cause() == pkix::Cause::backend_failure) return refusal->error;
        return replier_.refuse(genm, *refusal);
      }
    }
    if (information.infos().empty())
      return replier_.refuse(genm, out_of_turn("the genm asks for nothing that this CA gives"));
    return replier_.reply(genm, Genp(information.infos()));
  }

  crypto::AnyBackend backend_;
  Replier replier_;
  ResponderOptions options_;
};

}  // namespace derkit::cmp::detail
