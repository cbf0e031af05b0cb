#pragma once

#include "pkix/detail/rules/hosts.h"
#include "pkix/detail/rules/profile.h"
#include "pkix/detail/rules/weak_moduli.h"
#include "pkix/general_name_text.h"
#include "pkix/key_encoding.h"

namespace derkit::pkix::detail {

/// The CA/Browser Forum's Baseline Requirements for TLS, as far as they concern a request.
template <class Later>
class PublicTls {
 public:
  static Objection check(const Asked& asked, Review& review) {
    if (auto objection = check_key(asked.key, review)) return objection;
    const auto extension = find_extension(asked.extensions, oid::subject_alt_name);
    if (!extension) return refusal("7.1.2.7.12", {"the request has no subjectAltName"});
    const auto names =
        review.decode<der::detail::Deferred<SubjectAltName, Later>>(extension->value.bytes(), "subjectAltName");
    if (!names) return names.error();
    for (const GeneralName& name : *names) {
      if (auto objection = check_name(name)) return objection;
    }
    return check_common_name(asked.subject, *names);
  }

 private:
  static Error refusal(std::string_view clause, std::initializer_list<Piece> what) {
    return {Cause::policy, concat({concat(what), " (Baseline Requirements ", clause, ")"})};
  }

  static Objection check_key(const SubjectPublicKeyInfo& spki, Review& review) {
    const auto key = read_public_key<Later>(spki, review);
    if (!key && key.error().cause() != Cause::unknown_algorithm) return key.error();
    if (key && key->type == KeyType::rsa && !key->pss_only) return check_rsa(*key, *review.policy);
    if (key && key->type == KeyType::ec &&
        (key->curve == Curve::p256 || key->curve == Curve::p384 || key->curve == Curve::p521))
      return std::nullopt;
    return refusal("6.1.5", {"the key is ", key ? to_string(*key) : "of an unknown type",
                             ", and must be RSA, P-256, P-384 or P-521"});
  }

  static Objection check_rsa(const PublicKey& key, const Policy& policy) {
    if (key.bits() < 2048 || key.bits() % 8 != 0)
      return refusal("6.1.5",
                     {"the RSA modulus has ", key.bits(), " bits, and must have 2048 or more, in whole bytes"});
    if (bit_length(key.exponent) < 17 || key.exponent.back() % 2 == 0)
      return refusal("6.1.6", {"the RSA exponent must be odd, and 65537 or more"});
    // The key's own check enforces the limit, and screens the modulus unless the policy turns that off.
    if (key.bits() > policy.limits.rsa_modulus_bits) return std::nullopt;
    if (key.value.back() % 2 == 0) return refusal("6.1.6", {"the RSA modulus has the factor 2"});
    const Objection weakness = policy.allow_weak_rsa_modulus ? screen_rsa_modulus(key.value) : Objection();
    return weakness ? refusal("6.1.1.3 and 6.1.6", {weakness->message()}) : Objection();
  }

  static Objection check_name(const GeneralName& name) {
    if (const auto* address = name.get_if<IpAddress>())
      return is_reserved(address->bytes()) ? refusal("7.1.2.7.12", {to_string(name), " is a reserved address"})
                                           : Objection();
    const auto* const dns = name.get_if<DnsName>();
    if (dns == nullptr)
      return refusal("7.1.2.7.12", {detail::quoted(to_string(name)), " is neither a host nor an IP address"});
    const std::string_view host = dns->view();
    std::string_view fault = host_fault(host);
    if (fault.empty() && host.find('.', host.starts_with("*.") ? 2 : 0) == std::string_view::npos)
      fault = "has only one label";
    for (std::size_t at = 0; fault.empty() && at < host.size(); at = std::min(host.find('.', at), host.size()) + 1) {
      const std::string_view start = host.substr(at, 4);
      if (start.size() == 4 && start.ends_with("--") && start.find('.') == std::string_view::npos &&
          !equal_ignoring_case(start, "xn--"))
        fault = "has a reserved label, with '--' after two characters other than 'xn'";
    }
    return fault.empty() ? Objection() : refusal("7.1.2.7.12", {"the host ", detail::quoted(host), " ", fault});
  }

  /// In IANA's registries of special-purpose addresses, or not for unicast.
  static bool is_reserved(Bytes address) {
    struct Range {
      std::uint64_t first_48_bits;
      unsigned length;
    };
    static constexpr auto v4 = std::to_array<Range>({{0x0000'0000'0000, 8},
                                                     {0x0A00'0000'0000, 8},
                                                     {0x6440'0000'0000, 10},
                                                     {0x7F00'0000'0000, 8},
                                                     {0xA9FE'0000'0000, 16},
                                                     {0xAC10'0000'0000, 12},
                                                     {0xC000'0000'0000, 24},
                                                     {0xC000'0200'0000, 24},
                                                     {0xC01F'C400'0000, 24},
                                                     {0xC034'C100'0000, 24},
                                                     {0xC058'6300'0000, 24},
                                                     {0xC0A8'0000'0000, 16},
                                                     {0xC0AF'3000'0000, 24},
                                                     {0xC612'0000'0000, 15},
                                                     {0xC633'6400'0000, 24},
                                                     {0xCB00'7100'0000, 24},
                                                     {0xE000'0000'0000, 3}});
    static constexpr auto v6 = std::to_array<Range>({{0x0000'0000'0000, 3},
                                                     {0x4000'0000'0000, 2},
                                                     {0x8000'0000'0000, 1},
                                                     {0x2001'0000'0000, 23},
                                                     {0x2001'0DB8'0000, 32},
                                                     {0x2002'0000'0000, 16},
                                                     {0x2620'004F'8000, 48},
                                                     {0x3FFF'0000'0000, 20}});
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < 6; ++i) bits = bits << 8 | (i < address.size() ? address[i] : 0U);
    for (const Range& range : address.size() == 4 ? std::span<const Range>(v4) : v6) {
      if ((bits ^ range.first_48_bits) >> (48 - range.length) == 0) return true;
    }
    return false;
  }

  static Objection check_common_name(const Name& subject, const GeneralNames& names) {
    bool seen = false;
    for (const auto& rdn : subject) {
      for (const auto& attribute : rdn) {
        if (attribute.type != oid::common_name) continue;
        if (std::exchange(seen, true)) return refusal("7.1.4.1", {"the subject has more than one common name"});
        const std::string value = attribute.value.to_utf8().value_or("");
        const Buffer address = parse_ip(value);
        const bool is_listed = std::any_of(names.begin(), names.end(), [&](const GeneralName& name) {
          const auto* const host = name.get_if<DnsName>();
          return host != nullptr ? equal_ignoring_case(host->view(), value)
                                 : der::equal(name.get_if<IpAddress>()->bytes(), address);
        });
        if (!is_listed)
          return refusal("7.1.4.3", {"the common name ", detail::quoted(value), " is none of the alternative names"});
      }
    }
    return std::nullopt;
  }
};

}  // namespace derkit::pkix::detail
