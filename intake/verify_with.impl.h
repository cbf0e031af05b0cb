#pragma once

#include "intake/detail/unpacker.h"
#include "intake/verify_with.h"

namespace derkit::intake::detail {

/// With no memory even for this, the program ends: no verdict at all could pass for no objection.
inline std::vector<Request> only_a_failure(const Error& why) noexcept { return {Request{pkix::Verdict::from(why)}}; }

/// The caller may have been compiled without exceptions, so not even a lack of memory throws one.
template <class Work>
std::vector<Request> sealed(Work work) {
  auto requests = crypto::detail::guarded([&]() -> pkix::Result<std::vector<Request>> { return work(); });
  return requests ? *std::move(requests) : only_a_failure(requests.error());
}

DERKIT_CORE std::vector<Request> verify_block(const BackendRef& backend, pkix::Block block, const Context& context,
                                              const Trust& trust) {
  return sealed([&] { return Unpacker::run(backend, std::move(block), context, trust, Job::verify); });
}

DERKIT_CORE std::vector<Request> verify_file(const BackendRef& backend, der::Bytes file, const Context& context,
                                             const Trust& trust) {
  return sealed([&] {
    pkix::RequestReader reader = reader_of(pkix::source_of(file), context.policy.limits);
    std::vector<Request> requests;
    while (auto block = reader.next()) {
      for (Request& request : verify_block(backend, *std::move(block), context, trust))
        requests.push_back(std::move(request));
    }
    return requests;
  });
}

DERKIT_CORE std::vector<Request> open_block(const BackendRef& backend, pkix::Block block, const Context& context) {
  return sealed([&] { return Unpacker::run(backend, std::move(block), context, {}, Job::only_open); });
}

DERKIT_CORE std::vector<Request> verify_received(const BackendRef& backend, const cmp::Incoming& incoming,
                                                 const Context& context, const Trust& trust) {
  return sealed([&] { return Unpacker::run(backend, incoming, context, trust); });
}

}  // namespace derkit::intake::detail
