#pragma once

#include "crypto/detail/lane_check.h"
#include "intake/detail/unpacker.h"

namespace derkit::intake::detail {

/// Verifies many blocks, and their proofs' signatures together. No verdict leaves it before they are all settled.
class Batch {
 public:
  Batch(const crypto::detail::BackendRef& backend, const pkix::Policy& policy, const Trust& trust)
      : backend_(&backend), policy_(&policy), trust_(&trust), lanes_(lanes_of(backend)) {}

  /// Begins the next list of results.
  void start_list() { lists_.emplace_back(); }

  void add(pkix::Block block, const Context& context) {
    const std::size_t first = postponed_.size();
    std::vector<Request> requests = Unpacker::run(*backend_, std::move(block), context, *trust_, Job::verify,
                                                  lanes_ != nullptr ? &postponed_ : nullptr);
    std::vector<Request>& list = lists_.back();
    for (Postponed& each : std::span(postponed_).subspan(first)) {
      each.list = lists_.size() - 1;
      each.place += list.size();
    }
    if (list.empty()) return list.swap(requests);
    list.insert(list.end(), std::make_move_iterator(requests.begin()), std::make_move_iterator(requests.end()));
  }

  std::vector<std::vector<Request>> finish() && {
    if (postponed_.empty()) return std::move(lists_);
    std::vector<const AdmittedSignature*> signatures(postponed_.size());
    for (std::size_t i = 0; i < signatures.size(); ++i) signatures[i] = &postponed_[i].signature;
    const std::vector<bool> is_valid = crypto::detail::LaneCheck::find_valid(*backend_, *lanes_, signatures);
    for (std::size_t i = 0; i < signatures.size(); ++i) {
      if (is_valid[i]) continue;
      const pkix::Objection objection = crypto::detail::guarded(
          [&] { return crypto::detail::decide_signature(*backend_, *signatures[i], *policy_); });
      pkix::Verdict& verdict = lists_.at(postponed_[i].list).at(postponed_[i].place).verdict;
      if (objection) verdict = pkix::Verdict::from(objection, verdict.proof, verdict.deviations);
    }
    return std::move(lists_);
  }

 private:
  static const crypto::Lanes* lanes_of(const crypto::detail::BackendRef& backend) {
    return crypto::detail::guarded([&]() -> pkix::Result<const crypto::Lanes*> { return backend.lanes(); })
        .value_or(nullptr);
  }

  const crypto::detail::BackendRef* backend_;
  const pkix::Policy* policy_;
  const Trust* trust_;
  const crypto::Lanes* lanes_;
  std::vector<std::vector<Request>> lists_;
  std::vector<Postponed> postponed_;
};

}  // namespace derkit::intake::detail
