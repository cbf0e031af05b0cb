#pragma once

#include "crypto/ca_key.h"
#include "crypto/detail/guard.h"
#include "intake/detail/batch.h"
#include "intake/verifier.h"
#include "intake/verify_with.h"

namespace derkit::intake {
namespace detail {

DERKIT_CORE const Verifying& parts_of(const Verifier& verifier) { return *verifier.parts_; }

/// Calls `work` with the context for one caller. The host's functions are not copied for that.
template <class Work>
auto with_context(const Verifying& parts, const Caller& caller, Work work) {
  const Context& usual = parts.context;
  if (!caller.name && !caller.is_trusted_ra) return work(usual);
  Context own{usual.policy, caller.is_trusted_ra, caller.name, usual.secret, {}, usual.ca};
  if (usual.find_secret) own.find_secret = std::cref(usual.find_secret);
  return work(own);
}

}  // namespace detail

DERKIT_CORE Verifier::Verifier(crypto::AnyBackend backend, const pkix::Policy& policy, Knowledge knowledge) {
  const auto parts = std::make_shared<detail::Verifying>(detail::Verifying{std::move(backend), std::move(knowledge)});
  const Knowledge& known = parts->knowledge;
  parts->known_certificates = pkix::detail::encodings_of(known.known_certificates);
  parts->context = {.policy = policy,
                    .secret = known.proof_password,
                    .find_secret = known.find_proof_password,
                    .ca = {known.ca_key.get(), known.ca_certificate ? &**known.ca_certificate : nullptr}};
  parts->trust = {.check_signer = known.check_signer,
                  .known_certificates = parts->known_certificates,
                  .max_clock_skew = known.max_clock_skew,
                  .find_credential = known.find_envelope_password,
                  .handled_cmc_controls = known.handled_cmc_controls};
  if (known.envelope_password) parts->trust.secret = *known.envelope_password;
  parts_ = parts;
}

DERKIT_CORE pkix::Result<Verifier> Verifier::make(crypto::AnyBackend backend, const pkix::Policy& policy,
                                                  Knowledge knowledge) {
  if (const crypto::KeyHolder* const key = knowledge.ca_key.get()) {
    if (auto objection = crypto::check_constant_time(*key)) return *objection;
  }
  return Verifier(std::move(backend), policy, std::move(knowledge));
}

DERKIT_CORE std::vector<Checked> Verifier::verify(der::Bytes file, const Caller& caller) const {
  return frozen(detail::with_context(*parts_, caller, [&](const Context& context) {
    return detail::verify_file(backend(), file, context, parts_->trust);
  }));
}

DERKIT_CORE std::vector<Checked> Verifier::verify(pkix::Block block, const Caller& caller) const {
  return frozen(detail::with_context(*parts_, caller, [&](const Context& context) {
    return detail::verify_block(backend(), std::move(block), context, parts_->trust);
  }));
}

DERKIT_CORE std::vector<std::vector<Checked>> Verifier::verify_all(std::span<const Submission> files) const {
  const auto work = [&]() -> pkix::Result<std::vector<std::vector<Request>>> {
    detail::Batch batch(backend(), policy(), parts_->trust);
    for (const Submission& each : files) {
      batch.start_list();
      detail::with_context(*parts_, each.caller, [&](const Context& context) {
        pkix::RequestReader blocks = reader(pkix::source_of(each.file));
        while (auto block = blocks.next()) batch.add(*std::move(block), context);
      });
    }
    return std::move(batch).finish();
  };
  return frozen(crypto::detail::guarded(work), files.size());
}

DERKIT_CORE std::vector<std::vector<Checked>> Verifier::verify_all(std::vector<pkix::Block> blocks,
                                                                   const Caller& caller) const {
  const auto work = [&]() -> pkix::Result<std::vector<std::vector<Request>>> {
    detail::Batch batch(backend(), policy(), parts_->trust);
    detail::with_context(*parts_, caller, [&](const Context& context) {
      for (pkix::Block& block : blocks) {
        batch.start_list();
        batch.add(std::move(block), context);
      }
    });
    return std::move(batch).finish();
  };
  return frozen(crypto::detail::guarded(work), blocks.size());
}

DERKIT_CORE std::vector<Checked> Verifier::open(pkix::Block block) const {
  return frozen(detail::open_block(backend(), std::move(block), parts_->context));
}

DERKIT_CORE pkix::RequestReader Verifier::reader(pkix::Source source, std::function<bool()> is_ready) const {
  return reader_of(std::move(source), policy().limits, std::move(is_ready));
}

/// If memory runs out here, it is tried once more for a verdict that says so; after that the program ends.
DERKIT_CORE std::vector<Checked> Verifier::frozen(std::vector<Request> requests) noexcept {
  const auto freeze = [](std::vector<Request> all) {
    const auto shared = std::make_shared<const std::vector<Request>>(std::move(all));
    std::vector<Checked> checked;
    checked.reserve(shared->size());
    for (const Request& request : *shared) checked.push_back(Checked({shared, &request}));
    return checked;
  };
  auto checked =
      crypto::detail::guarded([&]() -> pkix::Result<std::vector<Checked>> { return freeze(std::move(requests)); });
  if (checked) return *std::move(checked);
  return freeze({Request{pkix::Verdict::from(checked.error())}});
}

/// A batch fails as a whole only when memory runs out.
DERKIT_CORE std::vector<std::vector<Checked>> Verifier::frozen(pkix::Result<std::vector<std::vector<Request>>> lists,
                                                               std::size_t count) noexcept {
  using Lists = std::vector<std::vector<Checked>>;
  auto room = crypto::detail::guarded([&]() -> pkix::Result<Lists> { return Lists(count); });
  Lists checked = room ? *std::move(room) : Lists(count);
  // GCC 16 takes a braced list inside a conditional expression for dangling.
  const auto failure = [&] { return std::vector{Request{pkix::Verdict::from(lists.error())}}; };
  for (std::size_t i = 0; i < count; ++i) checked[i] = frozen(lists ? std::move((*lists)[i]) : failure());
  return checked;
}

}  // namespace derkit::intake
