#pragma once

#include "cmp/detail/nesting.h"
#include "cmp/nested.h"
#include "pkix/detail/rules/purposes.h"

namespace derkit::cmp {

DERKIT_CORE bool is_marked_as_ra(const crypto::Identity& identity) {
  return std::ranges::count(pkix::detail::purposes_of(identity.certificate()), der::oid<"1.3.6.1.5.5.7.3.28">) != 0;
}

namespace detail {

/// Takes the wrappers off one message, and off each message of a batch.
struct Unwrapping {
  const crypto::detail::BackendRef& backend;
  const crypto::Trust& trust;
  std::function<bool(const Incoming&)> is_from_ra;
  pkix::detail::Review review;

  der::Result<Forwarded, Refusal> open(const Incoming& outer, std::size_t depth) {
    if (outer.refusal || outer.message.type() != BodyType::nested) return Forwarded{{outer}};
    if (depth >= review.policy->limits.envelopes) return Error(Cause::limit, "the messages are nested too deep");
    const auto nested = read_body<Nested>(outer.message, *review.policy);
    if (!nested) return nested.error();
    Forwarded batch{.is_batch = true};
    for (const der::Any& each : *nested) {
      if (auto objection = review.spend(pkix::detail::price::of_parsing(each.encoded().size()))) return *objection;
      pkix::Result<Incoming> inner = receive_within(backend, each.encoded(), trust, review.part());
      if (!inner) return inner.error();
      if (!is_wrapper(outer, nested->size(), *inner)) {
        batch.messages.push_back(open_member(*std::move(inner), depth + 1));
        continue;
      }
      if (auto refusal = approve(backend, outer, outer.provenance.is_vouched_for || is_from_ra(outer), *inner))
        return *refusal;
      return open(*inner, depth + 1);
    }
    return batch;
  }

  /// Its fault is its own, and the rest of the batch goes on.
  Incoming open_member(Incoming member, std::size_t depth) {
    auto opened = open(member, depth);
    if (opened && !opened->is_batch) return std::move(opened->messages.front());
    disown(member, opened ? Refusal(Error(Cause::limit, "a batch must not hold a batch")) : opened.error());
    return member;
  }
};

DERKIT_CORE der::Result<Forwarded, Refusal> unwrap_by(const crypto::detail::BackendRef& backend, const Incoming& outer,
                                                      std::function<bool(const Incoming&)> is_from_trusted_ra,
                                                      const crypto::Trust& trust, const pkix::Policy& policy) {
  return crypto::detail::guarded([&]() -> der::Result<Forwarded, Refusal> {
    detail::Unwrapping unwrapping{backend, trust, std::move(is_from_trusted_ra), {&policy}};
    auto found = unwrapping.open(outer, 1);
    if (!found || outer.refusal || outer.message.type() != BodyType::nested) return found;
    const auto checker = detail::checker_of(trust);
    for (std::size_t i = 0; i < found->messages.size(); ++i) {
      detail::Provenance& provenance = found->messages[i].provenance;
      provenance.limits = unwrapping.review.budget().share(policy.limits, found->messages.size(), i);
      provenance.checked_under = checker;
    }
    return found;
  });
}

DERKIT_CORE der::Result<Forwarded, Refusal> unwrap_for_one(const crypto::detail::BackendRef& backend,
                                                           const Incoming& outer, bool is_from_trusted_ra,
                                                           const crypto::Trust& trust, const pkix::Policy& policy) {
  const auto is_that_ras = [&](const Incoming& wrapper) {
    return is_from_trusted_ra && detail::has_same_credentials(backend, wrapper, outer);
  };
  return unwrap_by(backend, outer, is_that_ras, trust, policy);
}

}  // namespace detail
}  // namespace derkit::cmp
