#pragma once

#include <deque>

#include "cmp/bodies.h"
#include "cmp/detail/responder_host.h"
#include "cmp/detail/sequel.h"
#include "cmp/options.h"
#include "crypto/detail/guard.h"

// What a genp holds: RFC 9483 sections 4.3.1 and 4.3.4, and RFC 9810 section 5.3.19.6.
namespace derkit::cmp::detail {

inline constexpr der::Oid current_crl = der::oid<"1.3.6.1.5.5.7.4.6">;
inline constexpr der::Oid crl_status_list = der::oid<"1.3.6.1.5.5.7.4.22">;
inline constexpr der::Oid crls = der::oid<"1.3.6.1.5.5.7.4.23">;

using CrlIssuerNames = der::Explicit<1, pkix::GeneralNames>;

// CRLStatus ::= SEQUENCE. Its source is a distribution point or an issuer.
struct CrlStatus {
  der::Choice<der::Explicit<0, der::Any>, CrlIssuerNames> source{};
  der::Optional<pkix::Time> this_update{};
};

/// The answers to one genm. Each type is answered once, however often it is asked for.
class Information {
 public:
  Information(const ResponderOptions& options, const ResponderHost& host) : options_(&options), host_(&host) {}

  /// A type that is not known is passed over.
  std::optional<Refusal> add(const Info& asked) {
    const der::Oid type = asked.info_type == crl_status_list ? crls : asked.info_type;
    if (asked.info_type == crls || std::ranges::count(infos_, type, &Info::info_type) != 0) return std::nullopt;
    if (type == ca_certs) return put_list(type, pkix::detail::encodings_of<der::Any>(options_->ca_certificates));
    if ((type != current_crl && type != crls) || !host_->current_crl) return std::nullopt;
    pkix::Result<der::Buffer> given = crypto::detail::from_host("current_crl", [this] { return host_->current_crl(); });
    if (!given)
      return pkix::Error(pkix::Cause::backend_failure, "the host's current_crl failed: " + given.error().message());
    if (pkix::identify(*given) != pkix::Kind::revocation_list)
      return pkix::Error(pkix::Cause::backend_failure, "the host's current_crl gave no CRL");
    const der::Any crl(kept_.emplace_back(*std::move(given)));
    if (type == current_crl) return infos_.push_back({type, crl}), std::nullopt;
    const auto statuses = pkix::detail::Review{&options_->policy}.decode<der::Sized<der::SequenceOf<CrlStatus>, 1>>(
        asked.info_value.value_or(der::Any()).encoded(), "the crlStatusList", pkix::Cause::unreadable);
    if (!statuses) return statuses.error();
    const bool is_wanted =
        std::ranges::any_of(*statuses, [&](const CrlStatus& status) { return is_news(crl, status); });
    return put_list(type, std::vector(is_wanted ? 1 : 0, crl));
  }

  const std::vector<Info>& infos() const { return infos_; }

 private:
  /// Without any, the value is left out.
  std::optional<Refusal> put_list(const der::Oid& type, const std::vector<der::Any>& list) {
    pkix::Result<der::Buffer> value = pkix::detail::write_der(der::SequenceOf<der::Any>(list));
    if (!value) return pkix::Error(pkix::Cause::backend_failure, value.error().message());
    infos_.push_back({type});
    if (!list.empty()) infos_.back().info_value = der::Any(kept_.emplace_back(*std::move(value)));
    return std::nullopt;
  }

  /// The CA has one CRL, so any distribution point stands for that. The entries, which may be many, are not read.
  static bool is_news(const der::Any& crl, const CrlStatus& status) {
    pkix::detail::Glance algorithm = pkix::detail::Glance{crl.encoded()}.inside().inside();
    if (algorithm.is(der::tags::integer)) algorithm = algorithm.next();
    pkix::detail::Review review;
    const auto issuer = review.decode<pkix::Name>(der::first_element(algorithm.next().bytes).encoded, "");
    const auto time = review.decode<pkix::Time>(der::first_element(algorithm.next().next().bytes).encoded, "");
    if (!issuer || !time || (status.this_update && time->date_time() <= status.this_update->date_time())) return false;
    const CrlIssuerNames* const names = status.source.get_if<CrlIssuerNames>();
    return names == nullptr || std::ranges::any_of(*names, [&](const pkix::GeneralName& name) {
             return pkix::same_name(name, pkix::DirectoryName(*issuer));
           });
  }

  const ResponderOptions* options_;
  const ResponderHost* host_;
  std::deque<der::Buffer> kept_;
  std::vector<Info> infos_;
};

}  // namespace derkit::cmp::detail
