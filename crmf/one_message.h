#pragma once

#include "crmf/schema.h"

// CertReqMessages with one request, as RFC 9483 section 4.1.1 demands
namespace derkit::crmf {

/// A CertReqMsg that is read and written as a list of one.
struct OneMessage : der::Wrapper<CertReqMsg> {
  using DerBase = OneMessage;
  using Wrapper::Wrapper;
  DERKIT_INLINE constexpr OneMessage() {}  // User-provided, so that `{}` does not first clear all of it.
};

}  // namespace derkit::crmf

template <>
struct derkit::der::Codec<derkit::crmf::OneMessage>
    : detail::EnclosingCodec<crmf::OneMessage, crmf::CertReqMsg, tags::sequence> {
  template <Tag As, class In, class Target>
  DERKIT_INLINE static constexpr bool read(In& in, Target& message) {
    if constexpr (In::careful) {
      // As the list, so that its deviations, errors and paths are the same.
      const std::uint8_t* const start = in.position();
      std::conditional_t<In::careful, crmf::CertReqMessages, In> all;  // Dependent, so compiled only if it is used.
      if (!Codec<decltype(all)>::template read<As>(in, all)) return false;
      if (all.size() != 1) return in.fail(Errc::too_many, start);
      static_cast<crmf::CertReqMsg&>(message) = all.front();
      return true;
    } else {
      if constexpr (In::checking && requires { in.options().limits; }) {
        if (in.options().limits->messages == 0) [[unlikely]]
          return false;
      }
      Bytes content;
      if (!in.template take<As, true>(content)) [[unlikely]]
        return false;
      auto inner = in.enter(content);
      if constexpr (In::checking) {
        if (inner.depth() > in.options().max_depth) [[unlikely]]
          return false;
      }
      inner.expect_last();
      return detail::read_child<crmf::CertReqMsg>(inner, message) && inner.finish();
    }
  }
};

namespace derkit::crmf {

/// One request as it was received: a CertReqMsg, and the deviations that were met.
using ParsedMessage = pkix::Parsed<OneMessage>;

namespace detail::on_demand {
/// As `parse`, for a CA that takes one request in a message. A second one is refused as `too_many`. It is faster if the
/// fields are then read, as it finds them while it checks.
constexpr der::Result<ParsedMessage> parse_one(der::Input bytes DERKIT_BORROWED,
                                               const pkix::Policy& policy = pkix::default_policy);

template <class Later>
struct ParseOne {
  friend constexpr der::Result<ParsedMessage> parse_one(der::Input bytes DERKIT_BORROWED, const pkix::Policy& policy) {
    return pkix::parse<der::detail::Deferred<OneMessage, Later>>(bytes, policy);
  }
};
static_assert(der::detail::defined_on_demand<ParseOne>);
}  // namespace detail::on_demand
using detail::on_demand::parse_one;

}  // namespace derkit::crmf
